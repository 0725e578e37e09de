"""gRPC only: messages to and from the engine, health and reflection."""

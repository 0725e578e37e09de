"""The gRPC API: .proto files and the stubs that `make generate` writes from them."""

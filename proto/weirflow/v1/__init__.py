"""The gRPC API: .proto files, the stubs that `make generate` writes, and a fast column writer."""

"""The `health` command."""

from typing import Any

import click
import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from weirflow.cli.connection import credentials, server_option
from weirflow.client.channel import DEFAULT_ADDRESS, open_channel


@click.command()
@server_option
def health(server: str | None) -> None:
    """The exit status is 0 only if it is. The server is 127.0.0.1:50051 by default."""
    server = server or DEFAULT_ADDRESS
    with open_channel(grpc, server, credentials()["tls"], retry=False) as channel:
        try:
            stub: Any = health_pb2_grpc.HealthStub(channel)
            status = stub.Check(health_pb2.HealthCheckRequest(), timeout=3).status
        except grpc.RpcError as error:
            raise click.ClickException(f"{server}: {error.code().name}") from None
    click.echo(health_pb2.HealthCheckResponse.ServingStatus.Name(status))
    if status != health_pb2.HealthCheckResponse.SERVING:
        raise SystemExit(1)

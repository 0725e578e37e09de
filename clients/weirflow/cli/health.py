"""The `health` command."""

from typing import Any

import click
import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from weirflow.client.channel import DEFAULT_ADDRESS


@click.command()
@click.option("--server", default=DEFAULT_ADDRESS, show_default=True, metavar="HOST:PORT")
def health(server: str) -> None:
    """The exit status is 0 only if it is."""
    with grpc.insecure_channel(server) as channel:
        try:
            stub: Any = health_pb2_grpc.HealthStub(channel)
            status = stub.Check(health_pb2.HealthCheckRequest(), timeout=3).status
        except grpc.RpcError as error:
            raise click.ClickException(f"{server}: {error.code().name}") from None
    click.echo(health_pb2.HealthCheckResponse.ServingStatus.Name(status))
    if status != health_pb2.HealthCheckResponse.SERVING:
        raise SystemExit(1)

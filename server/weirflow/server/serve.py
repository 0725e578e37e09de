"""The grpc.aio server: the service, standard health, reflection, and a clean stop."""

import asyncio
import contextlib
import ipaddress
import signal
from collections.abc import Awaitable, Callable
from typing import Any

import grpc
from google.protobuf import message_factory
from google.protobuf.message import Message
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from grpc_status import rpc_status

from weirflow.server.service import Service
from weirflow.server.status import status_of
from weirflow.v1 import service_pb2
from weirflow.validation.errors import InvalidInputError, quote

SERVICE = service_pb2.DESCRIPTOR.services_by_name["WeirService"]
_DRAIN_SECONDS = 8.0
_QUICK = {"Discharge", "Head", "ListMethods"}
"""Answered on the event loop. The rest can take long, so they go to a thread."""


async def serve(listen: str, *, insecure: bool, on_ready: Callable[[str], None]) -> None:
    """Serve until SIGINT or SIGTERM. `on_ready` is given the address, with its real port."""
    host = checked_host(listen, insecure=insecure)
    # Without this a second server would share the port in silence, and take half of the calls.
    server = grpc.aio.server(options=[("grpc.so_reuseport", 0)])
    server.add_generic_rpc_handlers([_handlers(Service())])
    status = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(status, server)
    await status.set(SERVICE.full_name, health_pb2.HealthCheckResponse.SERVING)
    names = [SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME]
    reflection.enable_server_reflection(names, server)
    try:
        port = server.add_insecure_port(listen)
    except RuntimeError:
        raise InvalidInputError.of("listen", f"cannot bind {listen}; is it in use?") from None

    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        with contextlib.suppress(NotImplementedError):  # Windows, where Ctrl-C cancels instead
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    await server.start()
    try:
        on_ready(f"{host}:{port}")
        await stop.wait()
    finally:
        await status.enter_graceful_shutdown()
        await server.stop(_DRAIN_SECONDS)


def checked_host(listen: str, *, insecure: bool) -> str:
    host, _, port = listen.rpartition(":")
    if not (host and port.isdecimal() and len(port) <= 5 and int(port) <= 65535):
        raise InvalidInputError.of("listen", f"{quote(listen)} is not HOST:PORT")
    try:
        loopback = ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        loopback = host == "localhost"
    if not (loopback or insecure):
        raise InvalidInputError.of(
            "listen", f"{host} is not loopback, and calls are not encrypted; add --insecure"
        )
    return host


def _handlers(service: Service) -> grpc.GenericRpcHandler:
    handlers: dict[str, grpc.RpcMethodHandler[Any, Any]] = {
        rpc.name: grpc.unary_unary_rpc_method_handler(
            _handler(getattr(service, rpc.name), quick=rpc.name in _QUICK),
            request_deserializer=message_factory.GetMessageClass(rpc.input_type).FromString,
            response_serializer=message_factory.GetMessageClass(rpc.output_type).SerializeToString,
        )
        for rpc in SERVICE.methods
    }
    return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)


def _handler(run: Callable[[Any], Message], *, quick: bool) -> Callable[..., Awaitable[Message]]:
    async def handle(request: Message, context: grpc.aio.ServicerContext[Any, Any]) -> Message:
        try:
            return run(request) if quick else await asyncio.to_thread(run, request)
        except Exception as error:
            status = rpc_status.to_status(status_of(error))
        return await context.abort(status.code, status.details, status.trailing_metadata)

    return handle

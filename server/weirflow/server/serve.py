"""The grpc.aio server: the service, standard health, reflection, and a clean stop."""

import asyncio
import contextlib
import ipaddress
import logging
import signal
from collections.abc import Callable
from pathlib import Path

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from weirflow.engine.sites.store import SiteStore
from weirflow.server.handlers import SERVICE, handlers
from weirflow.server.service import Service
from weirflow.validation.errors import InvalidInputError, quote

_DRAIN_SECONDS = 8.0
_SITE_POLL_SECONDS = 1.0
_log = logging.getLogger(__name__)


async def serve(
    listen: str, *, insecure: bool, sites: Path | None, on_ready: Callable[[str], None]
) -> None:
    """Serve until SIGINT or SIGTERM. `on_ready` is given the address, with its real port."""
    host = checked_host(listen, insecure=insecure)
    # Without this a second server would share the port in silence, and take half of the calls.
    server = grpc.aio.server(options=[("grpc.so_reuseport", 0)])
    service = Service(sites)
    server.add_generic_rpc_handlers([handlers(service)])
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
    watcher = asyncio.create_task(_watch(service.sites))
    try:
        on_ready(f"{host}:{port}")
        await stop.wait()
    finally:
        watcher.cancel()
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


async def _watch(sites: SiteStore) -> None:
    while True:
        await asyncio.sleep(_SITE_POLL_SECONDS)
        try:
            await asyncio.to_thread(sites.refresh)
        except Exception:
            _log.exception("could not refresh the sites")

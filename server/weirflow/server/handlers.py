"""Joins the service to grpc.aio: which work leaves the event loop, and errors as statuses."""

import asyncio
import threading
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NoReturn

import grpc
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from grpc_status import rpc_status

from weirflow.server.service import Service
from weirflow.server.status import status_of
from weirflow.v1 import service_pb2, stream_pb2

SERVICE = service_pb2.DESCRIPTOR.services_by_name["WeirService"]
_QUICK = {"Discharge", "Head", "ListMethods", "GetSite"}
_QUICK_ROWS = 200
"""These calls, and blocks this small, are answered on the event loop. The rest go to a thread."""

_FITTERS = 2

Context = grpc.aio.ServicerContext[Any, Any]


def handlers(service: Service) -> grpc.GenericRpcHandler:
    table: dict[str, grpc.RpcMethodHandler[Any, Any]] = {}
    for rpc in SERVICE.methods:
        codecs = (
            GetMessageClass(rpc.input_type).FromString,
            GetMessageClass(rpc.output_type).SerializeToString,
        )
        if rpc.client_streaming:
            table[rpc.name] = grpc.stream_stream_rpc_method_handler(_stream(service), *codecs)
        elif rpc.name == "Calibrate":
            table[rpc.name] = grpc.unary_unary_rpc_method_handler(_calibrate(service), *codecs)
        else:
            handler = _unary(getattr(service, rpc.name), quick=rpc.name in _QUICK)
            table[rpc.name] = grpc.unary_unary_rpc_method_handler(handler, *codecs)
    return grpc.method_handlers_generic_handler(SERVICE.full_name, table)


def _unary(run: Callable[[Any], Message], *, quick: bool) -> Callable[..., Any]:
    async def handle(request: Message, context: Context) -> Message:
        try:
            return run(request) if quick else await asyncio.to_thread(run, request)
        except Exception as error:
            return await _abort(context, error)

    return handle


def _calibrate(service: Service) -> Callable[..., Any]:
    """Fits queue for threads of their own, so that they cannot hold up batches."""
    fitters = ThreadPoolExecutor(_FITTERS, "calibrate")

    async def handle(request: Any, context: Context) -> Message:
        cancelled = threading.Event()
        try:
            return await asyncio.wrap_future(fitters.submit(service.Calibrate, request, cancelled))
        except Exception as error:
            return await _abort(context, error)
        finally:
            cancelled.set()

    return handle


def _stream(service: Service) -> Callable[..., Any]:
    async def handle(
        requests: AsyncIterator[stream_pb2.StreamRequest], context: Context
    ) -> AsyncIterator[Message]:
        # Nothing is read until the last answer is written, so a slow reader holds its sender back.
        answer = service.Stream().answer
        async for request in requests:
            try:
                quick = len(request.unix_micros) <= _QUICK_ROWS
                response = answer(request) if quick else await asyncio.to_thread(answer, request)
            except Exception as error:
                await _abort(context, error)
            yield response

    return handle


async def _abort(context: Context, error: Exception) -> NoReturn:
    status = rpc_status.to_status(status_of(error))
    await context.abort(status.code, status.details, status.trailing_metadata)

"""Gives a command a client, remote or in-process, and turns its errors into messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
from google.protobuf.message import Message

from weirflow.client import Client, InvalidRequestError, OutOfRangeError, WeirflowError
from weirflow.client.errors import from_status

EXIT_FAILED, EXIT_INVALID, EXIT_NO_VALUE = 1, 2, 3

server_option = click.option(
    "--server", metavar="HOST:PORT", help="Ask this server, instead of working in-process."
)


class Failure(click.ClickException):
    def __init__(self, message: str, exit_code: int = EXIT_FAILED) -> None:
        super().__init__(message)
        self.exit_code = exit_code  # type: ignore[misc]


class InProcessClient(Client):
    """Calls the same service that the server runs, with no socket."""

    def __init__(self) -> None:
        from weirflow.methods.registry import DuplicateMethodError
        from weirflow.server.service import Service

        try:
            self._service = Service()
        except DuplicateMethodError as error:
            raise Failure(str(error)) from None

    def close(self) -> None:
        pass

    def call(self, rpc: str, request: Message) -> Any:
        from weirflow.server.status import status_of

        try:
            return getattr(self._service, rpc)(request)
        except Exception as error:
            raise from_status(status_of(error)) from None


@contextmanager
def connect(server: str | None) -> Iterator[Client]:
    try:
        with InProcessClient() if server is None else Client(server) as client:
            yield client
    except InvalidRequestError as error:
        lines = [f"{flag_for(field)}: {problem}" for field, problem in error.fields.items()]
        raise Failure("\n       ".join(lines) or str(error), EXIT_INVALID) from None
    except OutOfRangeError as error:
        raise Failure(f"OUT_OF_RANGE: {error}", EXIT_NO_VALUE) from None
    except WeirflowError as error:
        raise Failure(f"{server or 'weirflow'}: {error.code.name}: {error}") from None


def flag_for(field: str) -> str:
    """The option that sets a field of the request, such as --width for structure.side.width."""
    parts = field.split(".")
    inside = parts[0] == "structure" and len(parts) > 1
    path = ".".join(parts[2:] or parts[1:]) if inside else field
    name = path.partition("[")[0]
    for parameter in click.get_current_context().command.params:
        if parameter.name == (f"structure_{name}" if inside else name):
            return parameter.opts[0] + path.removeprefix(name)
    return field

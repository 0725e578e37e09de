"""The `serve` command."""

import asyncio
import contextlib
import logging
import sys
from pathlib import Path

import click

from weirflow.cli.connection import EXIT_INVALID, Failure
from weirflow.client.channel import DEFAULT_ADDRESS
from weirflow.methods.registry import DuplicateMethodError
from weirflow.server import serve as server
from weirflow.validation.errors import InvalidInputError

_EXAMPLE = (
    "--weir rectangular --width 20cm --channel-width 32cm --crest-height 10cm "
    "--head 12cm --unit L/s"
)


@click.command()
@click.option(
    "--listen",
    default=DEFAULT_ADDRESS,
    show_default=True,
    metavar="HOST:PORT",
    help="Port 0 takes any free port.",
)
@click.option("--insecure", is_flag=True, help="Allow an address other than loopback.")
@click.option(
    "--sites",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of site files. Changes are taken up within seconds.",
)
def serve(listen: str, insecure: bool, sites: Path | None) -> None:
    """It runs until Ctrl-C or SIGTERM, and then lets the calls under way finish."""
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    try:
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(server.serve(listen, insecure=insecure, sites=sites, on_ready=_announce))
    except InvalidInputError as error:
        raise Failure(f"--{error}", EXIT_INVALID) from None
    except DuplicateMethodError as error:
        raise Failure(str(error)) from None


def _announce(address: str) -> None:
    program = "weirflow" if sys.argv[0].endswith(".py") else sys.argv[0]
    click.echo(f"weirflow is listening on {address}")
    click.echo(f"Try, in another terminal:\n  {program} discharge --server {address} {_EXAMPLE}")

import pytest

from tests.support import SITES, running_server
from weirflow.client import Client


@pytest.fixture(scope="session")
def address():
    """One real server, in a process of its own, for the whole run."""
    with running_server("--sites", SITES) as server:
        yield server.address


@pytest.fixture(scope="session")
def client(address):
    with Client(address, timeout=60) as client:
        yield client

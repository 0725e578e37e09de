import asyncio

import grpc
import numpy as np
import pytest
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from tests.support import SITES, TOKEN, eventually, refused, run, running_server
from weirflow.client import AsyncClient, Client, Tls, WeirflowError
from weirflow.client.channel import metadata_for

NOW = np.datetime64("2024-01-01T00:00:00")


def outcomes(address, **settings):
    """The status of a unary call and of a stream."""
    found = []
    with Client(address, retry=False, **settings) as client, client.stream() as stream:
        for call in (
            lambda: client.discharge("unit", "1 m"),
            lambda: stream.send("unit", NOW, head="1 m"),
        ):
            try:
                found.append(call() and "OK")
            except WeirflowError as error:
                found.append(error.code.name)
    return found


@pytest.mark.parametrize(
    ("identity", "token", "status"),
    [
        ("client", TOKEN, "OK"),
        ("client", TOKEN[:-1], "UNAUTHENTICATED"),
        ("client", "# one a line", "UNAUTHENTICATED"),
        ("client", None, "UNAUTHENTICATED"),
        ("stranger", TOKEN, "UNAVAILABLE"),
        (None, TOKEN, "UNAVAILABLE"),
    ],
)
def test_mutual_tls_and_tokens_guard_both_kinds_of_call(guarded, pki, identity, token, status):
    tls = Tls(
        pki / "ca.pem", identity and pki / f"{identity}.pem", identity and pki / f"{identity}.key"
    )
    assert outcomes(guarded, tls=tls, token=token) == [status] * 2


def test_the_asyncio_client_and_the_command_carry_credentials(guarded, pki):
    async def calls():
        tls = Tls(pki / "ca.pem", pki / "client.pem", pki / "client.key")
        async with AsyncClient(guarded, tls=tls, token=TOKEN) as client, client.stream() as stream:
            return (await client.discharge("unit", "1 m")).value, (
                await stream.send("unit", NOW, head="1 m")
            ).series

    assert asyncio.run(calls()) == (1, "unit")
    tls = (
        "--server",
        guarded,
        "--ca",
        pki / "ca.pem",
        "--certificate",
        pki / "client.pem",
        "--private-key",
        pki / "client.key",
    )
    assert (
        run("discharge --site unit --head 1m", *tls, env={"WEIRFLOW_TOKEN": TOKEN}).returncode == 0
    )
    assert "UNAUTHENTICATED" in run("sites", *tls).stderr
    assert run("health", *tls).stdout == "SERVING\n"


def test_plain_tls_and_a_port_for_probes(pki):
    env = {
        "WEIRFLOW_SERVER_CERTIFICATE": str(pki / "server.pem"),
        "WEIRFLOW_SERVER_KEY": str(pki / "server.key"),
    }
    with running_server("--sites", SITES, "--health-listen", "127.0.0.1:0", env=env) as server:
        probes = server.stdout.readline().split()[-1]
        assert outcomes(server.address, tls=Tls(pki / "ca.pem")) == ["OK"] * 2
        assert outcomes(server.address) == ["UNAVAILABLE"] * 2
        assert outcomes(probes) == ["UNIMPLEMENTED"] * 2
        assert run("health --server", probes).returncode == 0


def test_tokens_rotate_without_a_restart_and_reach_open_streams(tmp_path):
    path, old, new = tmp_path / "tokens", "o" * 20, "n" * 20
    path.write_text(old)
    with running_server("--sites", SITES, "--tokens", path) as server:
        with (
            grpc.insecure_channel(server.address) as channel,
            pytest.raises(grpc.RpcError, match="UNAUTHENTICATED"),
        ):
            ProtoReflectionDescriptorDatabase(channel).get_services()
        current = [old]
        with (
            Client(server.address, token=old) as stale,
            Client(server.address, token=lambda: current[0]) as fresh,
            stale.stream() as one,
            fresh.stream() as other,
        ):
            for stream in (one, other):
                stream.send("unit", NOW, head="1 m")
            path.write_text(new)
            current[0] = new
            eventually(lambda: outcomes(server.address, token=new) == ["OK"] * 2)
            assert other.send("unit", NOW + 7, head="1 m").volume[0] == 7
            with pytest.raises(WeirflowError, match="bearer token"):
                one.send("unit", NOW + 7, head="1 m")


def test_settings_that_would_leave_it_open_are_refused(pki, tmp_path):
    (tmp_path / "short").write_text("abc")
    for options, says in (
        (("--tokens", tmp_path / "short"), "--tokens: holds no token"),
        (("--client-ca", pki / "ca.pem"), "TLS needs both"),
        (
            ("--server-certificate", pki / "server.pem", "--server-key", pki / "client.key"),
            "own key",
        ),
    ):
        assert says in run("serve --listen 127.0.0.1:0", *options).stderr


def test_a_token_is_not_sent_across_a_network_in_the_clear():
    assert "in the clear" in refused(metadata_for, "plant.invalid:50051", None, TOKEN)["token"]

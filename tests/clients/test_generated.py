"""The TypeScript and Go examples, built from fresh stubs and run against live servers."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import FIELD, ROOT, TOKEN, m, need, refused

DEBIANS_GO = Path("/usr/share/gocode")


def generate(language):
    subprocess.run([sys.executable, ROOT / "tools" / "generate_client.py", language], check=True)
    return ROOT / "clients" / language


@pytest.fixture(scope="module")
def typescript():
    node, _ = need("node"), need("npm")
    folder = generate("typescript")
    subprocess.run([node, "node_modules/typescript/bin/tsc"], cwd=folder, check=True)
    return [node, folder / "dist" / "example.js"]


@pytest.fixture(scope="module")
def go(tmp_path_factory):
    """Built against Debian's packages of the libraries, so that no module is fetched."""
    compiler, *_ = map(need, ("go", "protoc-gen-go", "protoc-gen-go-grpc"))
    if not (DEBIANS_GO / "src/google.golang.org/grpc").exists() and not os.environ.get("CI"):
        pytest.skip("Debian's golang-google-grpc-dev is not installed")
    path = tmp_path_factory.mktemp("go")
    source = shutil.copytree(generate("go"), path / "src" / "weirflow")
    env = {
        **os.environ,
        "GO111MODULE": "off",
        "GOPATH": f"{path}:{DEBIANS_GO}",
        "GOCACHE": str(path / "cache"),
    }
    subprocess.run([compiler, "build", "-o", path / "example"], cwd=source, env=env, check=True)
    return [path / "example"]


@pytest.mark.parametrize("secure", [False, True])
@pytest.mark.parametrize("language", ["typescript", "go"])
def test_an_example_gets_what_python_gets(request, language, secure, client, address, guarded, pki):
    settings = {"SERVER": address}
    if secure:
        files = {"CA": "ca.pem", "CERTIFICATE": "client.pem", "PRIVATE_KEY": "client.key"}
        settings = {
            "SERVER": guarded.replace("127.0.0.1", "localhost"),
            "TOKEN": TOKEN,
            **{k: str(pki / v) for k, v in files.items()},
        }
    env = {**os.environ, **{f"WEIRFLOW_{name}": value for name, value in settings.items()}}
    output = subprocess.check_output(
        request.getfixturevalue(language), env=env, text=True, timeout=60
    )
    one, *volumes, invalid = (line.split() for line in output.splitlines())

    reading = client.discharge(FIELD, "15 cm", unit="L/s")
    assert (float(one[1]), *one[2:]) == (
        pytest.approx(reading.value, rel=1e-14),
        "QUALITY_GOOD",
        reading.method,
    )
    with client.stream() as stream:
        block = stream.send(
            FIELD, np.datetime64("2025-06-01T00:00") + np.arange(3), head=m([0.1, 0.15, 0.2])
        )
    assert [float(volume) for _, volume in volumes] == pytest.approx(list(block.volume), rel=1e-14)
    assert {invalid[1]: " ".join(invalid[2:])} == refused(client.discharge, FIELD, "15 kg")

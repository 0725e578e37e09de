"""Helpers that many tests share."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from weirflow.client import InvalidRequestError, Rectangular

ROOT = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, "-m", "weirflow.cli"]
G = 9.80665


def shared(name):
    """A file of other people's that is kept beside the checkout, not in it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not part of the project, and no copy is beside it")
    return path


@contextmanager
def running_server(*arguments, listen="127.0.0.1:0", env=None, command=COMMAND, stderr=None):
    process = subprocess.Popen(
        [*command, "serve", "--listen", listen, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=stderr,
        text=True,
        env={**os.environ, **(env or {})},
    )
    try:
        line = process.stdout.readline()
        assert "listening on" in line, line
        process.address = line.split()[-1]
        yield process
    finally:
        process.terminate()
        process.communicate(timeout=30)


def run(*arguments, env=None, **settings):
    """Run the command. A string with spaces is split into arguments; a Path or a list is not."""
    words = []
    for part in arguments:
        words += (
            part.split() if isinstance(part, str) else part if isinstance(part, list) else [part]
        )
    return subprocess.run(
        [*COMMAND, *map(str, words)],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        env={**os.environ, "PYTHONUTF8": "1", **(env or {})},
        **settings,
    )


def m(value):
    return value, "m"


def si(value):
    return value, "m3/s"


def weir(b, B, P, **more):
    return Rectangular(width=m(b), channel_width=m(B), crest_height=m(P), **more)


def ideal(b, h):
    """The discharge through a rectangle with Cd = 1."""
    return 2 / 3 * np.sqrt(2 * G) * b * np.power(h, 1.5)


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def refused(call, *arguments, **options):
    """The bad fields of a call that must be INVALID_ARGUMENT."""
    with pytest.raises(InvalidRequestError) as caught:
        call(*arguments, **options)
    return caught.value.fields


def broken(reading):
    return {violation.parameter for violation in reading.violations}


LAB = weir(0.2, 0.32, 0.1)
FIELD = weir(0.5, 1.0, 0.4)

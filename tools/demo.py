"""Runs the compose file's demo on loopback, with no Docker. Its argument is the storm's seconds."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
WEIRFLOW = [sys.executable, "-m", "weirflow.cli"]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def main() -> None:
    mosquitto = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if mosquitto is None:
        sys.exit("The demo needs an MQTT broker: install mosquitto.")
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:

        def start(*command: object, **settings: Any) -> "subprocess.Popen[str]":
            process = stack.enter_context(
                subprocess.Popen(list(map(str, command)), text=True, **settings)
            )
            stack.callback(process.terminate)
            return process

        folder, port = Path(name), free_port()
        (folder / "broker.conf").write_text(
            f"listener {port} 127.0.0.1\nallow_anonymous true\nlog_type error\n"
        )
        start(mosquitto, "-c", folder / "broker.conf")
        address = f"127.0.0.1:{free_port()}"
        sites = ROOT / "docs" / "examples"
        server = start(
            *WEIRFLOW, "serve", "--listen", address, "--sites", sites, stdout=subprocess.PIPE
        )
        print(server.stdout.readline() if server.stdout else "", end="", flush=True)
        config = (ROOT / "deploy" / "demo.toml").read_text("utf-8")
        for old, new in (
            ("weirflow:50051", address),
            ('host = "broker"', 'host = "127.0.0.1"'),
            ("1883", str(port)),
            ("/tmp/", ""),
        ):
            config = config.replace(old, new)
        (folder / "demo.toml").write_text(config, "utf-8")
        start(*WEIRFLOW, "bridge", folder / "demo.toml")
        time.sleep(1)
        seconds = sys.argv[1] if len(sys.argv) > 1 else "30"
        sys.exit(
            start(sys.executable, "-m", "weirflow.bridge.storm", "127.0.0.1", port, seconds).wait()
        )


if __name__ == "__main__":
    main()

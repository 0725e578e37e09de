"""Write the Python stubs beside the .proto files; with --check, fail if they are out of date."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent / "proto"
PACKAGE = Path("weirflow/v1")


def generate(out: Path) -> None:
    protos = [path.relative_to(ROOT).as_posix() for path in sorted(ROOT.rglob("*.proto"))]
    # protoc finds mypy-protobuf's plugins on PATH.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    for arguments in (
        [f"--python_out={out}", f"--mypy_out=quiet:{out}", *protos],
        [f"--grpc_python_out={out}", f"--mypy_grpc_out=quiet:{out}", "weirflow/v1/service.proto"],
    ):
        command = [sys.executable, "-m", "grpc_tools.protoc", "-I.", *arguments]
        subprocess.run(command, cwd=ROOT, env={**os.environ, "PATH": path}, check=True)


def stubs(root: Path) -> dict[str, str]:
    return {path.name: path.read_text("utf-8") for path in (root / PACKAGE).glob("*_pb2*")}


def main() -> None:
    if "--check" not in sys.argv:
        for name in stubs(ROOT):
            (ROOT / PACKAGE / name).unlink()
        generate(ROOT)
        return
    with tempfile.TemporaryDirectory() as fresh:
        generate(Path(fresh))
        if stubs(Path(fresh)) != stubs(ROOT):
            sys.exit("The stubs are out of date: run `make generate`.")


if __name__ == "__main__":
    main()

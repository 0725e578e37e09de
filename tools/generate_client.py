"""Write the stubs for `typescript` or `go` into that client's gen folder."""

import shutil
import subprocess
import sys
from pathlib import Path

from google.rpc import status_pb2

ROOT = Path(__file__).resolve().parent.parent
PROTOS = [
    path.relative_to(ROOT / "proto").as_posix() for path in sorted(ROOT.glob("proto/**/*.proto"))
]


def protoc(*arguments: str) -> None:
    google = Path(status_pb2.__file__).parents[2]
    includes = [f"-I{ROOT / 'proto'}", f"-I{google}"]
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *includes, *arguments], check=True)


def need(program: str) -> str:
    return shutil.which(program) or sys.exit(f"{program} is not installed; see docs/clients.md.")


def typescript(out: Path) -> None:
    subprocess.run([need("npm"), "ci", "--silent", "--no-audit"], cwd=out.parent, check=True)
    plugin = shutil.which("protoc-gen-ts_proto", path=out.parent / "node_modules" / ".bin")
    options = "outputServices=grpc-js,esModuleInterop=true,env=node"
    details = ("google/rpc/status.proto", "google/rpc/error_details.proto")
    protoc(
        f"--plugin=protoc-gen-ts_proto={plugin}",
        f"--ts_proto_out={options}:{out}",
        *PROTOS,
        *details,
    )


def go(out: Path) -> None:
    options = ",".join(["module=weirflow/gen", *(f"M{p}=weirflow/gen/weirflowv1" for p in PROTOS)])
    plugins = [f"--plugin={need(name)}" for name in ("protoc-gen-go", "protoc-gen-go-grpc")]
    protoc(*plugins, f"--go_out={options}:{out}", f"--go-grpc_out={options}:{out}", *PROTOS)


if __name__ == "__main__":
    folder = ROOT / "clients" / sys.argv[1] / "gen"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    {"typescript": typescript, "go": go}[sys.argv[1]](folder)

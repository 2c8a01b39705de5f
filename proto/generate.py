"""Regenerate the Python code of the contracts: `python proto/generate.py [FOLDER]`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from grpc_tools import protoc

PROTO = Path(__file__).resolve().parent
PACKAGE = PROTO.parent / "shared/pilotfree/wire/_v1"


def generate(folder: Path) -> None:
    """Write each contract's module and its type stub into `folder`."""
    with TemporaryDirectory() as scratch:
        sources = sorted(str(path) for path in PROTO.glob("pilotfree/v1/*.proto"))
        outputs = [f"--python_out={scratch}", f"--pyi_out={scratch}"]
        if protoc.main(["protoc", f"-I{PROTO}", *outputs, *sources]):
            raise SystemExit("protoc failed")
        for path in Path(scratch).glob("pilotfree/v1/*"):
            # protoc imports by the path of the contract, and the code lives elsewhere.
            code = path.read_text().replace("from pilotfree.v1 ", "from pilotfree.wire._v1 ")
            code = code.replace(f"'pilotfree.v1.{path.stem}'", f"'pilotfree.wire._v1.{path.stem}'")
            (folder / path.name).write_text(code)


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else PACKAGE)

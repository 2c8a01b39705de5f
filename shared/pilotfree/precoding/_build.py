"""Compiles the kernel. The install runs this file alone, so it imports nothing of ours."""

import os
import shlex
import subprocess
import zlib
from pathlib import Path

_SOURCE = Path(__file__).with_name("_kernel.cpp")
_HEADER = _SOURCE.with_name("_lanes.hpp")
LIBRARY = _SOURCE.with_suffix(".bin")


def source_checksum() -> int:
    """The library carries this number, so that one built from other sources is never used."""
    return zlib.crc32(_SOURCE.read_bytes() + _HEADER.read_bytes())


def build(library: Path) -> str | None:
    """Write the library with the compiler that `CXX` names, or say what went wrong."""
    library.unlink(missing_ok=True)
    command = shlex.split(os.environ.get("CXX") or "c++")
    command += ["-std=c++17", "-O2", "-ffp-contract=fast", "-fno-math-errno", "-fPIC", "-shared"]
    command += [f"-DSOURCE_CHECKSUM={source_checksum()}UL", str(_SOURCE), "-o", str(library)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        return str(error)
    return f"{command[0]} failed. {done.stderr}" if done.returncode else None

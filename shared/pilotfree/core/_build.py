"""Compiles and loads the kernels. The install runs this file alone, so it imports nothing of ours.

A package with a `_kernel.cpp` gets a `_kernel.bin` beside it. After a change to a kernel's source:

    python -m pilotfree.core._build
"""

import ctypes
import os
import shlex
import subprocess
import sys
import zlib
from pathlib import Path

SOURCES = sorted(Path(__file__).parents[1].glob("*/_kernel.cpp"))


def source_checksum(source: Path) -> int:
    """The library carries this number, so that one built from other sources is never used."""
    files = [source, *sorted(source.parent.glob("*.hpp"))]
    return zlib.crc32(b"".join(file.read_bytes() for file in files))


def build(source: Path, library: Path) -> str | None:
    """Write the library with the compiler that `CXX` names, or say what went wrong."""
    library.unlink(missing_ok=True)
    command = shlex.split(os.environ.get("CXX") or "c++")
    command += ["-std=c++17", "-O2", "-ffp-contract=fast", "-fno-math-errno", "-fPIC", "-shared"]
    command += [f"-DSOURCE_CHECKSUM={source_checksum(source)}UL", str(source), "-o", str(library)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        return str(error)
    return f"{command[0]} failed. {done.stderr}" if done.returncode else None


def load(source: Path, library: Path) -> ctypes.CDLL | None:
    """The library, unless it is missing, is for another machine, or is older than its source."""
    try:
        loaded = ctypes.CDLL(str(library))
    except OSError:
        return None
    loaded.source_checksum.restype = ctypes.c_ulong
    return loaded if loaded.source_checksum() == source_checksum(source) else None


if __name__ == "__main__":
    problems = [build(source, source.with_suffix(".bin")) for source in SOURCES]
    sys.exit("\n".join(filter(None, problems)) or 0)

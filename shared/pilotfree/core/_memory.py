"""How much more memory this process can really have."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pilotfree.core._errors import InputError

VARIABLE = "PILOTFREE_MEMORY_GB"


def spare_bytes(root: Path = Path("/")) -> tuple[float, str]:
    """The tightest limit, less what the process holds, and the limit's name.

    The memory of other processes does not count, so that the answer is the same on a busy machine.
    `root` is where /proc and /sys lie.
    """
    if text := os.environ.get(VARIABLE):
        with suppress(ValueError):
            if float(text) > 0:
                return float(text) * 1e9, VARIABLE
        raise InputError(f"{VARIABLE} is {text!r}, not a positive number of gigabytes")
    held = _held(root)
    limits = [(most - held.get(use, 0), name) for most, use, name in _limits(root)]
    return min(limits, default=(math.inf, "no known limit"))


def _held(root: Path) -> dict[str, int]:
    with suppress(OSError):
        lines = (root / "proc/self/status").read_text(errors="replace").splitlines()
        return {
            line.split(":")[0]: int(line.split()[1]) * 1024 for line in lines if line[:2] == "Vm"
        }
    return {}


def _limits(root: Path) -> Iterator[tuple[float, str, str]]:
    """Each limit in bytes, the field of /proc/self/status that counts against it, and its name."""
    if sys.platform != "win32":
        import resource

        for kind, use, name in (
            (resource.RLIMIT_AS, "VmSize", "ulimit -v"),
            (resource.RLIMIT_DATA, "VmData", "ulimit -d"),
        ):
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield most, use, name
        with suppress(ValueError, OSError):
            pages = os.sysconf("SC_PHYS_PAGES")
            yield pages * os.sysconf("SC_PAGE_SIZE"), "VmRSS", "the machine's memory"
    for file in _cgroup_files(root):
        with suppress(OSError, ValueError):  # an unlimited group says "max"
            yield int(file.read_text()), "VmRSS", "the limit of its container or job"


def _cgroup_files(root: Path) -> Iterator[Path]:
    """The limits of this process's control group, of version 2 or 1, and of those above it."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                if not controllers:
                    yield root / "sys/fs/cgroup" / folder / "memory.max"
                elif "memory" in controllers.split(","):
                    yield root / "sys/fs/cgroup/memory" / folder / "memory.limit_in_bytes"

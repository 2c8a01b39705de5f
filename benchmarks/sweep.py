"""A sweep on two workers beside the same sweep on one, start-up included.

python benchmarks/sweep.py [SEEDS]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET = 1.7


def timed(workers: int, seeds: str, folder: Path) -> float:
    command = [sys.executable, "-m", "pilotfree_cli", "sweep", "--seeds", seeds]
    command += [
        "--vary",
        "precoding.method=slnr,zf",
        "--workers",
        str(workers),
        "--out",
        str(folder),
    ]
    started = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def main() -> None:
    seeds = sys.argv[1] if len(sys.argv) > 1 else "20"
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, name) for name in ("one", "two")]
        one_s, two_s = (timed(n, seeds, folder) for n, folder in enumerate(folders, 1))
        first, second = ((folder / "runs.csv").read_text() for folder in folders)
    if first != second:
        sys.exit("The two sweeps gave different results.")
    print(f"{len(first.splitlines()) - 1} default runs, with the same results on both")
    print(f"one worker   {one_s:6.1f} s")
    print(f"two workers  {two_s:6.1f} s")
    print(f"{one_s / two_s:.2f} times faster; the target is {TARGET}")


if __name__ == "__main__":
    main()

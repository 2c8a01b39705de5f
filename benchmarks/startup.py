"""How soon `pilotfree up` shows a moving map, and how long `pilotfree up --once` takes.

python benchmarks/startup.py [--against CHECKOUT] [--repeats N]

With another checkout, the two take turns on the default scenario as that checkout writes it.
The map moves once the dashboard's status has a run past epoch 0. Each figure is a median, as wall
time and as the CPU time of all processes.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

COMMAND = [sys.executable, "-m", "pilotfree_cli"]


def environment(checkout: Path) -> dict[str, str]:
    paths = (str(checkout.resolve() / folder) for folder in ("shared", "services"))
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


def once(checkout: Path, scenario: Path) -> tuple[float, float]:
    before, started = os.times(), time.perf_counter()
    command = [*COMMAND, "up", scenario, "--once", "--json"]
    subprocess.run(command, env=environment(checkout), capture_output=True, check=True)
    return time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])


def moving_map(checkout: Path, scenario: Path) -> tuple[float, float]:
    with httpx.Client(trust_env=False, timeout=60) as http:
        started = time.perf_counter()
        command = [*COMMAND, "up", scenario, "--port", "0", "--json"]
        with psutil.Popen(command, env=environment(checkout), stderr=subprocess.PIPE) as top:
            try:
                url = next(line for line in top.stderr if b"Dashboard" in line).split()[-1].decode()
                while not http.get(f"{url}/api/v1/status").json()["epoch"]:
                    time.sleep(0.03)
                wall_s, cpu_s = time.perf_counter() - started, 0.0
                for process in (top, *top.children(recursive=True)):
                    with suppress(psutil.Error):
                        cpu_s += sum(process.cpu_times()[:2])
                return wall_s, cpu_s
            finally:
                top.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    checkouts = [*filter(None, [options.against]), Path(__file__).resolve().parents[1]]
    for checkout in checkouts:  # as an install does
        for folder in ("shared", "services"):
            compileall.compile_dir(checkout / folder, quiet=1)
    with tempfile.NamedTemporaryFile(suffix=".toml") as file:
        write = [*COMMAND, "scenario", "--seed", "1000"]
        subprocess.run(write, env=environment(checkouts[0]), stdout=file, check=True)
        for title, measure in (("moving map", moving_map), ("up --once", once)):
            turns = [
                [measure(c, Path(file.name)) for c in checkouts] for _ in range(options.repeats)
            ]
            for checkout, times in zip(checkouts, zip(*turns, strict=True), strict=True):
                wall_s, cpu_s = map(statistics.median, zip(*times, strict=True))
                print(f"{title:11}{wall_s:6.1f} s{cpu_s:6.1f} s of CPU  {checkout}")
    print("targets: a moving map within 3 s; up --once in half the time of release 0.1.0")


if __name__ == "__main__":
    main()

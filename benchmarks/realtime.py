"""Wall time and peak memory of every preset from the command line, and of `up --once`.

    python benchmarks/realtime.py [--set KEY=VALUE ...] [SCENARIO ...]

Start-up is the time that the same command takes for one epoch. Memory is the largest resident size
of any one process, sampled five times a second. Each run is repeated on one thread, and the first
scenario also runs as services. The script fails if either changes a result.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import suppress

import psutil

from pilotfree.scenario import PRESETS

COMMAND = [sys.executable, "-m", "pilotfree_cli"]
ROLES = {"ap": "an AP", "world": "the world", "cpu": "the CPU"}


def measure(*arguments: str, threads: int = 2) -> tuple[float, dict[str, int], dict]:
    """Wall time, the largest resident bytes of any process in each role, and the summary."""
    peaks: dict[str, int] = {}
    with (
        tempfile.TemporaryFile() as output,
        tempfile.TemporaryFile("w+") as errors,
        tempfile.TemporaryDirectory() as folder,
    ):
        started = time.perf_counter()
        command = [*COMMAND, *arguments, "--json", "--out", folder]
        top = psutil.Popen(
            command,
            env=os.environ | {"PILOTFREE_THREADS": str(threads)},
            stdout=output,
            stderr=errors,
        )
        while top.poll() is None:
            with suppress(psutil.Error):
                for process in (top, *top.children(recursive=True)):
                    if role := re.search(r"-m pilotfree_(\w+)", " ".join(process.cmdline())):
                        peaks[role[1]] = max(peaks.get(role[1], 0), process.memory_info().rss)
            with suppress(psutil.TimeoutExpired):
                top.wait(0.2)
        wall_s = time.perf_counter() - started
        if top.returncode:
            errors.seek(0)
            sys.exit(f"`pilotfree {' '.join(arguments)}` failed:\n{errors.read()}")
        output.seek(0)
        return wall_s, peaks, json.load(output)


def row(command: str, scenario: str, keys: list[str]) -> float:
    """Print one, and return the mean SE."""
    resolved = tomllib.loads(
        subprocess.check_output([*COMMAND, "scenario", scenario, *keys]).decode()
    )
    arguments = [*command.split(), scenario, *keys]
    start_s, _, _ = measure(*arguments, "--set", "epochs=1")
    wall_s, peaks, summary = measure(*arguments)
    emulated_s = summary["epochs"] * resolved["epoch_s"]
    memory = [f"{peaks[role] / 1e6:.0f} {name}" for role, name in ROLES.items() if role in peaks]
    cells = [f"`{command} {scenario}`", f"{emulated_s:g}", f"{wall_s:.1f}", f"{start_s:.1f}"]
    cells += [f"{emulated_s / wall_s:.1f}", ""]
    if command == "run":
        alone_s, _, alone = measure(*arguments, threads=1)
        if alone != summary:
            sys.exit(f"`run {scenario}` gave other results on one thread.")
        cells[-1] = f"{alone_s / wall_s:.2f}"
    cells.append(", ".join(memory) or f"{max(peaks.values()) / 1e6:.0f}")
    print(f"| {' | '.join(cells)} |", flush=True)
    return summary["se_mean"] or 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("scenarios", nargs="*", default=list(PRESETS), metavar="SCENARIO")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    keys = [f"--set={key}" for key in options.set]
    columns = "Emulated, s | Wall, s | Of it start-up | × real time | Gain of the second core"
    print(f"| Command | {columns} | Peak memory, MB |\n|---|--:|--:|--:|--:|--:|--:|")
    rates = [row("run", scenario, keys) for scenario in options.scenarios]
    if abs(row("up --once", options.scenarios[0], keys) - rates[0]) > 1e-6:
        sys.exit("`run` and `up --once` gave different results.")


if __name__ == "__main__":
    main()

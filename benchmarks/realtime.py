"""Real-time factor and peak memory of `pilotfree run` and `pilotfree up --once`.

python benchmarks/realtime.py [SCENARIO] [--set KEY=VALUE ...]

Start-up is the time that the same command takes for one epoch. Memory is each process's largest
resident size, sampled five times a second.
"""

import json
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import suppress

import psutil

TARGETS = "targets: run 10 times real time in 500 MB; up 1 times real time, each AP in 120 MB"


def role(process: psutil.Process) -> str:
    words = process.cmdline()
    if "-m" in words:
        return words[words.index("-m") + 1].removeprefix("pilotfree_")
    return "redis" if "valkey" in process.name() else ""


def measure(*arguments: str) -> tuple[float, dict[str, int], dict]:
    """Wall time, the largest resident bytes of any process in each role, and the summary."""
    peaks: dict[str, int] = {}
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        command = [sys.executable, "-m", "pilotfree_cli", *arguments, "--json"]
        top = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        while top.poll() is None:
            with suppress(psutil.Error):
                for process in (top, *top.children()):
                    if name := role(process):
                        peaks[name] = max(peaks.get(name, 0), process.memory_info().rss)
            with suppress(psutil.TimeoutExpired):
                top.wait(0.2)
        wall_s = time.perf_counter() - started
        if top.returncode:
            sys.exit(f"`pilotfree {' '.join(arguments)}` exited with {top.returncode}")
        output.seek(0)
        return wall_s, peaks, json.load(output)


def main() -> None:
    options = sys.argv[1:]
    resolved = subprocess.check_output(
        [sys.executable, "-m", "pilotfree_cli", "scenario", *options]
    )
    epoch_s = tomllib.loads(resolved.decode())["epoch_s"]
    rates = []
    for command in (["run"], ["up", "--once"]):
        start_s, _, _ = measure(*command, *options, "--set", "epochs=1")
        wall_s, peaks, summary = measure(*command, *options)
        emulated_s = summary["epochs"] * epoch_s
        rates.append(summary["se_mean"] or 0)
        print(f"{' '.join(command)}: {emulated_s:g} s emulated in {wall_s:.1f} s")
        print(f"  real-time factor {emulated_s / wall_s:.1f}, with {start_s:.1f} s of start-up")
        print("  peak MB:", ", ".join(f"{name} {size / 1e6:.0f}" for name, size in peaks.items()))
    if abs(rates[0] - rates[1]) > 1e-6:
        sys.exit("The two commands gave different results.")
    print(TARGETS)


if __name__ == "__main__":
    main()

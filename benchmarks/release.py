"""An earlier release and this tree in turn, on scenario files that the release writes.

    python benchmarks/release.py [--release COMMIT] [--trace US101.csv] [--epochs N] [CASE ...]

Each time is that of the whole command, start-up included, and the best of the repeats. Memory is
the peak of the largest process. The script builds the release's kernels. It fails unless both sides
give the same results, or in a physical world the same traffic: agreement.py compares the rest.
"""

import argparse
import csv
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import psutil

TREE = Path(__file__).resolve().parents[1]
SWEEP = ("sweep", "--seeds", "4", "--vary", "precoding.method=slnr,zf", "--workers")


RELEASE, FIRST_RELEASE = "46a5e36", "144a70c"
TRAFFIC = ("true_position_m", "true_velocity_mps")


@dataclass(frozen=True)
class Case:
    title: str
    scenario: tuple[str, ...]  # with none, each side runs its own default
    command: tuple[str, ...] = ("run",)
    release: str = RELEASE
    alike: tuple[str, ...] | None = None  # the results that must be the same, if not all


CASES = {
    "street": Case("`street`", ("street",), alike=TRAFFIC),
    "motorway": Case("`motorway`", ("motorway",), alike=TRAFFIC),
    "highway": Case("`highway`", ("highway",)),
    "us-101": Case(
        "`highway` on US-101, everyone asking", ("highway", "--set", "traffic.model=always")
    ),
    "city": Case("`city`", ("city",)),
    "paper": Case("`paper`", ("paper",)),
    "run": Case("`tuned`", ("tuned",)),
    "up": Case("`tuned` by `up --once`", ("tuned",), ("up", "--once")),
    "sweep-1": Case("A sweep of 8 runs on one worker", ("tuned",), (*SWEEP, "1")),
    "sweep-2": Case("The same on two workers", ("tuned",), (*SWEEP, "2")),
    "plain": Case("Plain `pilotfree run`", (), release=FIRST_RELEASE, alike=TRAFFIC),
}


def environment(tree: Path) -> dict[str, str]:
    """In which Python has the packages of one tree."""
    path = os.pathsep.join(str(tree / part) for part in ("shared", "services"))
    return os.environ | {"PYTHONPATH": path}


def python(tree: Path, *arguments: str | Path) -> str:
    """Run Python with the packages of one tree, and return what it prints."""
    command = [sys.executable, "-P", *map(str, arguments)]
    done = subprocess.run(command, env=environment(tree), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"`{' '.join(command)}` failed in {tree}:\n{done.stderr}")
    return done.stdout


@cache
def unpacked(commit: str, scratch: str) -> Path:
    """The tree of a commit, ready to run."""
    tree, archive = Path(scratch, commit), Path(scratch, "release.zip")
    if subprocess.run(["git", "archive", "-o", archive, commit], cwd=TREE).returncode:
        sys.exit(f"This needs a clone that holds {commit}.")
    shutil.unpack_archive(archive, tree)
    prepare(tree)
    return tree


def prepare(tree: Path) -> None:
    """Compile what an install would."""
    if (tree / "shared/pilotfree/core/_build.py").exists():
        python(tree, "-m", "pilotfree.core._build")
    elif (tree / "shared/pilotfree/precoding/_build.py").exists():
        python(tree, "-c", "from pilotfree.precoding._build import *; exit(build(LIBRARY))")
    elif tree != TREE:  # an editable install leaves the extension in the tree
        elsewhere = ["--ignore-installed", "--no-deps", "--prefix", tree / "unused"]
        python(tree, "-m", "pip", "install", *elsewhere, "--editable", tree)
    if str(tree) not in python(tree, "-c", "import pilotfree; print(pilotfree.__file__)"):
        sys.exit("An import hook prevails over PYTHONPATH: install pilotfree with a compiler.")
    python(tree, "-m", "compileall", "-q", tree / "shared", tree / "services")


def timed(tree: Path, arguments: list[str], out: Path) -> tuple[float, float]:
    """Wall seconds, and the peak MB of the largest process, sampled five times a second."""
    shutil.rmtree(out, ignore_errors=True)
    command = [sys.executable, "-P", "-m", "pilotfree_cli", *arguments, "--out", str(out)]
    with tempfile.TemporaryFile("w+") as log:
        started, peak = time.perf_counter(), 0
        top = psutil.Popen(command, env=environment(tree), stdout=log, stderr=log)
        while top.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, *(p.memory_info().rss for p in (top, *top.children(True))))
            with suppress(psutil.TimeoutExpired):
                top.wait(0.2)
        wall_s = time.perf_counter() - started
        if top.returncode:
            log.seek(0)
            sys.exit(f"`{' '.join(command)}` failed in {tree}:\n{log.read()}")
    return wall_s, peak / 1e6


def results(folder: Path) -> dict[str, np.ndarray]:
    """A run's arrays, or a sweep's columns."""
    if not (folder / "runs.csv").exists():
        return dict(np.load(folder / "results.npz"))
    with (folder / "runs.csv").open(encoding="utf-8-sig") as file:
        columns = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
    arrays = {}
    for name, cells in columns.items():
        try:
            arrays[name] = np.array([cell or "nan" for cell in cells], float)
        except ValueError:
            arrays[name] = np.array(cells)
    return arrays


def same(old: np.ndarray, new: np.ndarray | None) -> bool:
    if new is None or old.shape != new.shape:
        return False
    if old.dtype.kind in "fc":
        return np.allclose(old, new, rtol=1e-6, atol=1e-9, equal_nan=True)
    return np.array_equal(old, new)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument("--release", help=f"a commit of this repository; {RELEASE} by default")
    parser.add_argument("--trace", type=Path, help="recorded traffic, for us-101")
    parser.add_argument("--epochs", type=int, help="shorten every run to this")
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    known = [name for name in CASES if options.trace or name != "us-101"]
    if unknown := set(options.names) - set(known):
        parser.error(f"no such case, or no --trace: {', '.join(sorted(unknown))}")

    faults = []
    with tempfile.TemporaryDirectory() as scratch:
        prepare(TREE)
        scenario, outs = Path(scratch, "scenario.toml"), [Path(scratch, s) for s in ("old", "new")]
        print("| Work | Beside | Then, s | Now, s | Times as fast | Memory, now over then |")
        print("|---|---|--:|--:|--:|--:|")
        for name in options.names or known:
            case = CASES[name]
            commit = options.release or case.release
            release, arguments = unpacked(commit, scratch), list(case.command)
            keys = [f"--set=epochs={options.epochs}"] if options.epochs else []
            keys += [f"--set=users.trace={options.trace.resolve()}"] if name == "us-101" else []
            if case.scenario:
                text = python(release, "-m", "pilotfree_cli", "scenario", *case.scenario, *keys)
                scenario.write_text(text, "utf-8")
            arguments += [str(scenario)] if case.scenario else keys
            sides = list(zip((release, TREE), outs, strict=True))
            repeats = range(options.repeats)
            found = np.array([[timed(t, arguments, out) for t, out in sides] for _ in repeats])
            (old_s, new_s), (old_mb, new_mb) = found[..., 0].min(0), found[..., 1].max(0)
            figures = f"{old_s:.1f} | {new_s:.1f} | {old_s / new_s:.2f} | {new_mb / old_mb:.2f}"
            print(f"| {case.title} | {commit} | {figures} |", flush=True)
            old, new = map(results, outs)
            differing = [key for key in case.alike or old if not same(old[key], new.get(key))]
            faults += [f"{key} of {name}" for key in differing]
    if faults:
        sys.exit(f"The results differ in {', '.join(faults)}.")


if __name__ == "__main__":
    main()

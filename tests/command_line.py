"""Runs the `pilotfree` command as a user would."""

import csv
import subprocess
import sys
from pathlib import Path

COMMAND = [sys.executable, "-m", "pilotfree_cli"]
STORED = Path(__file__).parent / "fixtures" / "results-v1"


def pilotfree(*arguments, cwd, status=0, env=None):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=env,
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def settings(values):
    return [word for key, value in values.items() for word in ("--set", f"{key}={value}")]


def read_table(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))

"""The peak memory of runs, beside the estimate by which runs that are too large are refused.

`python benchmarks/memory.py [NAME ...]` runs each case in a process of its own, on Linux.
"""

import subprocess
import sys
import time
from pathlib import Path

# Preset, APs, users, epochs, whether to record, and other keys.
CASES = {
    "small": ("tuned", 20, 4, 200, False, {}),
    "dense": ("tuned", 100, 100, 30, False, {}),
    "dense-aps": ("tuned", 400, 50, 30, False, {}),
    "dense-users": ("tuned", 50, 300, 30, False, {}),
    "dense-antennas": ("tuned", 50, 50, 30, False, {"aps.antennas": 32}),
    "dense-recorded": ("tuned", 50, 20, 600, True, {}),
    "city": ("city", 200, 100, 60, False, {}),
    "clustered": ("city", 1000, 500, 30, False, {}),
    "clustered-users": ("city", 500, 1500, 30, False, {}),
    "clustered-recorded": ("city", 200, 100, 60, True, {}),
    "long": ("city", 50, 50, 3000, False, {"sensing.every_epochs": 200}),
}


def _status_mb(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def measure(name):
    import pilotfree

    preset, aps, users, epochs, record, keys = CASES[name]
    keys |= {"aps.count": aps, "users.count": users, "epochs": epochs}
    keys["users.start_range_m"] = [0.0, 95.0 * aps]
    pilotfree.run("tuned", {"epochs": 3})  # loads the libraries
    before = _status_mb("VmRSS")
    pilotfree.run(preset, keys, record=record)
    print(name, before, _status_mb("VmHWM") - before, _status_mb("VmPeak"), time.process_time())


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure(sys.argv[2])
    else:
        for name in sys.argv[1:] or CASES:
            subprocess.run([sys.executable, __file__, "--one", name], check=False)

"""How the time of a run grows with its users, at one density, for each source of channel knowledge.

    python benchmarks/source_scaling.py [SOURCE ...] [--users 10] [--epochs 150]

The road is `nr-motorway` with full buffers, a user for every two APs, and clusters of eight APs.
Time is the CPU time of `pilotfree.run` on one thread.
"""

import argparse
import time

import pilotfree
from pilotfree.core import one_thread

SOURCES = {
    "pilots": {"csi.source": "pilots"},
    "hybrid": {"csi.source": "hybrid"},
    "adaptive": {"csi.source": "hybrid", "csi.policy": "adaptive"},
    "codebook": {"csi.source": "codebook", "csi.interval_ms": 20.0},
}
_AS_CITY = {"sensing.every_epochs": 25, "sensing.selector": "local", "sensing.max_users": 0}


def spent_s(source: str, users: int, epochs: int) -> tuple[float, float]:
    """The run's time, and its mean throughput."""
    keys = SOURCES[source] | (_AS_CITY if SOURCES[source]["csi.source"] == "hybrid" else {})
    keys |= {"epochs": epochs, "traffic.model": "always", "precoding.cluster_aps": 8}
    keys |= {"users.count": users, "aps.count": 2 * users}
    keys |= {"users.start_range_m": [100.0, 200.0 * users]}
    started = time.process_time()
    summary = pilotfree.run("nr-motorway", keys).summary
    return time.process_time() - started, summary["throughput_mbps_mean"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sources", nargs="*", metavar="SOURCE", help=f"of {', '.join(SOURCES)}")
    parser.add_argument("--users", type=int, default=10)
    parser.add_argument("--epochs", type=int, default=150)
    options = parser.parse_args()
    one_thread()
    spent_s("hybrid", 5, 1)  # imports
    few, many = options.users, 10 * options.users
    print(f"| Source | {few} users, s | {many} users, s | Ratio | Mbit/s |\n|---|--:|--:|--:|--:|")
    for source in options.sources or SOURCES:
        (small_s, small), (large_s, large) = (
            spent_s(source, n, options.epochs) for n in (few, many)
        )
        cells = (
            f"{small_s:.1f} | {large_s:.1f} | {large_s / small_s:.1f} | {small:.0f}, {large:.0f}"
        )
        print(f"| `{source}` | {cells} |", flush=True)


if __name__ == "__main__":
    main()

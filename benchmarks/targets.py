"""The figures of docs/results.md, as Markdown tables.

python benchmarks/targets.py [--seeds 10] [--epochs 1000] [--trace US101.csv] [NAME ...]

With no names it runs the comparison with the rival. `changes` names all the changes to `tuned`.
"""

from typing import Any

import numpy as np
from _study import JAM, Runs, parser_for, player, service, table, tracking, values

LIGHT = {"pilots.baseline": True}
FULL = LIGHT | {"traffic.model": "always"}
COMPARISON: dict[str, tuple[str, dict[str, Any]]] = {
    "tuned": ("tuned", FULL),
    "highway-full": ("highway", FULL),
    "highway": ("highway", LIGHT),
    "highway-delay-20ms": ("highway", FULL | {"fronthaul.delay_ms": 20.0}),
    "motorway-full": ("motorway", FULL),
    "motorway": ("motorway", LIGHT),
    "jam": ("highway", FULL | {"users.trace": JAM}),
}
CHANGES: dict[str, tuple[str, dict[str, Any]]] = {
    "unchanged": ("tuned", {}),
    "paper": ("paper", {}),
    "unknown-phase": ("tuned", {"channel.los_phase": "unknown"}),
    "ss-sw": ("tuned", {"sensing.scheme": "ss-sw"}),
    "ses": ("tuned", {"sensing.scheme": "ses"}),
    "close-users": ("tuned", {"users.start_x_m": [0.0, 10.0, 100.0, 300.0]}),
    "delay-20ms": ("tuned", {"fronthaul.delay_ms": 20.0}),
    "loss-0.1": ("tuned", {"fronthaul.loss": 0.1}),
    "bits-8": ("tuned", {"fronthaul.bits": 8}),
    "clusters-8": ("tuned", {"precoding.cluster_aps": 8}),
}
TRACE_CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "trace-full": ("highway", FULL),
    "trace-tuned": ("tuned", {"tracking.accel_var": 100.0}),
    "trace-highway": ("highway", {}),
}


def costs(runs: Runs) -> dict[str, str]:
    if runs[0]["pilots_interval_ms"] is None:
        return {}

    def both(key: str, scale: float) -> str:
        rates = (values(runs, k) / values(runs, "duration_s") for k in (key, f"pilots_{key}"))
        return " / ".join(f"{float(f'{scale * rate.mean():.3g}'):g}" for rate in rates)

    return {
        "Fronthaul control, Mbit/s": both("fronthaul_bytes", 8e-6),
        "Uplink pilots, µW": both("uplink_energy_j", 1e6),
        "Rival's interval, ms": f"{np.median(values(runs, 'pilots_interval_ms')):g}",
    }


def main() -> None:
    known = COMPARISON | CHANGES | TRACE_CASES
    parser = parser_for(__doc__)
    parser.add_argument("names", nargs="*", help=f"of changes, {', '.join(known)}")
    parser.add_argument("--epochs", type=int, default=1000)
    parser.add_argument("--trace", help="recorded traffic, for the trace-* cases")
    options = parser.parse_args()
    cases = COMPARISON | CHANGES
    if options.trace:
        trace = {"users.trace": options.trace}
        cases |= {name: (preset, keys | trace) for name, (preset, keys) in TRACE_CASES.items()}
    names = [n for name in options.names for n in (CHANGES if name == "changes" else [name])]
    if unknown := set(names) - set(cases):
        parser.error(f"no such case, or no --trace: {', '.join(sorted(unknown))}")

    runs = {}
    with player(options) as play:
        for name in names or COMPARISON:
            preset, keys = cases[name]
            runs[name] = play(preset, keys | {"epochs": options.epochs})
    for cells in (service, costs, tracking):
        print(table({name: cells(own) for name, own in runs.items()}), end="\n\n")


if __name__ == "__main__":
    main()

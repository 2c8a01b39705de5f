"""What each impairment of `motorway` costs, as the Markdown table of docs/physical-world.md.

python benchmarks/impairments.py [--seeds 20] [--epochs N] [CASE ...]
"""

from typing import Any

from _study import net_se, parser_for, player, table, tracking

# Where the clocks are perfect the network is told so. Else it would still allow for their errors,
# and the clean case would look worse than it is. The allowance for a vehicle's extent stays, since
# it also covers the echoes that come by way of the road's surface.
OFF: dict[str, dict[str, Any]] = {
    "direct path": {"impairments.direct_path": False},
    "clutter": {"impairments.clutter": False},
    "clocks": {
        f"{whose}.{key}": 0.0
        for whose in ("impairments", "assumed")
        for key in ("clock_ns", "carrier_hz")
    },
    "extent": {"impairments.extent": False},
    "blockage": {"impairments.blockage": False},
    "other vehicles": {"users.share": 1.0},
}


def without(*names: str) -> dict[str, Any]:
    return {key: value for name in names for key, value in OFF[name].items()}


CASES = {
    "none": without(*OFF),
    **{name: without(*OFF.keys() - {name}) for name in OFF},
    "all but direct path, clutter and clocks": without("direct path", "clutter", "clocks"),
    "all": {},
}


def main() -> None:
    parser = parser_for(__doc__, seeds=20)
    parser.add_argument("cases", nargs="*", help=f"of: {'; '.join(CASES)}")
    parser.add_argument("--epochs", type=int, default=5000)
    parser.add_argument("--suppression", choices=["on", "off", "both"], default="both")
    parser.add_argument("--no-rival", action="store_true")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no such case: {'; '.join(sorted(unknown))}")

    rows = {}
    with player(options) as play:
        for name in options.cases or CASES:
            for state in ("off", "on") if options.suppression == "both" else [options.suppression]:
                keys = {"epochs": options.epochs, "sensing.suppression": state == "on"}
                keys["pilots.baseline"] = state == "on" and not options.no_rival
                runs = play("motorway", CASES[name] | keys)
                scores = {"Net SE": net_se(runs), "Rival": net_se(runs, "_pilots")}
                rows[f"{name}; {state}"] = scores | tracking(runs)
    print(table(rows, "Impairments; suppression"))


if __name__ == "__main__":
    main()

"""Every case of docs/results.md: what is played, and the rows that it gives."""

from collections.abc import Callable
from functools import partial

from _results import cells, link_cells
from _results.cases import ALL_USERS, ALWAYS, IN_JAM, ON_US_101, RIVAL, TEN_S, Case, Rows, Study
from _results.play import Keys, Runs
from _results.sources import SOURCE_STUDIES


def _comparison(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    runs = play(RIVAL)
    rows = {
        ("service", case.label): cells.method(runs) | cells.service(runs),
        ("spending", case.label): cells.spending(runs),
        ("tracks", case.label): cells.tracks(runs),
    }
    if case.preset == "street":
        rows |= {("motion", name): cells.by_motion(runs, name) for name in ("Moving", "Standing")}
    return rows


_PHYSICAL_JAM = {"epochs": 1500} | IN_JAM | ALL_USERS
_RARE_RADAR = {"sensing.every_epochs": 50, "pilots.drop_db": 3.0}
COMPARISON = [
    Case("`tuned`", "tuned", TEN_S | ALWAYS),
    Case("`highway`", "highway", TEN_S | ALWAYS),
    Case("`highway`, bursty", "highway", TEN_S),
    Case("`highway`, 20 ms delay", "highway", TEN_S | ALWAYS | {"fronthaul.delay_ms": 20.0}),
    Case("`highway` in a jam", "highway", TEN_S | ALWAYS | IN_JAM),
    Case("`highway` on US-101", "highway", TEN_S | ALWAYS | ON_US_101),
    Case("`motorway`", "motorway", TEN_S | ALWAYS),
    Case("`motorway`, bursty", "motorway", TEN_S),
    Case("`motorway` in a jam, bursty", "motorway", _PHYSICAL_JAM, 4),
    Case("That jam with rare radar", "motorway", _PHYSICAL_JAM | _RARE_RADAR, 4),
    Case("`motorway` on US-101, bursty", "motorway", {"epochs": 1500} | ON_US_101 | ALL_USERS, 4),
    Case("`street`, bursty", "street", {}),
]


def _whole_runs(table: str, case: Case, play: Callable[[Keys], Runs]) -> Rows:
    runs = play({})
    row = cells.method(runs) | {"Ours": cells.net_se(runs)} | cells.tracks(runs)
    return {(table, case.label): row}


DENSE = [
    Case("`highway` in a jam", "highway", IN_JAM),
    Case("`highway` on US-101", "highway", ON_US_101),
    Case("`motorway` on US-101", "motorway", ON_US_101 | ALL_USERS, 2),
]


def _change(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    runs = play(TEN_S)
    tracks = cells.only(cells.tracks(runs), "Lost", "NEES", "95 % error, m", "Radar air time")
    row = cells.service(runs) | cells.without_reference_symbol(runs) | tracks
    return {("changes", case.label): row}


CHANGES = [
    Case("None", "tuned", {}),
    Case("The methods of `paper`", "paper", {}),
    Case("Unknown phase", "tuned", {"channel.los_phase": "unknown"}),
    Case("`ss-sw`", "tuned", {"sensing.scheme": "ss-sw"}),
    Case("`ses`", "tuned", {"sensing.scheme": "ses"}),
    Case("Users at 0, 10, 100 and 300 m", "tuned", {"users.start_x_m": [0.0, 10.0, 100.0, 300.0]}),
    Case("20 ms of delay", "tuned", {"fronthaul.delay_ms": 20.0}),
    Case("10 % loss", "tuned", {"fronthaul.loss": 0.1}),
    Case("8 bits", "tuned", {"fronthaul.bits": 8}),
    Case("Clusters of 8 APs", "tuned", {"precoding.cluster_aps": 8}),
]


# Where the clocks are perfect the network is told so. Else it would still allow for their errors,
# and the clean case would look worse than it is. The allowance for a vehicle's extent stays, since
# it also covers the echoes that come by way of the road's surface.
_SWITCHED_OFF: dict[str, Keys] = {
    "Direct path": {"impairments.direct_path": False},
    "Clutter": {"impairments.clutter": False},
    "Clocks": {
        f"{whose}.{key}": 0.0
        for whose in ("impairments", "assumed")
        for key in ("clock_ns", "carrier_hz")
    },
    "Extent": {"impairments.extent": False},
    "Blockage": {"impairments.blockage": False},
    "Other vehicles": ALL_USERS,
}


def _without(*names: str) -> Keys:
    return {key: value for name in names for key, value in _SWITCHED_OFF[name].items()}


def _impairment(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    off, on = play(TEN_S | {"sensing.suppression": False}), play(TEN_S | RIVAL)
    row = {"Ours, off": cells.net_se(off), "Ours, on": cells.net_se(on)}
    row["Rival"] = cells.net_se(on, "_pilots")
    for title in ("Lost", "NEES", "95 % error, m"):
        row[title] = " → ".join(cells.tracks(runs)[title] for runs in (off, on))
    return {("impairments", case.label): row}


_NOTHING_TO_SUPPRESS = _without("Direct path", "Clutter", "Clocks")
IMPAIRMENTS = [
    Case("None", "motorway", _without(*_SWITCHED_OFF), 4),
    *(Case(one, "motorway", _without(*_SWITCHED_OFF.keys() - {one}), 4) for one in _SWITCHED_OFF),
    Case("All but direct path, clutter and clocks", "motorway", _NOTHING_TO_SUPPRESS, 4),
    Case("All", "motorway", {}, 4),
]


SUPPRESSION = [
    Case("`motorway`", "motorway", {}, 20),
    Case("With no direct path, clutter or clock errors", "motorway", _NOTHING_TO_SUPPRESS, 20),
]


def _turns(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    together, in_turn = (play(ALWAYS | {"scheduling.method": name}) for name in ("all", "fair"))
    rows = {}
    for name, system in cells.SYSTEMS.items():
        if cells.net_se(together, system):
            figures = f"se_net{system}_mean", f"se_net{system}_p5"
            mean, tail = (
                cells.values(in_turn, f).mean() / cells.values(together, f).mean() for f in figures
            )
            rows["turns", f"{case.label}: {name[0].lower()}{name[1:]}"] = cells.method(together) | {
                "`all`": cells.net_se(together, system),
                "`fair`": cells.net_se(in_turn, system),
                "Ratio": f"{mean:.2f} / {tail:.2f}",
            }
    return rows


_APART = {"users.start_x_m": [100.0, 600.0, 1100.0, 1600.0], "users.two_way": False}
TURNS = [
    Case("`highway`, four cars 500 m apart", "highway", TEN_S | _APART),
    Case("`highway` on US-101", "highway", ON_US_101),
    Case("`highway` in a jam", "highway", IN_JAM),
    Case("`motorway` in a jam", "motorway", TEN_S | IN_JAM | ALL_USERS | RIVAL, 4),
]


def _key_frames(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    every, few = (play({"fronthaul.plans": plans}) for plans in ("every-epoch", "key-frames"))
    sent, se = (
        cells.values(few, key).sum() / cells.values(every, key).sum()
        for key in ("fronthaul_bytes", "se_net_mean")
    )
    row = {"Times fewer bytes": f"{1 / sent:.1f}", "Net SE kept": cells.percent(se, 2)}
    return {("key-frames", case.label): cells.method(few) | row}


_POOR_FRONTHAUL = {"fronthaul.delay_ms": 20.0, "fronthaul.loss": 0.1, "fronthaul.bits": 8}
KEY_FRAMES = [
    Case("`tuned`", "tuned", {}, 5),
    Case("`tuned`, with 20 ms of delay, 10 % loss and 8 bits", "tuned", _POOR_FRONTHAUL, 5),
    Case("`highway`", "highway", TEN_S, 5),
    Case("`city`", "city", {"epochs": 300}, 5),
]


def _on_nr(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    runs = play(RIVAL)
    rows = {
        ("nr-throughput", case.label): cells.method(runs) | link_cells.throughput(runs),
        ("nr-spending", case.label): link_cells.spending(runs),
    }
    if file_times := link_cells.file_times(runs):
        rows["nr-files", case.label] = file_times
    if not case.keys.keys() & (_UNCALIBRATED | _THRIFTY):  # which do not reach the tracks
        rows["nr-tracks", case.label] = cells.tracks(runs)
    return rows


_UNCALIBRATED = {"impairments.phase_deg": 180.0}
_THRIFTY = {"pilots.rival": "fixed", "pilots.interval_ms": 20.0}
ON_NR = [
    Case("`nr-motorway`", "nr-motorway", {}),
    Case("`nr-motorway`, thrifty rival", "nr-motorway", TEN_S | _THRIFTY),
    Case("`nr-motorway`, uncalibrated", "nr-motorway", TEN_S | _UNCALIBRATED),
    Case("`nr-motorway`, full buffers", "nr-motorway", TEN_S | ALWAYS),
    Case("`nr-street`", "nr-street", {}),
    Case("`nr-street`, thrifty rival", "nr-street", TEN_S | _THRIFTY),
    Case("`nr-street`, uncalibrated", "nr-street", TEN_S | _UNCALIBRATED),
    Case("`nr-street`, full buffers", "nr-street", TEN_S | ALWAYS, 4),
    Case("`nr-street`, full buffers, thrifty rival", "nr-street", TEN_S | ALWAYS | _THRIFTY, 4),
]


def _halved_epoch(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    whole, halved = play(TEN_S), play({"epochs": 2000, "epoch_s": 0.005})
    long, short = (cells.values(runs, "throughput_mbps_mean") for runs in (whole, halved))
    row = {"Epochs of 10 ms": f"{long.mean():.1f}", "Of 5 ms": f"{short.mean():.1f}"}
    row["Difference"] = link_cells.difference(short, long)
    return {("nr-epoch", case.label): cells.method(whole) | row}


HALVED_EPOCH = [
    Case("`nr-motorway`", "nr-motorway", {}),
    Case("`nr-street`", "nr-street", {}, 30),  # whose tracks take another course in each run
]

STUDIES = {
    **SOURCE_STUDIES,
    "nr": Study(ON_NR, _on_nr),
    "nr-epoch": Study(HALVED_EPOCH, _halved_epoch),
    "comparison": Study(COMPARISON, _comparison),
    "changes": Study(CHANGES, _change),
    "key-frames": Study(KEY_FRAMES, _key_frames),
    "impairments": Study(IMPAIRMENTS, _impairment),
    "dense": Study(DENSE, partial(_whole_runs, "dense")),
    "turns": Study(TURNS, _turns),
    "suppression": Study(SUPPRESSION, partial(_whole_runs, "suppression")),
}

"""The studies of what the radar buys: one network, with each source of channel knowledge."""

from collections.abc import Callable

import numpy as np

from _results import cells
from _results.cases import ALL_USERS, ALWAYS, IN_JAM, ON_US_101, TEN_S, Case, Rows, Study
from _results.cells import values
from _results.link_cells import figure
from _results.play import RARE_BYTES, RARE_FILES, Keys, Runs
from pilotfree.core import Mask
from pilotfree.plugins import SoundingOutlook
from pilotfree.studies import estimate

MEAN, TAIL = "throughput_mbps_mean", "throughput_mbps_p5"
_KEPT_AWAKE_S = 1.0


def _every(source: str, interval_ms: float) -> Keys:
    return {"csi.source": source, "csi.interval_ms": interval_ms}


def kept_awake(outlook: SoundingOutlook) -> Mask:
    """As `periodic`, and an idle user sounds once a second, so that its track stays alive."""
    due = outlook.has_data & (outlook.age_s >= outlook.interval_s - 1e-9)
    return due | outlook.in_doubt | (outlook.age_s >= _KEPT_AWAKE_S)


SOURCES: dict[str, Keys] = {
    "Radar": {},
    # Ten symbols a second are about what the radar's pilots of 14 symbols cost a user in the town.
    "Pilots": _every("pilots", 100.0),
    "Hybrid": _every("hybrid", 100.0),
    "Codebook": _every("codebook", 20.0),
}
_ADAPTIVE = {"csi.source": "hybrid", "csi.policy": "adaptive"}
IDLE: dict[str, Keys] = {
    "Pilots": SOURCES["Pilots"],
    "Radar": {},
    "Hybrid": _ADAPTIVE,
    "Kept awake": SOURCES["Pilots"] | {"csi.policy": f"{__name__}:kept_awake"},
}


def _means(runs: Runs, *keys: str) -> str:
    return " / ".join(figure(values(runs, key).mean()) for key in keys)


def _signed(differences: np.ndarray, form: str = "+.1f") -> str:
    return estimate(differences).text(form).replace("-", "−")


def _lead(runs: Runs, other: Runs, key: str = MEAN) -> str:
    """In percent of the other's mean, paired by seed, with its 95 % interval."""
    return _signed(100 * (values(runs, key) - values(other, key)) / values(other, key).mean())


def _spending(runs: Runs) -> str:
    """Soundings a user a second, µW that a user radiates, and Mbit/s of fronthaul control."""
    duration_s, users = values(runs, "duration_s"), [len(run["users"]) for run in runs]
    radiated = 1e6 * values(runs, "uplink_energy_j") / duration_s / users
    control = 8e-6 * values(runs, "fronthaul_bytes") / duration_s
    parts = values(runs, "soundings_per_user_s"), radiated, control
    return " / ".join(figure(part.mean()) for part in parts)


def _sources(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    played = {name: play(keys) for name, keys in SOURCES.items()}
    radar, pilots = played["Radar"], played["Pilots"]
    row = cells.method(radar) | {name: _means(runs, MEAN, TAIL) for name, runs in played.items()}
    row["Perfect CSI"] = _means(
        radar, *(f"throughput_perfect_csi_mbps_{n}" for n in ("mean", "p5"))
    )
    row |= {f"{name} over pilots, %": _lead(played[name], pilots) for name in ("Radar", "Hybrid")}
    rows = {
        ("sources", case.label): row,
        ("sources-spending", case.label): {name: _spending(runs) for name, runs in played.items()},
    }
    if radar[0]["offered_files"]:
        times = "file_time_ms_p50", "file_time_ms_p95"
        rows["sources-files", case.label] = {n: _means(runs, *times) for n, runs in played.items()}
    return rows


_FIVE_S = {"epochs": 500}
_JAM = IN_JAM | ALL_USERS
_FULL_MOTORWAY, _FULL_JAM, _FULL_TOWN = TEN_S | ALWAYS, _FIVE_S | _JAM | ALWAYS, _FIVE_S | ALWAYS
_FULL_US_101 = TEN_S | ON_US_101 | ALL_USERS | ALWAYS
WORLDS = [
    Case("Motorway, full buffers", "nr-motorway", _FULL_MOTORWAY),
    Case("Motorway, files", "nr-motorway", TEN_S),
    Case("Jam, full buffers", "nr-motorway", _FULL_JAM),
    Case("Jam, files", "nr-motorway", _FIVE_S | _JAM, 6),
    Case("Town, full buffers", "nr-street", _FULL_TOWN),
    Case("Town, files", "nr-street", _FIVE_S),
]


def _rates(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    """A row for each of the case's contenders, beside the first."""
    played = {name: play(keys) for name, keys in _RATES[case.label].items()}
    first, rows = next(iter(played.values())), {}
    for name, runs in played.items():
        row = cells.method(runs) | {"Throughput": _means(runs, MEAN, TAIL)}
        row["Over the first, %"] = "" if runs is first else _lead(runs, first)
        perfect = values(runs, "throughput_perfect_csi_mbps_mean").mean()
        row["Of perfect CSI"] = cells.percent(values(runs, MEAN).mean() / perfect)
        row["Soundings"] = _means(runs, "soundings_per_user_s")
        row["Bursts"] = figure((values(runs, "bursts") / values(runs, "duration_s")).mean())
        rows["sources-rates", f"{case.label}: {name}"] = row
    return rows


_RARELY = {"radar": {}} | {f"{s} at 500 ms": _every(s, 500.0) for s in ("pilots", "hybrid")}
_BY_POLICY = {"hybrid at 100 ms": SOURCES["Hybrid"], "hybrid, adaptive": _ADAPTIVE}
_ALONE = {"codebook at 20 ms": SOURCES["Codebook"]}
_AT_100_MS = {"radar": {}} | {f"{s} at 100 ms": _every(s, 100.0) for s in ("pilots", "hybrid")}
_EACH_SECOND = {f"{s} at 1 s": _every(s, 1000.0) for s in ("pilots", "hybrid")}
_RATES = {
    "Motorway": _RARELY,
    "Town": _BY_POLICY,
    "Town, rare soundings": _EACH_SECOND,
    "One user": _ALONE,
    "US-101": _AT_100_MS,
}
RATES = [
    Case("Motorway", "nr-motorway", _FULL_MOTORWAY),
    Case("Town", "nr-street", _FULL_TOWN),
    Case("Town, rare soundings", "nr-street", _FULL_TOWN, 6),
    Case("One user", "nr-motorway", _FULL_MOTORWAY | {"users.count": 1}),
    Case("US-101", "nr-motorway", _FULL_US_101),
]


def _whole_run(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    runs = play(SOURCES["Hybrid"])
    row = cells.only(cells.tracks(runs), "Lost", "NEES", "In band", "95 % error, m")
    return {("sources-tracks", case.label): cells.method(runs) | row}


WHOLE_RUNS = [
    Case("Jam", "nr-motorway", _JAM | ALWAYS),
    Case("US-101", "nr-motorway", ON_US_101 | ALL_USERS | ALWAYS),
]


def _idle(case: Case, play: Callable[[Keys], Runs]) -> Rows:
    played = {name: play(keys) for name, keys in IDLE.items()}
    rows: Rows = {}
    for size in RARE_BYTES:
        times_ms = {
            name: [1e3 * run["file_time_s"][run["file_size_bytes"] == size] for run in runs]
            for name, runs in played.items()
        }
        row = {
            name: " / ".join(map(figure, np.nanpercentile(np.concatenate(own), [50, 95])))
            for name, own in times_ms.items()
        }
        means_ms = {name: np.array([*map(np.nanmean, own)]) for name, own in times_ms.items()}
        for name in list(IDLE)[1:]:
            row[f"Sooner: {name.lower()}"] = _signed(means_ms["Pilots"] - means_ms[name])
        rows["idle", f"{case.label}: {size // 1000:,} kB"] = row
    rows["idle-energy", case.label] = cells.method(played["Pilots"]) | {
        name: figure(np.mean(1e6 * values(runs, "uplink_energy_j") / values(runs, "offered_files")))
        for name, runs in played.items()
    }
    return rows


IDLE_USERS = [
    Case(
        f"{world}, {delay_ms:g} ms",
        preset,
        {"epochs": epochs, "traffic.arrivals": RARE_FILES, "fronthaul.delay_ms": delay_ms},
        seeds,
    )
    for world, preset, epochs, seeds in (
        ("Motorway", "nr-motorway", 1500, 10),
        ("Town", "nr-street", 1100, 4),
    )
    for delay_ms in (0.0, 2.0, 10.0)
]

SOURCE_STUDIES = {
    "sources": Study(WORLDS, _sources),
    "sources-rates": Study(RATES, _rates),
    "sources-tracks": Study(WHOLE_RUNS, _whole_run),
    "idle": Study(IDLE_USERS, _idle),
}

"""Which runs the figures and tables rest on. Runs that are alike are shared between them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree._types import Real
from pilotfree.scenario._load import load_scenario
from pilotfree.studies._job import Job, Outcome
from pilotfree.studies._statistics import Estimate, estimate

SCHEMES = {"ss-sew": "SS-SeW", "ss-sw": "SS-SW", "ses": "SeS"}
PRECODERS = {"mmse": "MMSE", "zf": "ZF", "mr": "MR", "slnr": "SLNR"}
CLOSE_STARTS_M = [0.0, 10.0, 100.0, 300.0]

_DRIVE_EPOCHS = 4000
_ARRAYS = frozenset(
    {"time_s", "ap_position_m", "true_position_m", "position_m", "position_std_m"}
    | {"angle_var_deg2", "se", "se_perfect_csi", "sensed", "fixed"}
)


@dataclass(frozen=True)
class Size:
    """How much to run."""

    seeds: int
    costly_seeds: int  # where the paper's slow acquisition is used
    drive_seeds: int  # where every epoch has a burst
    epochs: int
    grid_epochs: int  # for each point of a curve
    drive_stride: int  # there, one epoch stands for this many
    users: tuple[int, ...]
    antennas: tuple[int, ...]
    fronthaul: Mapping[str, tuple[float, ...]]

    def with_seeds(self, count: int) -> "Size":
        return replace(self, seeds=count, costly_seeds=count, drive_seeds=count)


FULL = Size(
    seeds=6,
    costly_seeds=4,
    drive_seeds=4,
    epochs=5000,
    grid_epochs=1000,
    drive_stride=10,
    users=(2, 4, 8, 12, 16, 20),
    antennas=(4, 6, 8, 10, 12, 14, 16),
    fronthaul={
        "delay_ms": (0, 1, 5, 20, 50, 100),
        "loss": (0, 0.1, 0.2, 0.4, 0.6),
        "bits": (2, 3, 4, 6, 8, 12),
    },
)
QUICK = Size(
    seeds=3,
    costly_seeds=2,
    drive_seeds=2,
    epochs=1000,
    grid_epochs=300,
    drive_stride=40,
    users=(4, 12, 20),
    antennas=(4, 8, 16),
    fronthaul={"delay_ms": (0, 20, 100), "loss": (0, 0.1, 0.4), "bits": (3, 4, 8)},
)


@dataclass(frozen=True)
class Switch:
    """One change to a preset."""

    kind: str
    label: str
    values: dict[str, Any] = field(default_factory=dict)


_EKF = Switch("repair undone", "Plain EKF, with no iteration", {"tracking.filter": "ekf"})
_SERVED = Switch(
    "repair undone", "Rx APs ranked by the served users", {"sensing.candidates": "served"}
)
_PHASE = Switch("idealisation removed", "LOS phase unknown", {"channel.los_phase": "unknown"})
_ZF = Switch("method", "ZF precoder", {"precoding.method": "zf"})

SWITCHES = {
    "tuned": {
        "base": Switch("preset", "As it stands"),
        "degrees": Switch(
            "repair undone", "Threshold read as 14.9°, squared", {"sensing.threshold_deg2": 14.9**2}
        ),
        "ekf": _EKF,
        "served": _SERVED,
        "per-ap": Switch("method", "Power limit per AP", {"precoding.power": "per_ap"}),
        "predictive": Switch("method", "The paper's sensing beam", {"sensing.beam": "predictive"}),
        "mmse": Switch("method", "The paper's MMSE precoder", {"precoding.method": "mmse"}),
        "zf": _ZF,
        "starts": Switch(
            "default", "The paper's starts, up to 2000 m", {"users.start_range_m": [0, 2000]}
        ),
        "white": Switch("default", "White scattering", {"channel.nlos": "white"}),
        "phase": _PHASE,
        "gated": Switch(
            "idealisation removed", "Echoes carry no label", {"sensing.association": "gated"}
        ),
        "reflectors": Switch(
            "idealisation removed", "Every vehicle reflects", {"sensing.reflectors": "all"}
        ),
        "plane": Switch("idealisation removed", "Lane not known", {"tracking.model": "plane"}),
        "driving": Switch(
            "idealisation removed",
            "Accelerations of real traffic",
            {"users.accel_var": 100, "tracking.accel_var": 100},
        ),
    },
    "paper": {
        "base": Switch("preset", "As it stands"),
        "ekf": _EKF,
        "zf": _ZF,
        "phase": _PHASE,
        "los": Switch("default", "Hardly any scattering", {"channel.rician_k_db": 40}),
    },
    "highway": {"base": Switch("preset", "No idealisation left")},
}


@dataclass(frozen=True)
class Runs:
    """One scenario's outcomes, by seed. Runs of the same seed meet the same users and channels."""

    jobs: list[Job]
    outcomes: list[Outcome]

    def __getitem__(self, metric: str) -> Real:
        """A figure of each run, [seed]; NaN where it does not apply."""
        return np.array([outcome.figures.get(metric) for outcome in self.outcomes], dtype=float)

    def estimate(self, metric: str) -> Estimate:
        return estimate(self[metric])

    def array(self, name: str) -> NDArray[Any]:
        """A result array of each run, [seed, …]."""
        return np.stack([outcome.arrays[name] for outcome in self.outcomes])

    @property
    def method(self) -> str:
        """How much was run, for a caption."""
        seeds = f"{len(self.jobs)} seed{'s' * (len(self.jobs) > 1)}"
        return f"{seeds} of {self.jobs[0].scenario.epochs} epochs"


Data = Mapping[str, Mapping[Any, Runs]]
"""Runs by group, then by what varies within the group."""


def design(size: Size, overrides: Mapping[str, Any], group: str) -> dict[Any, list[Job]]:
    """A group's jobs. `overrides` change every scenario, except in what the group itself varies."""

    def series(
        preset: str, values: dict[str, Any], epochs: int, seeds: int, arrays: bool = False
    ) -> list[Job]:
        scenario = load_scenario(load_scenario(preset, {"epochs": epochs, **overrides}), values)
        return [
            Job(
                scenario.model_copy(update={"seed": scenario.seed + offset}),
                _ARRAYS if arrays else frozenset(),
            )
            for offset in range(seeds)
        ]

    def long(preset: str, values: dict[str, Any], arrays: bool = True) -> list[Job]:
        seeds = size.costly_seeds if preset == "paper" else size.seeds
        return series(preset, values, size.epochs, seeds, arrays)

    def point(values: dict[str, Any]) -> list[Job]:
        return series("tuned", values, size.grid_epochs, size.seeds)

    match group:
        case "origin":  # an example, not an average
            values = {"users.start_x_m": [0.0, 300.0, 600.0, 900.0]}
            return {preset: long(preset, values)[:1] for preset in ("paper", "tuned")}
        case "close":
            values = {"users.start_x_m": CLOSE_STARTS_M}
            return {preset: long(preset, values) for preset in ("paper", "tuned")}
        case "schemes":
            return {scheme: long("paper", {"sensing.scheme": scheme}) for scheme in SCHEMES}
        case "users" | "antennas":
            key = {"users": "users.count", "antennas": "aps.antennas"}[group]
            return {
                (method, count): point({key: count, "precoding.method": method})
                for method in PRECODERS
                for count in getattr(size, group)
            }
        case "prior":
            stride = size.drive_stride
            usual = load_scenario("paper", {"epochs": _DRIVE_EPOCHS, **overrides})
            lone: dict[str, Any] = {
                "users.start_x_m": [0.0],
                "sensing.beam": "sweep",
                "epochs": max(4, (usual.epochs or _DRIVE_EPOCHS) // stride),
                "epoch_s": usual.epoch_s * stride,
                "channel.block_epochs": max(1, usual.channel.block_epochs // stride),
                # Speed then wanders as fast as it does with the usual epochs.
                "users.accel_var": usual.users.accel_var / stride,
                "tracking.accel_var": usual.tracking.accel_var / stride,
            }
            always = lone | {"sensing.policy": "always"}
            site = always | {"aps.count": 1, "aps.antennas": 40, "aps.duplex": "full"}
            return {
                name: series("paper", values, _DRIVE_EPOCHS, size.drive_seeds, True)
                for name, values in {"proposed": lone, "continuous": always, "site": site}.items()
            }
        case "fronthaul":
            return {
                (name, value): point({f"fronthaul.{name}": value, "pilots.baseline": True})
                for name, values in size.fronthaul.items()
                for value in values
            }
    assert group == "switches"
    return {
        (preset, name): long(preset, switch.values, arrays=False)
        for preset, switches in SWITCHES.items()
        for name, switch in switches.items()
    }

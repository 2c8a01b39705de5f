"""Estimates a run's memory, and refuses one that is too large before any is spent.

The counts are those of the largest arrays. `benchmarks/memory.py` compares them with real peaks.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.core._memory import VARIABLE, spare_bytes
from pilotfree.radio._geometry import Arrays
from pilotfree.scenario._schema import Scenario
from pilotfree.world._vehicle import Vehicle

_MOST_USER_EPOCHS = 40_000_000  # about 6 GB of results
_MOST_AP_EPOCHS = 400_000_000
_MOST_RECORDED_BYTES = 8 * 2**30

_COMPLEX = 16
_PAGE_BLOCKS, _PAGE_APS = 32, 20  # of the fading's draws
_LONGEST_ROUND = 25
_CHANNEL_COPIES = 12  # true, predicted and precoded, with their temporaries
_PAIR_BYTES = 56  # for each user and AP, to rank the APs and to sum their mean interference
_USER_EPOCH_BYTES, _AP_EPOCH_BYTES, _STATE_BYTES = 140, 10, 32


@dataclass(frozen=True)
class Size:
    """The counts that decide a run's memory."""

    epochs: int
    aps: int
    antennas: int  # of the largest array
    users: int  # in the whole run
    at_once: int  # the most users on the road together
    vehicles: int  # the users, and those that only reflect and block

    @classmethod
    def of(
        cls, arrays: Arrays, epochs: int, users: int, vehicles: int | Sequence[Vehicle]
    ) -> "Size":
        """`vehicles` is a count of made-up ones, or those of a trace with the users first."""
        if isinstance(vehicles, int):
            return cls(epochs, len(arrays), arrays.antennas, users, users, vehicles)
        enter, leave = np.sort([(v.first_epoch, v.until) for v in vehicles[:users]], axis=0).T
        present = np.arange(1, users + 1) - leave.searchsorted(enter, "right")
        return cls(epochs, len(arrays), arrays.antennas, users, int(present.max()), len(vehicles))


@dataclass(frozen=True)
class Need:
    """One part of a run's memory, and the keys that lower it."""

    what: str
    bytes: float
    keys: tuple[str, ...]


def needs(scenario: Scenario, size: Size, record: bool) -> list[Need]:
    """What a run in one process holds at its peak, beyond the libraries. The largest is first."""
    cluster, users, antennas = scenario.precoding.cluster_aps, size.at_once, size.antennas
    reach = size.aps if cluster is None else min(max(scenario.channel.reach, cluster), size.aps)
    # Some user of a crowd is always due to be sensed, so rounds are as short as they may be.
    epochs = min(size.epochs, scenario.sensing.every_epochs, _LONGEST_ROUND)
    fewer_users = "trace.max_vehicles" if scenario.users.trace else "users.count"
    if scenario.users.start_x_m and not scenario.users.trace:
        fewer_users = "users.start_x_m"
    fewer_aps = "the rows of aps.sites" if scenario.aps.sites else "aps.count"
    narrower = (fewer_aps, "precoding.cluster_aps") if cluster is None else ("channel.reach",)

    groups = min(math.ceil(reach / _PAGE_APS) + 1, math.ceil(size.aps / _PAGE_APS))
    kept = 1 + (size.epochs > _PAGE_BLOCKS * scenario.channel.block_epochs)
    draws = kept * groups * _PAGE_BLOCKS * _PAGE_APS * (antennas + 1)
    channels = users * _COMPLEX * (draws + _CHANNEL_COPIES * epochs * reach * antennas)
    streams = users if cluster is None else min(users, cluster)
    burst = streams * scenario.radio.subcarriers * scenario.sensing.symbols * (antennas + 1)
    history = size.users * _USER_EPOCH_BYTES + size.aps * _AP_EPOCH_BYTES
    history += 0 if scenario.users.trace else size.vehicles * _STATE_BYTES
    recorded = 2 * _COMPLEX * (size.epochs * size.users + 2 * epochs * users) * size.aps * antennas
    parts = [
        Need("channels and beams", channels, (fewer_users, *narrower, "aps.antennas")),
        Need("pairs of a user and an AP", _PAIR_BYTES * users * size.aps, (fewer_users, fewer_aps)),
        Need("radar samples", _COMPLEX * burst, ("radio.subcarriers", "sensing.symbols")),
        Need("results", size.epochs * history, ("epochs", fewer_users)),
        Need("--record", record * recorded, ("epochs", fewer_users, fewer_aps)),
    ]
    return sorted(parts, key=lambda part: -part.bytes)


def check_size(scenario: Scenario, size: Size, record: bool) -> None:
    """Raise InputError for a run past a fixed limit, or past the memory that it can have."""
    for count, name, most in (
        (size.vehicles, "user", _MOST_USER_EPOCHS),
        (size.aps, "AP", _MOST_AP_EPOCHS),
    ):
        if size.epochs * count > most:
            raise InputError(
                f"epochs: {size.epochs:,} epochs of {count:,} {name}s pass the limit of {most:,}"
                f" {name}-epochs in one run; set fewer epochs or {name}s."
                f" {_in_words(needs(scenario, size, record), size)}"
            )
    recorded = 2 * _COMPLEX * size.epochs * size.users * size.aps * size.antennas
    if record and recorded > _MOST_RECORDED_BYTES:
        raise InputError(
            f"--record: channels and beams would take {recorded / 2**30:.0f} GiB, past the limit of"
            f" {_MOST_RECORDED_BYTES // 2**30} GiB; set fewer epochs, users or APs"
        )
    parts, (spare, limit) = needs(scenario, size, record), spare_bytes()
    if sum(part.bytes for part in parts) > spare:
        raise InputError(
            f"the run is too large: this process can have {_gb(max(spare, 0))} more ({limit})."
            f" {_in_words(parts, size)} {VARIABLE} overrides the limit."
        )


def _in_words(parts: Sequence[Need], size: Size) -> str:
    total = sum(part.bytes for part in parts)
    large = [part for part in parts if part.bytes >= 0.1 * total]
    keys = dict.fromkeys(key for part in large for key in part.keys)
    return (
        f"{size.aps:,} APs, {size.users:,} users and {size.epochs:,} epochs need an estimated"
        f" {_gb(total)} of memory: {', '.join(f'{_gb(p.bytes)} for {p.what}' for p in large)}."
        f" These lower it: {', '.join(keys)}."
    )


def _gb(count: float) -> str:
    return f"{count / 1e9:,.{2 if count < 1e9 else 1}f} GB"

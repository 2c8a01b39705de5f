"""The whole network at one epoch, as the map draws it."""

import math
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from pilotfree.messages import RunInfo
from pilotfree.store import BurstRecord, RoundRecord, Status as StoredStatus, Store
from pilotfree_dashboard._aps import Activity, activities
from pilotfree_dashboard._model import Pair, fact, time_s
from pilotfree_dashboard._runs import Status, describe_status
from pilotfree_dashboard._soundings import Sounding, latest_soundings
from pilotfree_dashboard._surroundings import Surroundings, latest_surroundings
from pilotfree_dashboard._users import User, users_at

LINGER_S = 2.0
WEAKEST_BEAM = 0.01
"""Beams below this share of the power of their user's strongest are left out."""


class Beam(BaseModel):
    """What one AP radiates for one user."""

    ap: int = fact("The AP's number.", 4)
    user: str = fact("The user's id.", "0")
    kind: Literal["data", "sensing"] = fact("What it carries.", "data")
    epoch: int = fact("Beams are stored for the last epoch of each round: this one.", 1249)
    aim_m: Pair = fact("The user's estimated [x, y] in that epoch, in m.", [522.1, 40.0])
    power_w: float = fact("In W.", 0.04)
    weights: list[Pair] = fact(
        "[real, imaginary] for each element n, in √W, to six digits. The field at the angle θ"
        " clockwise from broadside is the sum of wₙ·exp(jπn·sin θ).",
        [[0.07, 0.0], [0.0, -0.07]],
    )


class Path(BaseModel):
    """A path that a listening AP reported."""

    tx: int | None = fact("The AP that sent the signal. Null for a user's pilot.", 5)
    user: str | None = fact("Who reflected it. Null if it lies in no user's gate.", "0")
    rx: int = fact("The AP that heard it.", 4)


class Burst(BaseModel):
    """An epoch in which APs listened."""

    epoch: int = fact("Counted from 0.", 940)
    time_s: float = fact("Emulated time, in s.", 9.4)
    users: list[str] = fact("Who was sensed, or sent a pilot.", ["0"])
    receivers: list[int] = fact("The APs that listened.", [4])
    paths: list[Path]


class Bursts(BaseModel):
    """A page of bursts."""

    bursts: list[Burst]
    next_from: int | None = fact("Give it as `from` for the next page. Null on the last.", None)


class RecentBurst(Burst):
    """A user's latest burst of the last two seconds, with its sensing beams."""

    beams: list[Beam]


class Frame(BaseModel):
    """The network at one epoch, with the run's status as it is now."""

    status: Status
    epoch: int | None = fact("The epoch shown. Null until one is done.", 1200)
    time_s: float | None = fact("Its emulated time, in s.", 12.0)
    users: list[User]
    aps: list[Activity]
    beams: list[Beam]
    bursts: list[RecentBurst]
    surroundings: Surroundings | None = Field(
        None, description="Null in a flat world in which every vehicle is a user."
    )
    soundings: list[Sounding] = Field(
        default_factory=list,
        description="Each user's latest sounding or beam report of the last two seconds.",
    )


def describe_frame(
    store: Store, status: StoredStatus | None, found: RoundRecord | None, epoch: int
) -> Frame:
    """The frame of an epoch of the round `found`, or of a run that has no round yet."""
    now = describe_status(store, status)
    aps = activities(status, found, epoch) if status else []
    if status is None or found is None:
        return Frame(status=now, epoch=None, time_s=None, users=[], aps=aps, beams=[], bursts=[])
    info = store.info(status.run)
    recent = range(max(status.first_epoch, epoch - round(LINGER_S / status.epoch_s)), epoch + 1)
    return Frame(
        status=now,
        epoch=epoch,
        time_s=time_s(info, epoch),
        users=users_at(info, found, epoch),
        aps=aps,
        beams=_beams(store, status.run, found, kinds=("data", "sensing")),
        bursts=_recent_bursts(store, status, recent),
        surroundings=latest_surroundings(store, status.run, found),
        soundings=latest_soundings(store, status, recent),
    )


def describe_burst(info: RunInfo, burst: BurstRecord) -> Burst:
    schedule, ids = burst.schedule, info.user_ids
    return Burst(
        epoch=schedule.epoch,
        time_s=time_s(info, schedule.epoch),
        users=[ids[user] for user in sorted({*schedule.sensed, *schedule.pilots})],
        receivers=list(schedule.receivers),
        paths=[
            Path(tx=tx if tx >= 0 else None, user=ids[user] if user >= 0 else None, rx=rx)
            for tx, user, rx in burst.paths.tolist()
        ],
    )


def _recent_bursts(store: Store, status: StoredStatus, epochs: range) -> list[RecentBurst]:
    recent: list[RecentBurst] = []
    shown: set[int] = set()
    for burst in reversed(store.bursts(status.run, epochs.start, epochs.stop, limit=32)):
        users = {*burst.schedule.sensed, *burst.schedule.pilots}
        if users <= shown:
            continue
        shown |= users
        for found in store.rounds_at(status.run, [burst.schedule.epoch]):
            beams = _beams(store, status.run, found, kinds=("sensing",))
            recent.append(
                RecentBurst(**dict(describe_burst(store.info(status.run), burst)), beams=beams)
            )
    return recent[::-1]


def _beams(store: Store, run: str, found: RoundRecord, kinds: tuple[str, ...]) -> list[Beam]:
    stored, info = store.beams(run, found.epoch), store.info(run)
    if stored is None or stored.epoch != found.until - 1:
        return []  # trimmed since the round was read
    power_w = np.sum(np.abs(stored.weights.astype(complex)) ** 2, axis=-1)
    strongest = np.zeros((len(info.user_ids), 2))
    group = stored.user, stored.sensing.astype(int)
    np.maximum.at(strongest, group, power_w)
    aims = dict(
        zip(found.tracks.users.tolist(), found.tracks.mean[-1, :, :2].tolist(), strict=True)
    )

    beams = []
    for index in np.flatnonzero(power_w > WEAKEST_BEAM * strongest[group]):
        ap, user = int(stored.ap[index]), int(stored.user[index])
        kind: Literal["data", "sensing"] = "sensing" if stored.sensing[index] else "data"
        if kind in kinds and user in aims:
            weights = stored.weights[index, : info.network.sites[ap].antennas].astype(complex)
            weights = weights.round(6 - math.ceil(math.log10(power_w[index]) / 2))
            beams.append(
                Beam(
                    ap=ap,
                    user=info.user_ids[user],
                    kind=kind,
                    epoch=stored.epoch,
                    aim_m=aims[user],
                    power_w=power_w[index],
                    weights=np.stack([weights.real, weights.imag], axis=-1).tolist(),
                )
            )
    return beams

"""Users as the API describes them: at one epoch, and as tracks."""

import csv
import io
import math
from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel

from pilotfree.core import Real
from pilotfree.messages import RunInfo
from pilotfree.store import SYSTEMS, RoundRecord, Store, net_of
from pilotfree_dashboard._model import Pair, fact, time_s

PAGE = 10_000
"""The most points in a page of a track, and the most rounds that are read for one."""

State = Literal["idle", "sensed", "served", "lost"]
Asking = Annotated[bool | None, fact("Whether it wants data. Null if that was not logged.", True)]
Waiting = Annotated[bool, fact("Served, but the scheduler gives this epoch to others.", False)]
Doubtful = Annotated[bool, fact("Whether the CPU fears that it tracks another vehicle.", False)]
NetSe = Annotated[
    float | None,
    fact("While it asks for data: its SE after every overhead, in bit/s/Hz; 0 if unserved.", 7.1),
]
NetSePilots = Annotated[float | None, fact("The same for the rival, if that is scored.", 7.5)]
NetSePerfect = Annotated[float | None, fact("The same with perfect CSI.", 8.3)]
SePilots = Annotated[float | None, fact("The rival's counterpart of `se`.", 8.1)]
Sounded = Annotated[bool, fact("Whether it sounds, or reports a sweep, in this epoch.", False)]


class Moment(BaseModel):
    """One user in one epoch. A value that does not apply is null."""

    epoch: int | None = fact("Counted from 0.", 1200)
    time_s: float | None = fact("Emulated time, in s.", 12.0)
    position_m: Pair | None = fact("The CPU's estimate of [x, y], in m.", [512.3, 40.0])
    true_position_m: Pair | None = fact("The true [x, y], in m.", [511.8, 40.0])
    velocity_mps: Pair | None = fact("The estimate of [vx, vy], in m/s.", [20.1, 0.0])
    true_velocity_mps: Pair | None = fact("The true [vx, vy], in m/s.", [19.9, 0.0])
    position_std_m: Pair | None = fact("The estimate's standard deviations, in m.", [0.9, 0.0])
    angle_var_deg2: float | None = fact("At the closest AP, before any burst, in deg².", 1.4)
    se: float | None = fact("SE before overheads, in bit/s/Hz, if served.", 7.6)
    se_perfect_csi: float | None = fact("The same with perfect CSI, in bit/s/Hz.", 8.9)
    served: bool = fact("Whether it is sent data, in its turns.", True)
    sensed: bool = fact("Whether a burst is aimed at it.", False)
    pilot: bool = fact("Whether it sends an uplink pilot.", False)
    fixed: bool = fact("Whether it has been found at least once.", True)
    lost: bool = fact("Whether the CPU has given up on it for now.", False)


class Point(Moment):
    """One epoch of a track."""

    state: State = fact("The first that holds of `sensed`, `lost`, `served`, `idle`.", "served")
    asking: Asking
    waiting: Waiting
    doubtful: Doubtful
    se_net: NetSe
    se_net_pilots: NetSePilots
    se_net_perfect_csi: NetSePerfect
    se_pilots: SePilots
    sounded: Sounded


class User(Moment):
    """A user at one epoch."""

    id: str = fact("Its number, or its name in the trace.", "0")
    state: State | Literal["absent"] = fact("As in a track, or `absent` from the road.", "served")
    position_covariance_m2: list[Pair] | None = fact("In m².", [[0.81, 0.0], [0.0, 0.0]])
    fix_epoch: int | None = fact("The latest burst, pilot or sounding that found it.", 940)
    out_of_reach: bool = fact("It asks for data, but is too far from every AP for a turn.", False)
    asking: Asking
    waiting: Waiting
    doubtful: Doubtful
    se_net: NetSe
    se_net_pilots: NetSePilots
    se_net_perfect_csi: NetSePerfect
    se_pilots: SePilots
    sounded: Sounded


class Track(BaseModel):
    """A page of a user's track. Epochs in which it is off the road are left out."""

    run: str = fact("The run's id.", "20260105-093000-3fa2c1")
    user: str = fact("The user's id.", "0")
    points: list[Point]
    next_from: int | None = fact("Give it as `from` for the next page. Null on the last.", None)


def users_at(info: RunInfo, found: RoundRecord, epoch: int) -> list[User]:
    """Those who are on the road in one of a round's epochs."""
    row, tracks, net = epoch - found.epoch, found.tracks, net_of(info, found)
    truth = found.truth
    unreached = [] if truth.out_of_reach is None else truth.users[truth.out_of_reach].tolist()
    return [
        User(
            **_moments(info, found, net, user, [row])[0],
            id=info.user_ids[user],
            position_covariance_m2=tracks.covariance[row, column, :2, :2].tolist(),
            out_of_reach=user in unreached,
            fix_epoch=int(tracks.fix_epoch[column]) if tracks.fix_epoch[column] >= 0 else None,
        )
        for column, user in enumerate(tracks.users.tolist())
    ]


def absent(user_id: str) -> User:
    blank: dict[str, Any] = {
        name: False if field.annotation is bool else None
        for name, field in User.model_fields.items()
    }
    return User(**blank | {"id": user_id, "state": "absent"})


def track(
    store: Store, run: str, user: int, epochs: range, every: int = 1, limit: int = PAGE
) -> Track:
    """A page of the epochs that are multiples of `every`, and those that measure the user."""
    info = store.info(run)
    points: list[dict[str, Any]] = []
    rounds = store.rounds(run, epochs.start, epochs.stop)
    for found in islice(rounds, PAGE):
        present = found.tracks.users.tolist()
        if user not in present:
            continue
        step = 1 if found.tracks.sensed[present.index(user)] else every
        first, stop = max(found.epoch, epochs.start), min(found.until, epochs.stop)
        rows = [*range(first + -first % step - found.epoch, stop - found.epoch, step)]
        last = found.until - 1
        if first <= last < stop and last % step and _sounds(found, present.index(user)):
            rows.append(last - found.epoch)
        if rows:
            points += _moments(info, found, net_of(info, found), user, rows)
        if len(points) > limit:
            next_from = points[limit]["epoch"]
            break
    else:
        next_from = unread.epoch if (unread := next(rounds, None)) else None
    page = {"run": run, "user": info.user_ids[user], "points": points[:limit]}
    return Track.model_validate(page | {"next_from": next_from})


def track_csv(store: Store, run: str, user: int, epochs: range, every: int) -> Iterator[str]:
    """A whole track as CSV, a page at a time. A pair takes two columns, and a flag is 0 or 1."""
    yield _csv([[column for name in Point.model_fields for column in _columns(name)]])
    start: int | None = epochs.start
    while start is not None:
        page = track(store, run, user, range(start, epochs.stop), every, limit=1000)
        yield _csv(
            [[cell for _, value in point for cell in _cells(value)] for point in page.points]
        )
        start = page.next_from


def _columns(name: str) -> list[str]:
    stem, _, unit = name.rpartition("_")
    return [f"{stem}_{axis}_{unit}" for axis in "xy"] if unit in ("m", "mps") else [name]


def _cells(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [int(value) if isinstance(value, bool) else value]


def _csv(rows: list[list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _moments(
    info: RunInfo, found: RoundRecord, net: Real | None, user: int, rows: list[int]
) -> list[dict[str, Any]]:
    """The fields of a `Point` for these rows of a round in which the user is present.

    `net` is the round's `net_of`.
    """
    tracks, truth = found.tracks, found.truth
    column, true_column = (log.users.tolist().index(user) for log in (tracks, truth))
    at, epochs = np.array(rows), [found.epoch + row for row in rows]
    mean, true = tracks.mean[at, column], truth.state[at, true_column]
    variance = tracks.covariance[at, column].diagonal(axis1=1, axis2=2)[:, :2]
    columns = {
        "epoch": epochs,
        "time_s": [time_s(info, epoch) for epoch in epochs],
        "position_m": mean[:, :2].tolist(),
        "true_position_m": true[:, :2].tolist(),
        "velocity_mps": mean[:, 2:].tolist(),
        "true_velocity_mps": true[:, 2:].tolist(),
        "position_std_m": np.sqrt(np.maximum(variance, 0)).tolist(),
        "angle_var_deg2": _or_null(tracks.angle_var_deg2[at, column]),
        "se": _or_null(truth.se[at, true_column]),
        "se_perfect_csi": _or_null(truth.se_perfect_csi[at, true_column]),
    }
    unknown, rival = [None] * len(rows), truth.se_pilots
    columns["se_pilots"] = unknown if rival is None else _or_null(rival[at, true_column])
    for system, name in enumerate(SYSTEMS):
        columns[name] = unknown if net is None else _or_null(net[system, at, column])
    flags = {
        name: bool(getattr(tracks, name)[column])
        for name in ("served", "sensed", "pilot", "fixed", "lost")
    }
    flags["doubtful"] = tracks.doubtful is not None and bool(tracks.doubtful[column])
    asking = None if truth.asking is None else bool(truth.asking[true_column])
    turn = np.ones(len(rows), bool) if tracks.scheduled is None else tracks.scheduled[at, column]
    columns["waiting"] = (flags["served"] & ~turn).tolist()
    sounds = _sounds(found, column)
    columns["sounded"] = [sounds and epoch == found.until - 1 for epoch in epochs]
    state = next((name for name in ("sensed", "lost", "served") if flags[name]), "idle")
    return [
        dict(zip(columns, values, strict=True), **flags, state=state, asking=asking)
        for values in zip(*columns.values(), strict=True)
    ]


def _sounds(found: RoundRecord, column: int) -> bool:
    return found.tracks.sounded is not None and bool(found.tracks.sounded[column])


def _or_null(values: np.ndarray) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]

"""Soundings and beam sweeps as the API describes them."""

from collections.abc import Collection

import numpy as np
from pydantic import BaseModel

from pilotfree.messages import RunInfo
from pilotfree.radio import beam_sine
from pilotfree.store import SoundingRecord, Status, Store, first_soundings
from pilotfree_dashboard._model import fact, time_s

_MOST_RECENT = 200  # that a frame looks through: two seconds' worth at the usual epoch


class Link(BaseModel):
    """What was measured between a user and an AP."""

    user: str = fact("The user's id.", "0")
    ap: int = fact("The AP's number.", 4)
    gain_db: int | None = fact("Of a sounding: the channel's gain at one antenna, in dB.", -94)
    beam: int | None = fact("Of a sweep: the number of the AP's best beam.", None)
    sin_angle: float | None = fact("Where that beam points, clockwise from broadside.", None)
    power_dbm: int | None = fact("The power that the user reported for it, in dBm.", None)


class Sounding(BaseModel):
    """A sounding, or with `csi.source = "codebook"` a sweep and its beam reports."""

    epoch: int = fact("The one at whose end it took place.", 940)
    time_s: float = fact("That epoch's emulated time, in s.", 9.4)
    users: list[str] = fact("Who sounded or reported.", ["0"])
    aps: list[int] = fact("The APs that listened or swept.", [3, 4, 5])
    links: list[Link] = fact(
        "Each user's four strongest, the strongest first, whether or not they reached the CPU.", []
    )


class Soundings(BaseModel):
    """A page of soundings."""

    soundings: list[Sounding]
    next_from: int | None = fact("Give it as `from` for the next page. Null on the last.", None)


def page_of_soundings(
    store: Store, run: str, epochs: range, limit: int, user: int | None
) -> Soundings:
    """Of the first `limit` in these epochs, all, or a user's part in them."""
    info, found = store.info(run), first_soundings(store, run, epochs, limit + 1)
    return Soundings(
        soundings=[
            _described(info, one, one.users if user is None else [user])
            for one in found[:limit]
            if user is None or user in one.users
        ],
        next_from=found[limit].epoch if len(found) > limit else None,
    )


def latest_soundings(store: Store, status: Status, epochs: range) -> list[Sounding]:
    """Each user's last in these epochs, oldest first. One names only those whose last it is."""
    info, latest = store.info(status.run), []
    if info.network.csi.source == "radar":
        return []
    shown: set[int] = set()
    for one in reversed(store.soundings(status.run, epochs.start, epochs.stop, _MOST_RECENT)):
        if users := set(one.users) - shown:
            shown |= users
            latest.append(_described(info, one, users))
    return latest[::-1]


def _described(info: RunInfo, record: SoundingRecord, users: Collection[int]) -> Sounding:
    return Sounding(
        epoch=record.epoch,
        time_s=time_s(info, record.epoch),
        users=[info.user_ids[user] for user in sorted(users)],
        aps=list(record.hearing),
        links=[_link(info, *link) for link in record.links.tolist() if link[0] in users],
    )


def _link(info: RunInfo, user: int, ap: int, beam: int, level_db: int) -> Link:
    who = info.user_ids[user]
    if beam < 0:
        return Link(user=who, ap=ap, gain_db=level_db, beam=None, sin_angle=None, power_dbm=None)
    sine = float(beam_sine(np.array(beam), np.array(info.network.sites[ap].antennas)))
    return Link(user=who, ap=ap, gain_db=None, beam=beam, sin_angle=sine, power_dbm=level_db)

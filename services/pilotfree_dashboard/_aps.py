"""APs as the API describes them: their roles, their links and their last echo."""

from typing import Literal

import numpy as np
from pydantic import BaseModel

from pilotfree.core import Real
from pilotfree.messages import LINK_COUNTERS, RunInfo
from pilotfree.store import Picture, RoundRecord, Status, Store
from pilotfree_dashboard._model import Pair, fact, time_s

Role = Literal["transmitting", "listening", "idle", "down"]


class Activity(BaseModel):
    """What an AP does in one epoch."""

    id: int = fact("Its number, from 0.", 4)
    role: Role = fact("`down` is dead, switched off or in a scripted outage.", "transmitting")
    power_w: float = fact("What it radiates, in W.", 0.04)
    hearing: bool = fact("Whether it hears a sounding, or sweeps, at the epoch's end.", False)


class Links(BaseModel):
    """Totals of one AP's emulated fronthaul link. Plans go down to it, and reports come up."""

    plans_on_time: int = fact("Plans that came before their first epoch.", 130)
    plans_late: int = fact("Plans that came after it.", 0)
    plans_lost: int = fact("Plans that never came.", 0)
    reports_on_time: int = fact("Reports that came in time for the next epoch.", 3)
    reports_late: int = fact("Reports that came after it.", 0)
    reports_lost: int = fact("Reports that never came.", 0)
    downlink_bytes: int = fact("Encoded size of the plans.", 2_560_000)
    uplink_bytes: int = fact("Encoded size of the reports.", 410)
    sample_bytes: int = fact("What shipping its samples would have cost.", 745_472)


class Ap(Activity):
    """An AP at the run's latest epoch."""

    position_m: Pair = fact("[x, y], in m.", [500.0, 0.0])
    connected: bool = fact("Whether a live process hosts it now.", True)
    switched_off: bool = fact("Whether a control has taken it down.", False)
    links: Links


class ApDetail(Ap):
    """One AP, asked for by its number."""

    echo_epoch: int | None = fact("The burst that its `echo` shows, if it has one.", 940)


class FittedPath(BaseModel):
    """One path that an AP fitted to its samples."""

    tx: int | None = fact("The AP that sent the signal. Null for a user's pilot.", 5)
    user: str | None = fact("Whose echo it is. Null if the AP cannot know.", "0")
    delay_s: float = fact("In s.", 4.357e-7)
    doppler_hz: float = fact("In Hz; positive for a receding user.", -536.9)
    sin_angle: float = fact("Sine of the angle of arrival, from broadside.", 0.6)


class Echo(BaseModel):
    """An AP's latest delay-Doppler map. It is a diagnostic, and not counted as fronthaul."""

    ap: int = fact("The AP's number.", 4)
    epoch: int = fact("The burst's epoch.", 940)
    time_s: float = fact("Emulated time, in s.", 9.4)
    delay_s: list[float] = fact("The centre of each row, in s.", [0.0, 6.5e-8])
    doppler_hz: list[float] = fact("The centre of each column, in Hz.", [-920.0, 0.0])
    snr_db: list[list[float]] = fact("[delay][Doppler], in dB.", [[4.1, 3.2], [5.0, 26.1]])
    before_db: list[list[float]] | None = fact(
        "The same samples before `sensing.suppression`. Null where that is off.",
        [[9.3, 58.0], [7.7, 41.5]],
    )
    paths: list[FittedPath]


def activities(status: Status, found: RoundRecord | None, epoch: int) -> list[Activity]:
    """Every AP in one of a round's epochs. Before the first round, those not connected are down."""
    if found is None:
        return [
            Activity(
                id=ap, role="idle" if ap in status.leases else "down", power_w=0, hearing=False
            )
            for ap in range(status.aps_total)
        ]
    power_w = found.truth.ap_power_w[epoch - found.epoch]
    roles = np.select(
        [found.tracks.down, found.tracks.receiving, power_w > 0],
        ["down", "listening", "transmitting"],
        "idle",
    )
    hearing = found.tracks.hearing if epoch == found.until - 1 else None
    return [
        Activity(id=ap, role=role, power_w=power, hearing=hearing is not None and bool(hearing[ap]))
        for ap, (role, power) in enumerate(zip(roles.tolist(), power_w.tolist(), strict=True))
    ]


def describe_aps(store: Store, status: Status, numbers: range) -> list[Ap]:
    found = store.latest(status.run)
    doing = activities(status, found, found.until - 1 if found else 0)
    sites, links = store.info(status.run).network.sites, store.links(status.run).tolist()
    return [
        Ap(
            **dict(doing[ap]),
            position_m=[sites[ap].x_m, sites[ap].y_m],
            connected=ap in status.leases,
            switched_off=ap in status.control.off,
            links=Links(**dict(zip(LINK_COUNTERS, links[ap], strict=True))),
        )
        for ap in numbers
    ]


def _levels(map_db: Real) -> list[list[float]]:
    return np.round(map_db.astype(float), 1).tolist()


def describe_echo(info: RunInfo, picture: Picture) -> Echo:
    echo_map = picture.echo_map
    return Echo(
        ap=echo_map.ap,
        epoch=echo_map.epoch,
        time_s=time_s(info, echo_map.epoch),
        delay_s=echo_map.delay_s.tolist(),
        doppler_hz=echo_map.doppler_hz.tolist(),
        snr_db=_levels(echo_map.snr_db),
        before_db=None if echo_map.before_db is None else _levels(echo_map.before_db),
        paths=[
            FittedPath(
                tx=tx if tx >= 0 else None,
                user=info.user_ids[target.user] if target.user >= 0 else None,
                delay_s=delay_s,
                doppler_hz=doppler_hz,
                sin_angle=target.sin_angle,
            )
            for target in picture.report.measurements
            for tx, delay_s, doppler_hz in zip(
                target.tx.tolist(), target.delay_s, target.doppler_hz, strict=True
            )
        ],
    )

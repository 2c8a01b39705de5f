"""A run as the API describes it: what it is, where it stands, and its headline figures."""

from dataclasses import asdict
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from pilotfree.results import assumptions, in_force
from pilotfree.scenario import Scenario, show, value_of
from pilotfree.store import (
    Origin,
    RunRequest,
    State,
    Status as StoredStatus,
    Store,
    Tally,
    Totals,
    UnknownRun,
    tally,
    unpack_changes,
)
from pilotfree_dashboard._link_figures import LinkFigures
from pilotfree_dashboard._model import Pair, fact
from pilotfree_dashboard._net import NetFigures, net_figures

Warnings = Annotated[
    list[str],
    fact("What `pilotfree run` would warn of, such as a key that is set in vain.", []),
]


class Figures(NetFigures):
    """Over the whole run so far, trimmed history included. Null until there is a value."""

    sensing_fraction: float | None = fact("Share of user-epochs in a burst.", 0.0013)
    se_mean: float | None = fact("Mean SE of served user-epochs, in bit/s/Hz.", 7.6)
    se_perfect_csi_mean: float | None = fact("The same with perfect CSI, in bit/s/Hz.", 8.9)
    se_share: float | None = fact("The first of these over the second.", 0.85)
    fronthaul_bytes: int = fact(
        "Plans and reports on all links. Users' data is not counted.", 51_000_000
    )
    fronthaul_bps: float | None = fact("The same per emulated second, in bit/s.", 8.2e6)
    real_time_factor: float | None = fact(
        "Emulated over wall time: of late while running, otherwise of the whole run.", 1.0
    )


class NrRunFigures(Figures, LinkFigures):
    """The same on the `nr` link, led by Mbit/s and file times."""

    fronthaul_payload_bps: float | None = fact("Users' data per emulated second, in bit/s.", 2.6e8)
    soundings: int = fact("Soundings or beam reports that users have sent. Pilots are not.", 240)


class ResultFiles(BaseModel):
    """The result folder that `pilotfree up` writes when the run ends, or is replaced."""

    folder: str = fact("On the machine that runs `pilotfree up`.", "/home/me/results/tuned-seed0")
    written: bool = fact("Whether the files are there.", False)
    problem: str | None = fact("Why there will be none.", None)


class Status(BaseModel):
    """Where a run stands."""

    run: str | None = fact("Its id. Null before the first run.", "20260105-093000-3fa2c1")
    state: Literal["idle"] | State = fact(
        "`idle`: no run yet. `waiting`: for a service. `stopped`: replaced before its end.",
        "running",
    )
    detail: str | None = fact("Why it waits, or why it failed.", "Waiting for APs: 12 of 20")
    epoch: int = fact("Epochs done.", 1200)
    epochs: int = fact("Length of the run, in epochs.", 5000)
    first_epoch: int = fact("The oldest epoch that is still stored.", 0)
    paused: bool = fact("Whether the clock is held, or will be after a step.", False)
    speed: float | None = fact("The pace asked for, in times real time. Null is unpaced.", 1.0)
    aps_connected: int = fact("APs that a live process hosts.", 20)
    aps_total: int = fact("APs in the scenario.", 20)
    spares: int = fact("AP processes that wait for a site.", 0)
    figures: NrRunFigures | Figures = Field(description="The first kind on the `nr` link.")
    result_files: ResultFiles | None = Field(
        None, description="Null if no one writes them. `pilotfree collect` then can."
    )


class StartedRun(Status):
    """Where a new run stands."""

    warnings: Warnings


class RunEntry(BaseModel):
    """A stored run."""

    id: str = fact("Give it as `run` to read this run.", "20260105-093000-3fa2c1")
    name: str = fact("Its preset or scenario file.", "tuned")
    created: datetime = fact("When it began.", "2026-01-05T09:30:00Z")
    current: bool = fact("Whether it is the one that the controls steer.", True)
    state: State = fact("As in the status.", "finished")
    seed: int = fact("Seed of every random draw.", 0)
    scheme: str = fact("`sensing.scheme`.", "ss-sew")
    precoder: str = fact("`precoding.method`.", "slnr")
    epochs: int = fact("Length of the run, in epochs.", 5000)
    source: str = fact("`csi.source`: how the network learns its channels.", "radar")


class Site(BaseModel):
    """Where an AP stands."""

    position_m: Pair = fact("[x, y], in m.", [100.0, 0.0])
    bearing_deg: float = fact("The array's broadside, in degrees clockwise from +y.", 0.0)
    antennas: int = fact("Elements, half a wavelength apart.", 8)


class Idealisation(BaseModel):
    """A way in which the run is kinder than a deployment."""

    key: str = fact("A scenario key that lifts it. Empty if none does.", "channel.los_phase")
    value: str = fact("That key's value, as it would be typed after `--set`.", "known")
    meaning: str = fact("In words.", "Vehicles cast no shadow.")
    name: str = fact("Its name in `assumptions`.", "known_phase")


class Request(BaseModel):
    """What was asked for. As the body of `POST /runs`, it repeats the run on the same network."""

    preset: str | None = fact("Null: the scenario that the network was started with.", "paper")
    seed: int | None = fact("Null here and below: as in the scenario.", 7)
    epochs: int | None = fact("Length of the run.", 1000)
    scheme: str | None = fact("`sensing.scheme`.", "ses")
    precoder: str | None = fact("`precoding.method`.", "zf")
    rival: bool | None = fact("`pilots.baseline`.", True)
    source: str | None = fact("`csi.source`.", None)
    sounding_policy: str | None = fact("`csi.policy`.", None)
    interval_ms: float | None = fact("`csi.interval_ms`.", None)
    set: list[str] = fact("Other keys, as they would be typed after `--set`.", ["aps.count=10"])


class Run(RunEntry):
    """All that stays fixed in a run."""

    epoch_s: float = fact("Length of an epoch, in s.", 0.01)
    threshold_deg2: float = fact("The angle variance that triggers a burst, in deg².", 14.9)
    user_ids: list[str] = fact("Everyone who is on the road at some time.", ["0", "1"])
    sites: list[Site]
    road_m: list[list[Pair]] = fact(
        "Lines of [x, y] that the users drive along, in m.", [[[0.0, 40.0], [2000.0, 40.0]]]
    )
    buildings_m: list[list[Pair]] = fact(
        "Footprints, as their corners' [x, y], in m.", [[[10.0, 10.0], [40.0, 10.0], [40.0, 30.0]]]
    )
    clutter_m: list[Pair] = fact("[x, y] of each fixed point that echoes, in m.", [[31.0, 35.2]])
    idealisations: list[Idealisation]
    assumptions: dict[str, str | float | None] = fact(
        "As in summary.json: switches by their dotted key, then every idealisation in force.",
        {"channel.model": "rician", "no_blockage": "Vehicles cast no shadow."},
    )
    scenario: dict[str, Any] = fact("Every scenario key, by table.", {"aps": {"count": 20}})
    request: Request
    warnings: Warnings


def describe_status(store: Store, status: StoredStatus | None) -> Status:
    if status is None:
        return Status(
            run=None,
            state="idle",
            detail="Waiting for the world to start a run",
            epoch=0,
            epochs=0,
            first_epoch=0,
            paused=False,
            speed=None,
            aps_connected=0,
            aps_total=0,
            spares=0,
            figures=_figures(Totals(), None, 0.0, None),
        )
    refusal = f"; {status.turned_away}" if status.turned_away else ""
    awaited = {
        "world": "Waiting for the world",
        "cpu": "Waiting for the CPU",
        "aps": f"Waiting for APs: {len(status.leases)} of {status.aps_total}{refusal}",
    }
    return Status(
        run=status.run,
        state=status.state,
        detail=awaited[status.waiting_for] if status.waiting_for else status.error,
        epoch=status.epoch,
        epochs=status.epochs,
        first_epoch=status.first_epoch,
        paused=status.control.hold_at is not None,
        speed=status.control.speed,
        aps_connected=len(status.leases),
        aps_total=status.aps_total,
        spares=status.spares,
        figures=_figures(
            status.totals,
            tally(store, status),
            status.epoch * status.epoch_s,
            status.real_time_factor,
        ),
        result_files=ResultFiles(**asdict(status.files)) if status.files else None,
    )


def list_run(store: Store, status: StoredStatus) -> RunEntry:
    scenario = store.info(status.run).scenario
    return RunEntry(
        id=status.run,
        name=status.name,
        created=datetime.fromtimestamp(status.created_s, UTC),
        current=status.current,
        state=status.state,
        seed=status.seed,
        scheme=scenario.sensing.scheme,
        precoder=scenario.precoding.method,
        epochs=status.epochs,
        source=scenario.csi.source,
    )


def describe_run(store: Store, status: StoredStatus) -> Run:
    from pilotfree.scenario import threshold_deg2

    info, origin = store.info(status.run), origin_of(store, status.run)
    return Run(
        **dict(list_run(store, status)),
        epoch_s=status.epoch_s,
        threshold_deg2=threshold_deg2(info.network),
        user_ids=info.user_ids,
        sites=[
            Site(position_m=[at.x_m, at.y_m], bearing_deg=at.bearing_deg, antennas=at.antennas)
            for at in info.network.sites
        ],
        road_m=info.road_m,
        buildings_m=info.buildings_m,
        clutter_m=info.clutter_m,
        idealisations=_idealisations(info.scenario),
        assumptions=assumptions(info.scenario),
        scenario=info.scenario.model_dump(),
        request=_request(origin.request),
        warnings=list(origin.warnings),
    )


def origin_of(store: Store, run: str) -> Origin:
    if (origin := store.origin(run)) is None:
        raise UnknownRun(f"there is no run {run!r}")
    return origin


def _request(request: RunRequest) -> Request:
    fields = asdict(request)
    changes = unpack_changes(fields.pop("changes"))
    return Request(**fields, set=[f"{key}={show(value)}" for key, value in changes.items()])


def _idealisations(scenario: Scenario) -> list[Idealisation]:
    return [
        Idealisation(
            key=one.keys[0] if one.keys else "",
            value=show(value_of(scenario, one.keys[0])) if one.keys else "",
            meaning=one.meaning,
            name=one.name,
        )
        for one in in_force(scenario)
    ]


def _figures(
    totals: Totals, net: Tally | None, time_s: float, real_time_factor: float | None
) -> Figures:
    sent = totals.downlink_bytes + totals.uplink_bytes
    se_mean = _ratio(totals.se_sum, totals.served_user_epochs)
    perfect_epochs = totals.perfect_csi_user_epochs or totals.served_user_epochs
    perfect_mean = _ratio(totals.se_perfect_csi_sum, perfect_epochs)
    figures: dict[str, Any] = dict(
        net_figures(net),
        sensing_fraction=_ratio(totals.sensed_user_epochs, totals.user_epochs),
        se_mean=se_mean,
        se_perfect_csi_mean=perfect_mean,
        se_share=se_mean / perfect_mean if se_mean is not None and perfect_mean else None,
        fronthaul_bytes=sent,
        fronthaul_bps=_ratio(8 * sent, time_s),
        real_time_factor=real_time_factor,
    )
    if not (net and net.links):
        return Figures(**figures)
    payload_bps = _ratio(8 * figures["fronthaul_payload_bytes"], net.until_s)
    return NrRunFigures(**figures, fronthaul_payload_bps=payload_bps, soundings=totals.soundings)


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None

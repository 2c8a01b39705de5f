"""What the world and the CPU write down in each round. Results are assembled from these alone."""

from dataclasses import dataclass

from pydantic import Field

from pilotfree._types import Complex, Ints, Mask, Real
from pilotfree.scenario._network import NetworkSettings
from pilotfree.scenario._schema import Scenario
from pilotfree.scenario._section import Section


class RunInfo(Section):
    """What a run is, for results and display. It holds the seed, so the CPU never reads it."""

    scenario: Scenario
    network: NetworkSettings
    epochs: int
    user_ids: list[str]
    road_m: list[list[list[float]]] = Field(default_factory=list)  # lines of [x, y], for the map


@dataclass(frozen=True)
class TruthLog:
    """The world's account of one round, for the users present. SE is NaN unless served."""

    epoch: int
    users: Ints  # [user]
    state: Real  # [epoch, user, 4]
    se: Real  # [epoch, user], bit/s/Hz
    se_perfect_csi: Real  # [epoch, user]
    ap_power_w: Real  # [epoch, AP]
    se_pilots: Real | None = None  # [epoch, user], with `pilots.baseline`
    channel: Complex | None = None  # [epoch, user, AP, antenna], when recording
    beamformer: Complex | None = None  # likewise
    echo_aps: Ints | None = None  # [snapshot], when recording a burst
    echoes: Complex | None = None  # [snapshot, subcarrier, symbol, antenna]


LINK_COUNTERS = (
    "plans_on_time",
    "plans_late",
    "plans_lost",
    "reports_on_time",
    "reports_late",
    "reports_lost",
    "downlink_bytes",
    "uplink_bytes",
    "sample_bytes",  # what shipping the echo's samples would have cost
)


@dataclass(frozen=True)
class TrackLog:
    """The CPU's account of one round, for the users present.

    Estimates include the round's burst if its reports came in time for the next epoch.
    """

    epoch: int
    users: Ints  # [user]
    mean: Real  # [epoch, user, 4]
    covariance: Real  # [epoch, user, 4, 4]
    angle_var_deg2: Real  # [epoch, user], at the closest AP, before the burst
    served: Mask  # [user]
    sensed: Mask  # [user]
    pilot: Mask  # [user], sent an uplink pilot
    fixed: Mask  # [user], has been found at least once
    fix_epoch: Ints  # [user], the epoch of the latest burst that found it, or -1
    lost: Mask  # [user], given up on for now
    receiving: Mask  # [AP]
    down: Mask  # [AP], dead or in a scripted outage
    rate_floor_missed: bool
    links: Ints  # [AP, counter], this round's share of each of `LINK_COUNTERS`


@dataclass(frozen=True)
class EchoMap:
    """A picture of one burst at one AP, for display. It does not count as fronthaul."""

    ap: int
    epoch: int
    delay_s: Real  # [delay]
    doppler_hz: Real  # [Doppler]
    snr_db: Real  # [delay, Doppler], the strongest over the signals sought and over angle

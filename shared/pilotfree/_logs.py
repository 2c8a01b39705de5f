"""What the world and the CPU write down in each round. Results are assembled from these alone."""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class TruthLog:
    """The world's account of one round, for the users present. SE is NaN unless served."""

    epoch: int
    users: Ints  # [user]
    state: Real  # [epoch, user, 4]
    se: Real  # [epoch, user], bit/s/Hz
    se_perfect_csi: Real  # [epoch, user]
    ap_power_w: Real  # [epoch, AP]
    channel: Complex | None = None  # [epoch, user, AP, antenna], when recording
    beamformer: Complex | None = None  # likewise


@dataclass(frozen=True)
class TrackLog:
    """The CPU's account of one round, for the users present. Estimates include its burst."""

    epoch: int
    users: Ints  # [user]
    mean: Real  # [epoch, user, 4]
    covariance: Real  # [epoch, user, 4, 4]
    angle_var_deg2: Real  # [epoch, user], at the closest AP, before the burst
    served: Mask  # [user]
    sensed: Mask  # [user]
    fixed: Mask  # [user], has been found at least once
    lost: Mask  # [user], given up on for now
    receiving: Mask  # [AP]
    rate_floor_missed: bool

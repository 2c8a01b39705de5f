"""What the CPU writes down in each round."""

from dataclasses import dataclass

from pilotfree.core import Ints, Mask, Real
from pilotfree.messages._round import Report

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
    # With a scheduler: the epochs in which a served user really has its turn. Otherwise all do.
    scheduled: Mask | None = None  # [epoch, user]
    doubtful: Mask | None = None  # [user], its track may be following another vehicle
    # The echoes that went into tracks in this round, or with soft association the likeliest. Each
    # row is user, the burst's epoch, Rx AP, Tx AP, length in m, its rate in m/s, and the sine
    # (NaN if it was left out). A burst's rows come once, when its last report is in.
    used: Real | None = None  # [path, 7]
    # What this round's listeners found, in the columns of `messages._reported`.
    reported: Real | None = None  # [path, column]
    # Who sounded or reported at the end of the round's last epoch. None if no one did.
    sounded: Mask | None = None  # [user]
    hearing: Mask | None = None  # [AP], listened to that, or swept
    soundings: tuple[Report, ...] = ()  # what those APs sent, whether or not it arrived

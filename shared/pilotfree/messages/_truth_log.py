"""What the world writes down in each round."""

from dataclasses import dataclass

from pilotfree.core import Complex, Ints, Mask, Real
from pilotfree.messages._link_log import LinkLog
from pilotfree.messages._surroundings import Surroundings

PATH_COLUMNS = ("snapshot", "signal", "user", "tx", "delay_s", "doppler_hz", "sin_angle")
RECORDED = ("channel", "beamformer", "echo_aps", "echoes", "echo_paths", "echo_responses")
"""The bulky fields of a `TruthLog`, which only a recording fills."""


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
    surroundings: Surroundings | None = None  # in a geometric world
    # Who asks for data, and what each benchmark gives them all, sensed or not. NaN for the others.
    asking: Mask | None = None  # [user]; stored logs may lack it
    se_asking_perfect_csi: Real | None = None  # [epoch, user]
    se_asking_pilots: Real | None = None  # [epoch, user], after the time that its pilots take
    # The rival's interval in s, its pilot symbols from all users, and its bytes of fronthaul.
    pilot_costs: Real | None = None  # [epoch, 3], zeros while no one asks
    se_uatf: Real | None = None  # [some epoch, user], with no reference symbol
    echo_paths: Real | None = None  # [path, column] of `PATH_COLUMNS`, when recording a burst
    echo_responses: Complex | None = None  # [path, antenna], in √W
    data_seed: int | None = None  # from which that burst's data follows
    out_of_reach: Mask | None = None  # [user], asks and must wait; None if no one does
    links: dict[str, LinkLog] | None = None  # on the `nr` link, for each of `NETWORKS` in the run
    sweep_symbols: int = 0  # of the downlink, that a sweep takes from the last epoch

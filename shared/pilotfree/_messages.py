"""What the world, the APs and the CPU tell each other.

One round covers either a stretch of epochs with no sensing, or a burst of one epoch::

    world ─Demand→ CPU ─ApPlan→ AP ─Emission→ world ─Scene→ AP ─Report→ CPU
                       └────────Schedule──────↗

Users and APs are numbered from 0. A kinematic state is [x, y, vx, vy] in m and m/s. Beams are
complex, in √W, and are applied as they stand: the effective channel is sum(channel * beam).
"""

from dataclasses import dataclass

from pilotfree._types import Complex, Ints, Real


@dataclass(frozen=True)
class Arrival:
    """A user who has just appeared, with the coarse estimate that the network starts from."""

    user: int
    mean: Real  # [4]
    covariance: Real  # [4, 4]


@dataclass(frozen=True)
class Demand:
    """Who is on the road and who wants data, unchanged over the epochs [epoch, until)."""

    epoch: int
    until: int
    present: tuple[int, ...]
    requesting: tuple[int, ...]
    arrivals: tuple[Arrival, ...]


@dataclass(frozen=True)
class Schedule:
    """Who is served and sensed over the epochs [epoch, until), and which APs listen."""

    epoch: int
    until: int
    served: tuple[int, ...]
    sensed: tuple[int, ...] = ()
    receivers: tuple[int, ...] = ()
    # With SS-SW, the user whose data stream each sensing beam carries. Otherwise empty.
    streams: tuple[int, ...] = ()


@dataclass(frozen=True)
class Gate:
    """Where to look for one user's echo of one Tx AP: (lowest, highest) of each parameter."""

    user: int
    tx: int
    delay_s: tuple[float, float]
    doppler_hz: tuple[float, float]
    sin_angle: tuple[float, float]


@dataclass(frozen=True)
class ApPlan:
    """One AP's part of a round. An AP that only listens gets beams of zeros."""

    ap: int
    schedule: Schedule
    data_beams: Complex  # [epoch, served user, antenna]
    sensing_beams: Complex  # [sensed user, antenna]
    gates: tuple[Gate, ...]


@dataclass(frozen=True)
class Emission:
    """What one AP puts on the air in a round."""

    ap: int
    epoch: int
    data_beams: Complex  # [epoch, served user, antenna]
    sensing_beams: Complex  # [sensed user, antenna]


@dataclass(frozen=True)
class Scene:
    """What reaches one listening AP's antennas in a burst: the truth, for making samples only."""

    ap: int
    epoch: int
    users: Ints  # [reflector]
    delay_s: Real  # [reflector, Tx AP]
    doppler_hz: Real  # [reflector, Tx AP]
    sin_angle: Real  # [reflector]
    channel: Complex  # [reflector, antenna], from the reflector to this AP
    code_amplitude: Complex  # [reflector, Tx AP], of each AP's radar code as it is reflected
    streams: Ints  # [stream], the users whose data is on the air
    data_amplitude: Complex  # [reflector, Tx AP, stream]
    noise_seed: int
    data_seed: int


@dataclass(frozen=True)
class Measurement:
    """One target as one Rx AP saw it: a delay and a Doppler shift per path, and one angle.

    The angle is given by its sine, which is what a linear array measures: its error stays
    Gaussian up to endfire. It wraps with period 2. The covariance is that of the vector
    [delays, Doppler shifts, sine], with the amplitudes eliminated.
    """

    user: int
    rx: int
    tx: Ints  # [path]
    delay_s: Real  # [path]
    doppler_hz: Real  # [path]
    sin_angle: float
    covariance: Real  # [2·path + 1, 2·path + 1]


@dataclass(frozen=True)
class Report:
    """All that a listening AP sends to the CPU after a burst. It may have found nothing."""

    ap: int
    epoch: int
    measurements: tuple[Measurement, ...]

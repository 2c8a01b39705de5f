"""What the world, the APs and the CPU tell each other.

One round covers either a stretch of epochs in which no AP listens, or a burst of one epoch::

    world ─Demand→ CPU ─ApPlan→ AP ─Emission→ world ─Scene→ AP ─Report→ CPU
                       └────────Schedule──────↗     └─────Feedback─────↗

Users and APs are numbered from 0. A kinematic state is [x, y, vx, vy] in m and m/s. Beams are
complex, in √W, and are applied as they stand: the effective channel is sum(channel * beam). The
antenna axis is as long as the network's largest array, with zeros where a site has fewer.
"""

from dataclasses import dataclass, field

from pilotfree.core import Complex, Ints, Real
from pilotfree.messages._key_frames import KeyFrames
from pilotfree.messages._soundings import BeamReport, LinkEstimates, SoundingOrder
from pilotfree.radio import Gate, Measurement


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
    # Unless the source is `radar`: the idle users for whom a file will be ready in the epoch
    # `until`, and the size of each one's file.
    waking: tuple[int, ...] = ()
    waking_bytes: tuple[int, ...] = ()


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
    # Users who send an uplink pilot.
    pilots: tuple[int, ...] = ()
    # On the `nr` link: what the CPU predicts, [epoch, served user]. Link adaptation starts from it.
    expected_sinr: Real | None = field(default=None, compare=False)
    # Who sounds or reports at the round's end, and the APs that listen or sweep.
    sounding: SoundingOrder | None = None
    hearing: tuple[int, ...] = ()
    # Those of them who are waking. Their files wait until beams from that sounding could be back.
    woken: tuple[int, ...] = ()

    @property
    def sounded(self) -> tuple[int, ...]:
        return self.sounding.users if self.sounding else ()


@dataclass(frozen=True)
class ApPlan:
    """One AP's part of a round: beams for the users that it reaches, and gates if it listens.

    With `bits`, the beams already lie on the grid of `pilotfree.messages._quantise.beam_codes`.
    With `key_frames`, those travel and lie on the grid, and `data_beams` is what they fill in.
    """

    ap: int
    epoch: int
    until: int
    served: tuple[int, ...]
    data_beams: Complex  # [epoch, served user, antenna]
    sensed: tuple[int, ...]
    sensing_beams: Complex  # [sensed user, antenna]
    streams: tuple[int, ...] = ()  # as in the schedule, for this AP's sensed users
    listening: bool = False
    gates: tuple[Gate, ...] = ()
    bits: int = 0  # per real number; 0 is unquantised
    key_frames: KeyFrames | None = None
    sounding: SoundingOrder | None = None  # if it is to hear one, or to sweep


@dataclass(frozen=True)
class Emission:
    """What one AP puts on the air in a round."""

    ap: int
    epoch: int
    served: tuple[int, ...]
    data_beams: Complex  # [epoch, served user, antenna]
    sensed: tuple[int, ...]
    sensing_beams: Complex  # [sensed user, antenna]


@dataclass(frozen=True)
class Feedback:
    """The power of its own stream at each served user, averaged over a round."""

    epoch: int
    users: Ints  # [served user]
    signal_w: Real  # [served user]


@dataclass(frozen=True)
class Report:
    """All that a listening AP sends to the CPU after a burst. It may have found nothing.

    With `bits`, each delay, Doppler shift and sine is its entry of `steps` times a signed integer
    of that many bits.

    A sounding or a sweep has a report of its own, with `sounding` set and no measurements.
    """

    ap: int
    epoch: int
    measurements: tuple[Measurement, ...]
    bits: int = 0
    steps: tuple[float, float, float] = (0.0, 0.0, 0.0)
    sounding: bool = False
    asked: tuple[int, ...] = ()  # whom the AP listened for. The CPU knows, so it is not sent
    links: LinkEstimates | None = None
    beams: tuple[BeamReport, ...] = ()

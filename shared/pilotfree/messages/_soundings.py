"""What the parties tell each other of soundings and beam sweeps. Field names are stored.

Either ends a round of any kind::

    CPU ─SoundingOrder→ world ─Uplink→ AP ─Report→ CPU
      └──SoundingOrder─────────────────↗
"""

from dataclasses import dataclass

from pilotfree.core import Complex, Ints, Real


@dataclass(frozen=True)
class SoundingOrder:
    """Who sounds or reports at the end of a round. An AP is told only of those who concern it."""

    users: tuple[int, ...]
    # With soundings: each user's port, and how many cyclic shifts divide a comb.
    ports: tuple[int, ...] = ()
    shifts: int = 0
    # With a sweep: the AP and the beam around which each user is sent finer ones, or -1 for both.
    serving_aps: tuple[int, ...] = ()
    serving_beams: tuple[int, ...] = ()

    def of(self, places: list[int]) -> "SoundingOrder":
        """Only the users at these places."""

        def some(values: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(values[place] for place in places) if values else ()

        serving = some(self.serving_aps), some(self.serving_beams)
        return SoundingOrder(some(self.users), some(self.ports), self.shifts, *serving)


@dataclass(frozen=True)
class BeamReport:
    """A user's best beams of a sweep, the best first, and each of another AP."""

    user: int
    aps: tuple[int, ...]
    beams: tuple[int, ...]  # on each AP's fine grid
    power_dbm: tuple[int, ...]


@dataclass(frozen=True)
class Uplink:
    """What one AP receives at the end of a round. None of it is the truth."""

    ap: int
    epoch: int  # the round's first
    samples: Complex  # [subcarrier, antenna] in √W, noise included; no rows with a sweep
    users: Ints  # [user], ascending: all who sound
    advance_s: Real  # [user], the timing advance that the network has given each
    beams: tuple[BeamReport, ...] = ()  # those that it decodes, and passes on


@dataclass(frozen=True)
class LinkEstimates:
    """What an AP makes of a sounding symbol, for each user whom it detects.

    With the report's `bits`, the covariance lies on the grid of `beam_codes`, and each delay and
    sine is a whole number of steps.
    """

    users: Ints  # [link]
    covariance: Complex  # [link, antenna], the first column of the Toeplitz E[h hᴴ] over the band
    delay_s: Real  # [link], of the first strong path
    sin_angle: Real  # [link], likewise
    variance: Real  # [link, 2], of those two

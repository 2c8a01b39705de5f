"""What the CPU knows of each user. Field names are part of the stored format."""

from dataclasses import dataclass

import numpy as np

from pilotfree.core import Complex, Ints, Mask, Real
from pilotfree.tracking import Track


@dataclass(frozen=True)
class SoundedLinks:
    """What was last measured of each link, in order of user and then of AP."""

    users: Ints  # [link]
    aps: Ints  # [link]
    epoch: Ints  # [link], the one that followed the measurement
    covariance: Complex  # [link, antenna], its first column; 0 if the link was too weak to hear
    position_m: Real  # [link, 2], where the track then had the user
    position_var: Real  # [link], in m², both axes together


def links_of(
    user: int, aps: Ints, epoch: int, covariance: Complex, mean: Real, spread: Real
) -> SoundedLinks:
    """One user's links of one measurement, with its track's mean [4] and covariance [4, 4]."""
    each = np.ones(len(aps), int)
    position_m, position_var = np.outer(each, mean[:2]), each * np.trace(spread[:2, :2])
    return SoundedLinks(user * each, aps, epoch * each, covariance, position_m, position_var)


@dataclass(frozen=True)
class UserState:
    """One user's track, and how the search for it has gone."""

    epoch: int  # of the track
    track: Track
    fix_epoch: int = -1  # of the latest burst that found the user
    misses: int = 0  # bursts in a row that did not
    quiet_until: int = 0  # no burst before this epoch
    wants_pilot: bool = False
    doubt: float = 0.0  # the summed chances, since its last pilot, of having taken a wrong echo
    strangers: float = 0.0  # the mean number of vehicles with no track that echo around it
    neighbours: Real | None = None  # the likeliest of them at `epoch`, as a packed `Intensity`
    sounded: SoundedLinks | None = None
    serving_beam: tuple[int, int] = (-1, -1)  # with a codebook: the AP and beam that it last chose

    @property
    def fixed(self) -> bool:
        """Whether the user has ever been found."""
        return self.fix_epoch >= 0


@dataclass(frozen=True)
class Watch:
    """A served user's signal power beside its prediction, summed over the epochs of a window."""

    epochs: int = 0
    expected_w: float = 0.0
    received_w: float = 0.0
    failed: bool = False  # the last window fell far short
    quiet_until: int = 0  # no pilot before this epoch


@dataclass(frozen=True)
class PowerReading:
    """Users' reports of a round, beside what their links would have brought unblocked."""

    usable: int  # the first epoch whose plan can use it
    users: Ints  # [user]
    ratio: Real  # [user], the reported power over the expected
    aps: Ints  # [user, slot]
    share: Real  # [user, slot], each AP's part in the expected power
    weight: float = 1.0  # less for a report that averages over a brief time


@dataclass(frozen=True)
class Shadows:
    """The links that users' reports show to be blocked, in order of user and then of AP."""

    epoch: int
    users: Ints  # [link]
    aps: Ints  # [link]
    loss_db: Real  # [link]


def find_links(table: Shadows | SoundedLinks, users: Ints, aps: Ints) -> tuple[Ints, Mask]:
    """The rows [...] of the links of users [...] to APs [...], and whether each is really there."""
    known, asked = link_keys(table.users, table.aps), link_keys(users, aps)
    row = np.minimum(known.searchsorted(asked), len(known) - 1)
    return row, known[row] == asked


def link_keys(users: Ints, aps: Ints) -> Ints:
    """They sort by user and then by AP."""
    return (users << 32) + aps

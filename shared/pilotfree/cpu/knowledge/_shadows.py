"""Finding blocked links from the power that users report.

A report is one noisy figure for all the APs that served the user in a round. A shortfall is laid
on those APs in proportion to what they should have brought. The precoder then sees their links as
weak, and turns to others. A loss fades, so a link that was left is tried again.
"""

from collections.abc import Sequence

import numpy as np

from pilotfree.core import Ints, Real
from pilotfree.cpu.knowledge._records import PowerReading, Shadows, find_links, link_keys

_SCATTER_DB = 5.0  # how far fading and the report's error move an unblocked link's figure
_DEEPEST_DB = 30.0  # about what a truck takes, and enough to turn the precoder away
_FAINTEST_DB = 1.0  # a smaller loss is forgotten
_FADE_S = 3.0  # sooner would try a blocked link too often, and later would miss a good one


def passed(shadows: Shadows | None, users: Ints, aps: Ints) -> Real | float:
    """The share of their power that the links of users [...] to APs [...] keep."""
    if shadows is None:
        return 1.0
    row, found = find_links(shadows, users, aps)
    return np.where(found, 10 ** (-shadows.loss_db[row] / 10), 1.0)


def reconsidered(
    shadows: Shadows | None, readings: Sequence[PowerReading], epoch: int, epoch_s: float
) -> tuple[Shadows | None, tuple[PowerReading, ...]]:
    """The shadows at an epoch, with the readings that have arrived; and those that have not."""
    shadows = _faded(shadows, epoch, epoch_s)
    for reading in readings:
        if reading.usable <= epoch:
            shadows = _informed(shadows, epoch, reading)
    return shadows, tuple(reading for reading in readings if reading.usable > epoch)


def forgotten(shadows: Shadows | None, users: Sequence[int]) -> Shadows | None:
    """Without the links of users who have just been measured, losses and all."""
    if shadows is None or not users:
        return shadows
    kept = ~np.isin(shadows.users, users)
    return _changed(None, shadows.epoch, shadows.users, shadows.aps, shadows.loss_db * kept)


def _faded(shadows: Shadows | None, epoch: int, epoch_s: float) -> Shadows | None:
    """The shadows at a later epoch."""
    if shadows is None:
        return None
    kept = np.exp((shadows.epoch - epoch) * epoch_s / _FADE_S)
    return _changed(None, epoch, shadows.users, shadows.aps, kept * shadows.loss_db)


def _informed(shadows: Shadows | None, epoch: int, reading: PowerReading) -> Shadows | None:
    """The shadows after a reading. A surprise within the usual scatter counts for little."""
    users = np.broadcast_to(reading.users[:, None], reading.aps.shape)
    part = reading.share * passed(shadows, users, reading.aps)
    short_db = 10 * np.log10(part.sum(axis=1) / np.maximum(reading.ratio, 1e-9))
    short_db *= short_db**2 / (short_db**2 + 2 * _SCATTER_DB**2 / reading.weight)
    blame = part / part.max(axis=1, keepdims=True)
    # A surplus shows that a loss has ended, so it goes to the links as they would be unblocked.
    credit = reading.share / reading.share.max(axis=1, keepdims=True)
    more_db = short_db[:, None] * np.where(short_db[:, None] > 0, blame, credit)
    return _changed(shadows, epoch, users.ravel(), reading.aps.ravel(), more_db.ravel())


def _changed(
    shadows: Shadows | None, epoch: int, users: Ints, aps: Ints, more_db: Real
) -> Shadows | None:
    """The shadows with more loss on some links [link]. None if no link is left with any."""
    if shadows is not None:
        users, aps = np.append(shadows.users, users), np.append(shadows.aps, aps)
        more_db = np.append(shadows.loss_db, more_db)
    _, first, link = np.unique(link_keys(users, aps), return_index=True, return_inverse=True)
    loss_db = np.minimum(np.bincount(link, more_db), _DEEPEST_DB)
    kept = loss_db >= _FAINTEST_DB
    if not kept.any():
        return None
    return Shadows(epoch, users[first[kept]], aps[first[kept]], loss_db[kept])

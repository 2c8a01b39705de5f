"""What is kept of every sounding and beam sweep. Whole reports are kept only in a recording."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from math import log10
from operator import itemgetter

import numpy as np

from pilotfree.messages import Report, TrackLog
from pilotfree.store._records import SoundingRecord

_LINKS_A_USER = 4


def sounding_of(tracks: TrackLog) -> SoundingRecord | None:
    """The record of a round, if it ended in a sounding or a sweep."""
    if tracks.sounded is None or tracks.hearing is None:
        return None
    links = sorted(_links(tracks.soundings), key=lambda link: (link[0], -link[3]))
    kept = [link for _, own in groupby(links, itemgetter(0)) for link in islice(own, _LINKS_A_USER)]
    return SoundingRecord(
        epoch=int(tracks.epoch + len(tracks.mean) - 1),
        users=tuple(tracks.users[tracks.sounded].tolist()),
        hearing=tuple(np.flatnonzero(tracks.hearing).tolist()),
        links=np.rint(kept).astype(np.int32).reshape(-1, 4),
    )


def _links(reports: Sequence[Report]) -> Iterator[tuple[int, int, int, float]]:
    for report in reports:
        if links := report.links:
            gains = zip(links.users.tolist(), links.covariance[:, 0].real.tolist(), strict=True)
            yield from ((user, report.ap, -1, 10 * log10(gain)) for user, gain in gains if gain > 0)
        for best in report.beams:
            for ap, beam, power_dbm in zip(best.aps, best.beams, best.power_dbm, strict=True):
                yield best.user, ap, beam, power_dbm

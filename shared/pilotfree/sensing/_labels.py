"""Whose echo a path is taken for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core import Ints, Mask, Real
from pilotfree.radio import UPLINK, Gate
from pilotfree.sensing._burst import Burst, Path
from pilotfree.sensing._calibration import Offset

UNKNOWN = -1


@dataclass(frozen=True)
class Labels:
    """Places, each with a user and a Tx AP. A path takes those of the nearest with its signal."""

    signal: Ints  # [place]
    user: Ints  # [place]
    tx: Ints  # [place]
    place: Real  # [place, (delay_s, doppler_hz, sine)]
    uncalibrated: Mask  # [place], whether it holds its Tx AP's offset

    @classmethod
    def of_gates(cls, gates: Sequence[Gate], name_users: bool = False) -> "Labels":
        """All that an AP really knows: whose waveform it is. Only a pilot's names its user."""
        return cls(
            signal=np.array([gate.signal for gate in gates]),
            user=np.array([g.user if name_users or g.tx == UPLINK else UNKNOWN for g in gates]),
            tx=np.array([gate.tx for gate in gates]),
            place=np.mean([[g.delay_s, g.doppler_hz, g.sin_angle] for g in gates], axis=2),
            uncalibrated=np.zeros(len(gates), bool),
        )

    def calibrated(self, offsets: Mapping[int, Offset]) -> "Labels":
        """For a burst from which these offsets, by Tx AP, have been taken out."""
        place = self.place.copy()
        for tx, offset in offsets.items():
            place[self.uncalibrated & (self.tx == tx), :2] -= offset.delay_s, offset.doppler_hz
        return replace(self, place=place, uncalibrated=np.zeros_like(self.uncalibrated))

    def of(self, path: Path, burst: Burst) -> tuple[int, int]:
        """A path's (user, Tx AP). Distances are in resolution cells."""
        own = np.flatnonzero(self.signal == path.signal)
        delay_s, doppler_hz, sin_angle = self.place[own].T
        delay = delay_s / burst.grid.delay_cell_s - path.delay
        doppler = doppler_hz / burst.grid.doppler_cell_hz - path.doppler
        sin = ((sin_angle - path.sin_angle + 1) % 2 - 1) * burst.antennas / 2
        nearest = own[np.argmin(delay**2 + doppler**2 + sin**2)]
        return int(self.user[nearest]), int(self.tx[nearest])

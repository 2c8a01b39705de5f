"""`sensing.suppression` at a listening AP. It knows the sites, the gates and its samples."""

import cmath
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from pilotfree.core import Real
from pilotfree.radio import LIGHT_MPS, NEAREST_M, UPLINK, Gate, Grid, Measurement
from pilotfree.scenario import NetworkSettings
from pilotfree.sensing import Code, Offset, References

_NOTCH_CELLS = 0.1  # nearer to zero Doppler, an echo cannot be told from what is left of clutter
_USUAL_SPEED_MPS = 20.0


class Suppression:
    """Says what one AP's bursts are cleaned by, and widens the covariances of what is found."""

    def __init__(self, network: NetworkSettings, rx: int, grid: Grid) -> None:
        self._network = network
        self._rx = rx
        self._grid = grid
        self._baseline_m = cache(self._find_baseline_m)

    def references(self, gates: Sequence[Gate]) -> References | None:
        """The codes that the gates name, if any."""
        signals = {gate.tx: gate.signal for gate in gates if gate.tx != UPLINK}
        if not signals:
            return None
        codes = []
        for tx, signal in signals.items():
            baseline_m = self._baseline_m(tx)
            length_m = max(math.hypot(*baseline_m), NEAREST_M)
            direct = length_m / LIGHT_MPS, baseline_m[0] / length_m
            codes.append(Code(tx, signal, *direct, own=tx == self._rx))
        assumed, of_two = self._network.assumed, math.sqrt(2)
        clock_s, carrier_hz = of_two * assumed.clock_ns * 1e-9, of_two * assumed.carrier_hz
        return References(tuple(codes), clock_s, carrier_hz)

    def widened(
        self, measurements: Iterable[Measurement], offsets: Mapping[int, Offset]
    ) -> tuple[Measurement, ...]:
        """Those outside the notch, allowing for the offsets' errors and for a vehicle's extent."""
        notch_hz = _NOTCH_CELLS * self._grid.doppler_cell_hz
        return tuple(
            replace(m, covariance=m.covariance + np.diag(self._variances(m, offsets)))
            for m in measurements
            if m.tx[0] == UPLINK or np.abs(m.doppler_hz).max() >= notch_hz
        )

    def _variances(self, m: Measurement, offsets: Mapping[int, Offset]) -> Real:
        assumed = self._network.assumed
        if m.tx[0] == UPLINK:
            return np.array([assumed.clock_ns * 1e-9, assumed.carrier_hz, 0.0]) ** 2
        own = [offsets[tx] for tx in m.tx.tolist()]
        across = math.sqrt(max(1 - m.sin_angle**2, 0.0))
        baseline, length_m = self._baseline_m(int(m.tx[0])), float(m.delay_s[0]) * LIGHT_MPS
        nearer_m = max(length_m - baseline[0] * m.sin_angle - baseline[1] * across, NEAREST_M)
        range_m = max((length_m**2 - math.hypot(*baseline) ** 2) / (2 * nearer_m), 10.0)
        turn = assumed.extent_m / range_m
        delay_var = 2 * (assumed.extent_m / LIGHT_MPS) ** 2
        doppler_var = (_USUAL_SPEED_MPS * turn / self._grid.wavelength_m) ** 2
        return np.array(
            [
                *(offset.delay_var + delay_var for offset in own),
                *(offset.doppler_var + doppler_var for offset in own),
                (turn * across) ** 2,
            ]
        )

    def _find_baseline_m(self, tx: int) -> tuple[float, float, float]:
        """Where a Tx AP stands: along this array, ahead of it, and above it."""
        here, there = self._network.sites[self._rx], self._network.sites[tx]
        assert here.mast
        assert there.mast
        turned = complex(there.x_m - here.x_m, there.y_m - here.y_m)
        turned *= cmath.rect(1, math.radians(here.bearing_deg))
        return turned.real, turned.imag, there.mast.height_m - here.mast.height_m

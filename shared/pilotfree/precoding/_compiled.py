"""Hands batches of precoding problems to the compiled kernels."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from pilotfree.core import Complex, Ints, side_by_side, thread_count
from pilotfree.kernels import extension
from pilotfree.precoding._prediction import Prediction

_LINKS_FOR_A_THREAD = 2000  # with fewer, waking a thread takes as long as it saves


def solve(precoder: str, prediction: Prediction, iterations: int) -> Complex:
    """The beams of `mmse` or `slnr`."""
    kernel = {"mmse": extension.mmse, "slnr": extension.slnr}[precoder]
    scattering = prediction._scattering
    batch, _, aps = links = prediction.gain.shape
    antennas = prediction.elements.shape[-1]
    sin_angle = np.broadcast_to(prediction.sin_angle, links)
    sin_var = np.broadcast_to(prediction.sin_var, links)
    elements = np.broadcast_to(prediction.elements, (batch, aps, antennas))
    beams = np.empty((batch, prediction.wanted, aps, antennas), complex)

    def solve_part(part: slice) -> None:
        kernel(
            gain=prediction.gain[part],
            sin_angle=sin_angle[part],
            sin_var=sin_var[part],
            elements=elements[part],
            snr=prediction.snr,
            los_share=scattering.los_share,
            nlos_share=scattering.nlos_share,
            spread_rad=scattering.spread_rad,
            phase_known=bool(prediction.phase_known),
            iterations=iterations,
            beams=beams[part],
            lags=None if prediction._believed is None else prediction._believed[part],
        )

    _in_parts(solve_part, batch, prediction.gain.size)
    return beams


def solve_clusters(channels: Complex, row: Ints, regulariser: float) -> Complex:
    """The beam [batch, problem, AP, antenna] of each problem's first user.

    `row` [problem, user, AP] points into `channels` [batch, row, antenna], or is -1 for no link.
    """
    batch, _, antennas = channels.shape
    beams = np.empty((batch, len(row), row.shape[2], antennas), complex)

    def solve_part(part: slice) -> None:
        extension.clustered_zf(
            channels=channels[part], row=row, regulariser=regulariser, beams=beams[part]
        )

    _in_parts(solve_part, batch, batch * row.size)
    return beams


def _in_parts(solve_part: Callable[[slice], None], batch: int, links: int) -> None:
    """A large batch goes in parts, side by side. Its problems do not affect each other."""
    parts = max(min(thread_count(), batch, links // _LINKS_FOR_A_THREAD), 1)
    edges = [batch * part // parts for part in range(parts + 1)]
    side_by_side([partial(solve_part, slice(*span)) for span in pairwise(edges)])

"""The beams of a sweep: a coarse grid of DFT beams, and a finer one to refine a user's best.

Beams are numbered on the fine grid, whose sines run evenly from -1 up to but without 1.
"""

import numpy as np

from pilotfree.core import Ints, Real

MOST_SWEPT_BEAMS = 64
SWEEP_S = 20e-3
"""An AP sweeps no more than so many beams in this time (TS 38.213, clause 4.1)."""

REPORTED_BEAMS = 4
BEAM_SWITCH_S = 3e-3
"""From a report to the first use of its beams."""

FINE_STEPS = 4
"""From one swept beam to the next."""
REFINEMENTS = np.array([-2, -1, 1, 2])
"""The fine steps from a user's serving beam at which it is sent probes."""

_OVERSAMPLING = 2


def swept_beams(antennas: Ints | int) -> Ints:
    """How many an array sweeps."""
    return np.minimum(_OVERSAMPLING * np.asarray(antennas), MOST_SWEPT_BEAMS)


def beam_sine(beam: Ints, antennas: Ints) -> Real:
    """Where beams [...] of arrays [...] point."""
    return (2 * beam / (FINE_STEPS * swept_beams(antennas))) % 2 - 1

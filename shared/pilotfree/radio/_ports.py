"""How users share one sounding symbol, as NR's sounding reference signal does (TS 38.211, 6.4.1.4).

A user sends on every fourth subcarrier, which is its comb. Users on one comb each delay their
signal by a cyclic shift, and so have a window of delays to themselves. Port p is comb p mod 4 at
shift p div 4. Users on one port collide, and a path that is later than its window lands in the
next user's.
"""

import numpy as np

from pilotfree.core import Complex, Ints

COMBS = 4
MOST_SHIFTS = 4
PORTS = COMBS * MOST_SHIFTS

EARLY_SHARE = 1 / 24
"""Of the delays that a comb tells apart: a window opens so much before the nearest AP's path.

That is 87 ns at 120 kHz, which covers the timing advance's rounding and the APs' clock errors.
"""


def cyclic_shifts(ports: Ints, shifts: int, subcarriers: int) -> Complex:
    """What users send on their combs [user, subcarrier of the comb], the base sequence aside."""
    return np.exp(-2j * np.pi / shifts * np.outer(ports // COMBS, np.arange(subcarriers // COMBS)))

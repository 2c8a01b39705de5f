"""Which APs listen to a burst."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pilotfree.core._types import Ints, Mask, Real

_SHORTLIST = 64


@dataclass(frozen=True)
class Choice:
    """The question put to a selector. Subsets are masks [subset, candidate] of those who listen."""

    candidates: Ints  # AP numbers, the most useful first
    objective: Callable[[Mask], Real]  # the sensed users' summed angle variance after the burst
    min_rate: Callable[[Mask], Real]  # the worst served user's predicted SE, in bit/s/Hz
    rate_floor: float  # what `min_rate` should reach
    exhaustive_limit: int


Selector = Callable[[Choice], Sequence[int] | Ints]
"""Returns the numbers of the APs that listen."""


def candidates(utility: Real, share: float, up: Mask) -> Ints:
    """The fewest working APs, and at least two, that hold a share of the utility [AP]."""
    order = np.argsort(np.where(up, -utility, np.inf), kind="stable")[: up.sum()]
    held = np.cumsum(utility[order])
    return order[: max(int(np.searchsorted(held, share * held[-1])) + 1, 2)]


def search(choice: Choice) -> Ints:
    """The best of all subsets in which some candidates listen and some do not."""
    count = len(choice.candidates)
    if count > choice.exhaustive_limit:
        return greedy(choice)
    subsets = (np.arange(1, 2**count - 1)[:, None] >> np.arange(count)) % 2 == 1
    return _best_allowed(choice, subsets, choice.objective(subsets))


def greedy(choice: Choice) -> Ints:
    """Descend from no listener: add or drop one while that helps, else hand one's role on.

    The rate floor then chooses among the best subsets met on the way.
    """
    flips = np.eye(len(choice.candidates), dtype=bool)
    current, value, swapping = ~flips.any(axis=0), np.inf, False
    seen, values = flips[:0], np.zeros(0)
    while True:
        moves = flips[current][:, None] | flips[~current] if swapping else flips
        subsets = current ^ moves.reshape(-1, len(flips))
        subsets = subsets[subsets.any(axis=1) & ~subsets.all(axis=1)]
        found = choice.objective(subsets)
        seen, values = np.vstack([seen, subsets]), np.append(values, found)
        kept = np.argsort(values, kind="stable")[:_SHORTLIST]
        seen, values = seen[kept], values[kept]
        if found.min(initial=np.inf) < value * (1 - 1e-4):
            current, value, swapping = subsets[found.argmin()], found.min(), False
        elif swapping:
            return _best_allowed(choice, seen, values)
        else:
            swapping = True


def _best_allowed(choice: Choice, subsets: Mask, values: Real) -> Ints:
    """The best subset that meets the rate floor; failing that, the one that comes closest.

    Rates are costly, so subsets are tried from the best down, in growing batches.
    """
    # Rounded, so that listeners who add nothing lose the tie to a smaller subset.
    order = np.lexsort([subsets.sum(axis=1), np.round(np.log(values + 1e-300), 4)])
    subsets = subsets[order]
    rates = np.zeros(0)
    while len(rates) < len(subsets) and not np.any(rates >= choice.rate_floor):
        rates = np.append(rates, choice.min_rate(subsets[len(rates) : 8 * len(rates) + 1]))
    return choice.candidates[subsets[np.argmax(np.minimum(rates, choice.rate_floor))]]


SELECTORS: dict[str, Selector] = {"search": search, "greedy": greedy}

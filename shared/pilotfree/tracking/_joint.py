"""The probability of each claim on a burst's paths, when no path can go to two claimants."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import nlargest
from math import exp

import numpy as np
import scipy  # its subpackages load on first use

from pilotfree.core._types import Real

Claim = tuple[Sequence[int], float]
"""Some paths, and the log of the odds that they are all the claimant's against its having none."""

_MOST_STATES = 200
_MOST_NATS = 600.0  # keeps odds within a float


def marginals(claimants: Sequence[Sequence[Claim]]) -> list[Real]:
    """For each claimant, the probability [claim] of each claim. The rest is that of having none.

    A joint event grants each claimant at most one claim, and no path twice. Its weight is the
    product of their odds. The sum over all events goes claimant by claimant, forwards and then
    back, and remembers only those taken paths that a later claimant wants. Rivals are put next to
    each other, so that along a road few paths are open at once and the cost is linear. The sum is
    exact unless more than 200 sets of paths are open; then the least promising are dropped.
    """
    order, number = _ordered(claimants)
    layers = [
        [(0, 1.0)]
        + [
            (sum(1 << number[path] for path in paths), exp(min(odds, _MOST_NATS)))
            for paths, odds in claimants[index]
        ]
        for index in order
    ]
    wanted = [0]
    for layer in layers[:0:-1]:
        wanted.append(wanted[-1])
        for paths, _ in layer:
            wanted[-1] |= paths
    wanted.reverse()

    forward = [{0: 1.0}]
    worth = _worth(claimants, number)
    for layer, later in zip(layers, wanted, strict=False):
        states: dict[int, float] = defaultdict(float)
        for taken, weight in forward[-1].items():
            for paths, odds in layer:
                if not taken & paths:
                    states[(taken | paths) & later] += weight * odds
        if len(states) > _MOST_STATES:
            best = nlargest(_MOST_STATES, states.items(), lambda s: s[1] * _forgone(s[0], worth))
            states = dict(best)
        total = sum(states.values())
        forward.append({state: weight / total for state, weight in states.items()})

    result = [np.zeros(0)] * len(claimants)
    backward = {0: 1.0}
    for step in reversed(range(len(layers))):
        shares, earlier = [0.0] * len(layers[step]), dict.fromkeys(forward[step], 0.0)
        for taken, weight in forward[step].items():
            for option, (paths, odds) in enumerate(layers[step]):
                if not taken & paths:
                    onward = odds * backward.get((taken | paths) & wanted[step], 0.0)
                    shares[option] += weight * onward
                    earlier[taken] += onward
        total = sum(shares)
        result[order[step]] = np.array(shares[1:]) / total
        backward = {state: weight / total for state, weight in earlier.items()}
    return result


def _ordered(claimants: Sequence[Sequence[Claim]]) -> tuple[list[int], dict[int, int]]:
    """An order of the claimants that keeps rivals close, and a bit for each path."""
    number: dict[int, int] = {}
    links = [
        (index, number.setdefault(path, len(number)))
        for index, claims in enumerate(claimants)
        for path in sorted({path for paths, _ in claims for path in paths})
    ]
    if len(number) <= 6:  # any order is quick
        return list(range(len(claimants))), number
    wants = scipy.sparse.csr_array(
        (np.ones(len(links)), tuple(np.array(links).T)), (len(claimants), len(number))
    )
    order = scipy.sparse.csgraph.reverse_cuthill_mckee((wants @ wants.T).tocsr(), True)
    return order.tolist(), number


def _worth(claimants: Sequence[Sequence[Claim]], number: dict[int, int]) -> list[float]:
    """The most, in nats, that each path brings to any claim."""
    worth = [0.0] * len(number)
    for claims in claimants:
        for paths, odds in claims:
            for path in paths:
                worth[number[path]] = max(worth[number[path]], odds / len(paths))
    return worth


def _forgone(taken: int, worth: Sequence[float]) -> float:
    """What later claimants lose by those paths being taken, roughly, as a factor."""
    nats = 0.0
    while taken:
        bit = taken.bit_length() - 1
        nats += worth[bit]
        taken ^= 1 << bit
    return exp(-nats)

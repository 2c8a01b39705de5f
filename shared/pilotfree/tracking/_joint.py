"""The probability of each claim on a burst's paths, when no path can go to two claimants."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import nlargest
from math import exp, log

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
    demand = None
    for step, (layer, later) in enumerate(zip(layers, wanted, strict=False)):
        states: dict[int, float] = defaultdict(float)
        for taken, weight in forward[-1].items():
            for paths, odds in layer:
                if not taken & paths:
                    states[(taken | paths) & later] += weight * odds
        if len(states) > _MOST_STATES:
            demand = demand or _Demand([claimants[index] for index in order], number)
            promise = demand.promise(states, step)
            states = {s: states[s] for s in nlargest(_MOST_STATES, states, promise.__getitem__)}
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


class _Demand:
    """A rough guess of how much later claimants want each path, to rank the open sets by.

    Each path gets the price at which, if all claimants chose on their own, it would be taken once
    on average, counting its being clutter.
    """

    def __init__(self, claimants: Sequence[Sequence[Claim]], number: dict[int, int]) -> None:
        claims = [claim for own in claimants for claim in own]
        self._step = np.repeat(np.arange(len(claimants)), [len(own) for own in claimants])
        sizes = [len(paths) for paths, _ in claims]
        self._claim = np.repeat(np.arange(len(claims)), sizes)
        self._bit = np.array([number[path] for paths, _ in claims for path in paths])
        nats = np.minimum([odds for _, odds in claims], _MOST_NATS)
        price = np.zeros(len(number))
        for _ in range(100):
            odds = np.exp(np.minimum(nats - np.bincount(self._claim, price[self._bit]), _MOST_NATS))
            self._share = odds / (1 + np.bincount(self._step, odds))[self._step]
            taken = np.bincount(self._bit, self._share[self._claim]) + np.exp(-price)
            price += np.log(taken) / np.sqrt(max(sizes))
        self._price = np.exp(price)

    def promise(self, states: dict[int, float], step: int) -> dict[int, float]:
        """The log of each state's weight, less what the claimants after `step` lose by it."""
        later = np.bincount(self._bit, (self._share * (self._step > step))[self._claim])
        loss = np.log1p(self._price * later).tolist()
        promise = {}
        for state, weight in states.items():
            nats, taken = log(weight + 1e-300), state
            while taken:
                bit = taken.bit_length() - 1
                nats -= loss[bit]
                taken ^= 1 << bit
            promise[state] = nats
        return promise

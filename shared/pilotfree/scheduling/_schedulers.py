"""The built-in schedulers."""

import numpy as np

from pilotfree.core._types import Real
from pilotfree.scheduling._frame import Coupling, Frame, Scheduler

_DESIGNS = 4
_STEPS = 12


def everyone(frame: Frame) -> Real:
    """Serve every user in every turn."""
    return np.ones((frame.turns, frame.users))


def fair(frame: Frame) -> Real:
    """Proportional fairness: the weights that maximise Σₖ log(user k's mean SE over the frame)."""
    best = everyone(frame)
    most = _utility(frame.couple(best), best)
    phase = np.arange(frame.turns)[:, None] / frame.turns + 0.618 * np.arange(frame.users)
    weight = 1 + 0.9 * np.cos(2 * np.pi * phase)
    coupling = frame.couple(weight)
    for _ in range(_DESIGNS):
        for _ in range(_STEPS):
            weight = _step(coupling, weight, frame.pooled)
        weight = np.where(weight > 0.02, weight, 0)
        coupling = frame.couple(weight)
        if (utility := _utility(coupling, weight)) > most:
            best, most = weight, utility
    return best


def _utility(coupling: Coupling, weight: Real) -> float:
    return float(np.log(coupling.spectral_efficiency(weight).mean(axis=0) + 1e-9).sum())


def _step(coupling: Coupling, weight: Real, pooled: bool) -> Real:
    floor, signal = 1 + coupling.interference(weight), weight * coupling.signal
    worth = 1 / (np.log1p(signal / floor).mean(axis=0) + 1e-9)
    gain = worth * coupling.signal / (floor + signal)
    cost = coupling._harm(worth * (1 / floor - 1 / (floor + signal)))
    if not pooled:
        return np.minimum(weight * gain / (cost + 1e-30), 1)
    share = coupling.power / (coupling.power.sum(axis=1, keepdims=True) + 1e-300)
    price = np.maximum(np.sum(weight * (gain - cost), axis=1, keepdims=True), 0)
    weight = weight * gain / (cost + price * share + 1e-30)
    return weight / (np.sum(weight * share, axis=1, keepdims=True) + 1e-300)


SCHEDULERS: dict[str, Scheduler] = {"all": everyone, "fair": fair}

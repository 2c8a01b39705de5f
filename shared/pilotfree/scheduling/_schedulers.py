"""The built-in schedulers."""

from dataclasses import fields

import numpy as np

from pilotfree.core import Real, instance
from pilotfree.kernels import compiled, extension
from pilotfree.scheduling._frame import Coupling, Frame, Scheduler

_DESIGNS = 3  # twelve, with more steps, raise the geometric mean of the SE by under 1 %
_STEPS = 8
_NEGLIGIBLE = 0.1  # a turn with less than this share of the user's largest weight is dropped
_ENOUGH = 1e-3  # a design that adds less to the mean of log SE is the last
_GOLDEN = (5**0.5 - 1) / 2


def everyone(frame: Frame) -> Real:
    """Serve every user in every turn of the frame: weights [turn, user] of 1."""
    instance("frame", frame, Frame, "Frame(turns, users, couple)")
    return np.ones((frame.turns, frame.users))


def fair(frame: Frame) -> Real:
    """Proportional fairness: weights [turn, user] that maximise Σₖ log Rₖ.

    Rₖ is user k's mean SE over the frame. Starting from weights staggered between the turns, it
    alternates between the precoder's beams for the weights and a few steps of ascent for those
    beams. A step multiplies each weight by what more power would bring its user, over what it
    would cost the others in interference and in power.

    The result is a local maximum, and by the frame's own model never worse than `everyone`. The
    work is at most five calls of `frame.couple`, and otherwise in step with the number of pairs.
    """
    best = everyone(frame)
    if frame.users < 2:
        return best
    most = _utility(frame.couple(best), best)
    phase = np.arange(frame.turns)[:, None] / frame.turns + _GOLDEN * np.arange(frame.users)
    weight: Real = 1 + 0.9 * np.cos(2 * np.pi * phase)
    coupling, last = frame.couple(weight), most
    for _ in range(_DESIGNS):
        weight = _ascended(coupling, weight, frame.pooled)
        weight = np.where(weight > _NEGLIGIBLE * np.minimum(weight.max(axis=0), 1), weight, 0)
        coupling = frame.couple(weight)
        utility = _utility(coupling, weight)
        if utility > most + _ENOUGH:
            best, most = weight, utility
        if abs(utility - last) < _ENOUGH:
            break
        last = utility
    return best


def _utility(coupling: Coupling, weight: Real) -> float:
    return float(np.log(coupling.spectral_efficiency(weight).mean(axis=0) + 1e-9).mean())


def _ascended(coupling: Coupling, weight: Real, pooled: bool) -> Real:
    if compiled():
        weight = weight.copy()
        parts = {field.name: getattr(coupling, field.name) for field in fields(Coupling)}
        extension.ascend(**parts, pooled=bool(pooled), steps=_STEPS, weight=weight)
        return weight
    for _ in range(_STEPS):
        weight = _step(coupling, weight, pooled)
    return weight


def _step(coupling: Coupling, weight: Real, pooled: bool) -> Real:
    floor, signal = 1 + coupling._interference(weight), weight * coupling.signal
    worth = 1 / (np.log1p(signal / floor).sum(axis=0) + 1e-9)
    gain = worth * coupling.signal / (floor + signal)
    harm = coupling._harm(worth * signal / (floor * (floor + signal)))
    if not pooled:
        return np.minimum(weight * gain / (harm + 1e-30), 1)
    share = coupling.power / (coupling.power.sum(axis=1, keepdims=True) + 1e-300)
    price = np.maximum(np.sum(weight * (gain - harm), axis=1, keepdims=True), 0)
    weight = weight * gain / (harm + price * share + 1e-30)
    return weight / (np.sum(weight * share, axis=1, keepdims=True) + 1e-300)


SCHEDULERS: dict[str, Scheduler] = {"all": everyone, "fair": fair}
"""The built-in schedulers, by their names in `scheduling.method`."""

"""Checks an observation against itself before any tracker sees it."""

import math
from dataclasses import replace

import numpy as np

from pilotfree.core import Mask, Real
from pilotfree.tracking._kalman import Update, iterated_update
from pilotfree.tracking._observation import SINE, Observation

_LEVEL = 1e-3
_OFF_LANE_STD = np.array([3.0, 0.5])  # in y (m) and vy (m/s)
_MOST_INFLATION = 4.0


def plausible(misfit: float, rows: int) -> bool:
    """Whether a χ² value is within what noise gives 999 times in 1000."""
    # The chance of a larger value, by its finite sum: scipy's is slow to load.
    half, odd = max(misfit, 1e-300) / 2, rows % 2 / 2
    powers = (odd + k for k in range(rows // 2))
    terms = (math.exp(p * math.log(half) - half - math.lgamma(p + 1)) for p in powers)
    return sum(terms, math.erfc(math.sqrt(half)) if odd else 0.0) >= _LEVEL


def screen(
    mean: Real, covariance: Real, observation: Observation, doubt: float = 9.0
) -> Observation | None:
    """The part of an observation that one state can explain, with a covariance that covers it.

    False alarms, merged echoes and wrong labels are far more precise than they are right. In
    turn, until the rest agrees: allow for a user who has left a lane that is taken as known;
    scale the covariance up a little; drop the path or angle that fits worst. None if nothing
    that can be checked is left. The prior's variance is taken `doubt` times larger, so that a
    manoeuvre is not mistaken for an outlier.
    """
    covariance = doubt * covariance
    lane_fixed = covariance[1, 1] == 0
    while len(observation) > 2:
        fit = iterated_update(mean, covariance, observation)
        if plausible(fit.misfit, len(observation)):
            return observation
        candidate = observation
        if lane_fixed:
            slack = fit.jacobian[:, [1, 3]] * _OFF_LANE_STD
            candidate = replace(observation, covariance=observation.covariance + slack @ slack.T)
            fit = iterated_update(mean, covariance, candidate)
        inflation = max(fit.misfit / len(candidate), 1.0)
        if plausible(fit.misfit, len(candidate)) or inflation <= _MOST_INFLATION:
            return replace(candidate, covariance=inflation * candidate.covariance)
        observation = observation._only(~_worst(fit, candidate))
    return None


def _worst(fit: Update, observation: Observation) -> Mask:
    """The rows of the one path or angle without which the misfit falls most."""
    weight = np.linalg.inv(fit.innovation_cov)
    pull = weight @ fit.innovation
    labels = np.stack([observation.rx, observation.tx, observation.kind == SINE], axis=1)
    groups = [np.all(labels == label, axis=1) for label in np.unique(labels, axis=0)]
    return max(groups, key=lambda g: pull[g] @ np.linalg.solve(weight[np.ix_(g, g)], pull[g]))

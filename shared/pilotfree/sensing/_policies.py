"""When to sense whom."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from pilotfree.core._types import Ints, Mask, Real


@dataclass(frozen=True)
class Outlook:
    """The coming epochs as the tracks foresee them, if no one is sensed."""

    epochs: Ints  # [epoch]
    users: Ints  # [user]
    mean: Real  # [epoch, user, 4]
    covariance: Real  # [epoch, user, 4, 4]
    angle_var_deg2: Real  # [epoch, user], at the closest AP
    threshold_deg2: float
    fix_epoch: Ints  # [user], of the latest burst that found the user, or -1
    requesting: Mask  # [user]


Policy = Callable[[Outlook], Mask]
"""Says who should be sensed in which epoch, [epoch, user]. The first such epoch is a burst."""


def beamwidth_threshold_deg2(antennas: int, miss_rate: float = 1e-3) -> float:
    """The angle variance at which the error passes the half-power beamwidth at that rate."""
    beamwidth_deg = np.degrees(2 * np.arcsin(0.886 / antennas))
    return float((beamwidth_deg / NormalDist().inv_cdf(1 - miss_rate / 2)) ** 2)


def threshold(outlook: Outlook) -> Mask:
    """Sense a user whose angle has become too uncertain."""
    return outlook.angle_var_deg2 >= outlook.threshold_deg2


def always(outlook: Outlook) -> Mask:
    """Conventional sensing: everyone, in every epoch."""
    return np.ones(outlook.angle_var_deg2.shape, bool)


POLICIES: dict[str, Policy] = {"threshold": threshold, "always": always}

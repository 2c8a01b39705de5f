"""Whose echo is whose, when no oracle says: paths into targets, then targets onto tracks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from pilotfree._messages import Measurement
from pilotfree._types import Real
from pilotfree.radio._geometry import LIGHT_MPS, Arrays
from pilotfree.tracking._kalman import plain_update, update
from pilotfree.tracking._observation import observe

_ANYWHERE = np.diag([30.0, 30.0, 40.0, 40.0]) ** 2  # around a path's own position, m and m/s
_PATH_GATE = 20.0  # χ², 3 degrees of freedom
_TRACK_GATE = 36.0  # χ², 4 degrees of freedom, with room for a manoeuvre
_OFF_LANE = np.diag([0.0, 3.0, 0.0, 0.5]) ** 2
_UNEXPLAINED = 25.0  # the cost, in nats, of a target that belongs to no track
_DOUBT = np.log(20.0)  # a rival assignment within these odds makes one doubtful
_FORBIDDEN = 1e6


@dataclass(frozen=True)
class Association:
    """The measurements of each user, and the users who might own another's."""

    measurements: dict[int, list[Measurement]]
    doubtful: frozenset[int]


@dataclass
class _Target:
    """Paths that one position and velocity explain."""

    paths: list[Measurement]
    seed: Real
    mean: Real
    covariance: Real


def associate(
    paths: Sequence[Measurement],
    tracks: Mapping[int, tuple[Real, Real]],
    arrays: Arrays,
    wavelength_m: float,
) -> Association:
    """Assign one-path measurements to tracks (mean, covariance), most likely assignment first."""
    targets = _targets(paths, arrays, wavelength_m)
    if not targets or not tracks:
        return Association({}, frozenset())
    users = list(tracks)
    cost = _costs(targets, list(tracks.values()))
    chosen = linear_sum_assignment(cost)[1]
    best = cost[np.arange(len(targets)), chosen].sum()

    measurements, doubtful = {}, set()
    for row, column in enumerate(chosen):
        if column >= len(users):
            continue
        measurements[users[column]] = targets[row].paths
        rival = cost.copy()  # the best assignment that gives this target to another track
        rival[row, column] = rival[row, len(users) :] = _FORBIDDEN
        # One vehicle can show as two targets, so a likelier track counts even if it is taken.
        outbid = rival[row].min() < cost[row, column]
        if outbid or rival[linear_sum_assignment(rival)].sum() < best + _DOUBT:
            doubtful.add(users[column])
    return Association(measurements, frozenset(doubtful))


def _costs(targets: Sequence[_Target], tracks: Sequence[tuple[Real, Real]]) -> Real:
    """Negative log-likelihoods [target, track], then one column a target for belonging to none."""
    means, covariances = (np.array(part) for part in zip(*tracks, strict=True))
    covariances = covariances + (covariances[:, 1:2, 1:2] == 0) * _OFF_LANE
    apart = np.array([target.mean for target in targets])[:, None] - means
    spread = np.array([target.covariance for target in targets])[:, None] + covariances
    misfit = np.sum(apart * np.linalg.solve(spread, apart[..., None])[..., 0], axis=-1)
    cost = np.where(misfit < _TRACK_GATE, (misfit + np.linalg.slogdet(spread)[1]) / 2, _FORBIDDEN)
    return np.hstack([cost, np.full((len(targets), len(targets)), _UNEXPLAINED)])


def _targets(paths: Sequence[Measurement], arrays: Arrays, wavelength_m: float) -> list[_Target]:
    """Take paths from the most precise down. Each joins the target it fits best, or starts one."""
    targets: list[_Target] = []
    for path in sorted(paths, key=lambda path: path.covariance[0, 0]):
        seed = _place(path, arrays)
        if seed is None:
            continue
        observation = observe([path], arrays, wavelength_m)
        misfits = [
            plain_update(target.mean, target.covariance, observation).misfit
            if _may_join(path, seed, target)
            else np.inf
            for target in targets
        ]
        if misfits and min(misfits) < _PATH_GATE:
            target = targets[np.argmin(misfits)]
            target.paths.append(path)
            observation = observe(target.paths, arrays, wavelength_m)
        else:
            targets.append(target := _Target([path], seed, seed, _ANYWHERE))
        for _ in range(2):
            result = update(target.seed, _ANYWHERE, observation, target.mean)
            target.mean, target.covariance = result.mean, result.covariance
    return targets


def _may_join(path: Measurement, place: Real, target: _Target) -> bool:
    taken = any(other.rx == path.rx and other.tx[0] == path.tx[0] for other in target.paths)
    return not taken and bool(np.linalg.norm(place[:2] - target.mean[:2]) < 40.0)


def _place(path: Measurement, arrays: Arrays) -> Real | None:
    """The state at rest where a path's bearing, in front of its array, meets its ellipse."""
    axis = arrays.axis[path.rx]
    sin = np.clip(path.sin_angle, -0.999, 0.999)
    direction = sin * axis + np.sqrt(1 - sin**2) * np.array([-axis[1], axis[0]])
    baseline = arrays.position_m[path.tx[0]] - arrays.position_m[path.rx]
    length = path.delay_s[0] * LIGHT_MPS
    if length <= np.linalg.norm(baseline):
        return None
    range_m = (length**2 - baseline @ baseline) / (2 * (length - direction @ baseline))
    return np.concatenate([arrays.position_m[path.rx] + range_m * direction, [0.0, 0.0]])

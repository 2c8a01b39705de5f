"""From one AP's samples to its measurements: detect, label, fit."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pilotfree.core import Real, side_by_side
from pilotfree.radio import Gate, Grid, Measurement, Scattering
from pilotfree.sensing._burst import Burst, Path
from pilotfree.sensing._detect import MAX_PATHS, detect
from pilotfree.sensing._labels import UNKNOWN, Labels
from pilotfree.sensing._wnls import Targets, fit

MAX_FITTED = 16
"""The most paths in one joint fit. Weaker ones count as noise."""


def measure(
    burst: Burst,
    rx: int,
    gates: Sequence[Gate],
    labels: Labels,
    scattering: Scattering,
    false_alarm_rate: float,
    most: int = MAX_PATHS,
) -> tuple[Measurement, ...]:
    """Everything that one AP finds in a burst: at most `most` paths of each signal.

    Paths with the same user share an angle and make one measurement. A path whose user is
    `UNKNOWN` makes one of its own.
    """
    signals = sorted({gate.signal for gate in gates})
    groups = [[gate for gate in gates if gate.signal == signal] for signal in signals]
    detected = side_by_side([partial(detect, burst, own, false_alarm_rate, most) for own in groups])
    found = [(path, *labels.of(path, burst)) for paths in detected for path in paths]

    # A user has one path from each Tx AP, so only the strongest with a label can be real.
    kept: dict[tuple[int, int, int], Path] = {}
    for rank, (path, user, tx) in enumerate(sorted(found, key=lambda entry: -entry[0].snr)):
        if len(kept) < MAX_FITTED:
            kept.setdefault((user, rank if user == UNKNOWN else 0, tx), path)
    if not kept:
        return ()
    names = np.array(list(kept))
    owners, target = np.unique(names[:, :2], axis=0, return_inverse=True)
    estimate, covariance = fit(burst, list(kept.values()), target.ravel(), scattering)
    users, tx = owners[:, 0].tolist(), names[:, 2].tolist()
    return measurements_of(estimate, covariance, users, tx, rx, burst.grid)


def measurements_of(
    targets: Targets, covariance: Real, users: Sequence[int], tx: Sequence[int], rx: int, grid: Grid
) -> tuple[Measurement, ...]:
    """Each target's part of a joint fit, in SI units. `users` is [target], and `tx` [path]."""
    count, senders = len(tx), np.array(tx)
    unit = np.repeat([grid.delay_cell_s, grid.doppler_cell_hz, 1.0], [count, count, len(users)])
    covariance = (covariance + covariance.T) / 2 * np.outer(unit, unit)
    delay_s, doppler_hz = targets.delay * grid.delay_cell_s, targets.doppler * grid.doppler_cell_hz
    target_of_row = np.concatenate([targets.target, targets.target, np.arange(len(users))])

    def measurement(target: int) -> Measurement:
        own = target_of_row == target
        paths = own[:count]
        return Measurement(
            user=users[target],
            rx=rx,
            tx=senders[paths],
            delay_s=delay_s[paths],
            doppler_hz=doppler_hz[paths],
            sin_angle=float(targets.sin_angle[target]),
            covariance=covariance[own][:, own].copy(),
        )

    return tuple(map(measurement, range(len(users))))

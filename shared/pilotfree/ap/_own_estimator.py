"""Runs the user's own estimator, and turns its paths into measurements."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pilotfree.core import InputError, Ints, Real
from pilotfree.radio import Gate, Measurement
from pilotfree.scenario import ESTIMATOR, NetworkSettings, check_covariance, checked, make_plugin
from pilotfree.sensing import ESTIMATORS, UNKNOWN, Burst, Estimator, Labels, Path, Reception

MAX_ECHOES = 64
"""The most paths that an AP reports from one burst. The most precise are kept."""

_KEY = ESTIMATOR.key


def own_estimator(network: NetworkSettings) -> Estimator | None:
    """The scenario's plug-in, or None for the built-in estimator."""
    return make_plugin(ESTIMATOR, network, ESTIMATORS)


def measure_with(
    estimator: Estimator,
    burst: Burst,
    rx: int,
    gates: Sequence[Gate],
    labels: Labels,
    false_alarm_rate: float,
) -> tuple[Measurement, ...]:
    """As `pilotfree.sensing._estimator.measure`, with a plug-in to detect and fit."""
    grid = burst.grid
    waveforms = {gate.signal: burst.waveform(gate.signal) for gate in gates}
    samples = burst._samples
    found = estimator(Reception(rx, samples, waveforms, tuple(gates), grid, false_alarm_rate))
    signals, values, covariance = _valid(found, list(waveforms))

    # A user has one path from each Tx AP, so only the most precise with a label is kept.
    targets: dict[tuple[int, int], dict[int, int]] = {}
    cells = values / [grid.delay_cell_s, grid.doppler_cell_hz, 1]
    for index in np.argsort(covariance[:, 0, 0], kind="stable")[:MAX_ECHOES].tolist():
        delay, doppler, sin_angle = cells[index]
        path = Path(int(signals[index]), delay, doppler, sin_angle, snr=np.nan)
        user, tx = labels.of(path, burst)
        targets.setdefault((user, index if user == UNKNOWN else 0), {}).setdefault(tx, index)
    measurements = []
    for (user, _), paths in sorted(targets.items()):
        rows = list(paths.values())
        measurements.append(joined(user, rx, np.array(list(paths)), values[rows], covariance[rows]))
    return tuple(measurements)


def joined(user: int, rx: int, tx: Ints, values: Real, covariance: Real) -> Measurement:
    """One target's paths [path, 3], which share an angle, by generalised least squares."""
    count = len(tx)
    offset = _wrapped(values[:, 2] - values[0, 2])
    unit = np.sqrt(np.diagonal(covariance[0]))  # seconds and hertz lie many decades apart
    weight = np.linalg.inv(covariance / np.outer(unit, unit))
    information, pull = np.zeros((2 * count + 1,) * 2), np.zeros(2 * count + 1)
    for path in range(count):
        rows = [path, count + path, 2 * count]
        information[np.ix_(rows, rows)] += weight[path]
        pull[rows] += weight[path, :, 2] * offset[path] / unit[2]
    units = np.repeat(unit, [count, count, 1])
    spread = np.linalg.inv(information)
    shift = spread @ pull * units
    return Measurement(
        user=user,
        rx=rx,
        tx=tx,
        delay_s=values[:, 0] + shift[:count],
        doppler_hz=values[:, 1] + shift[count:-1],
        sin_angle=float(_wrapped(values[0, 2] + shift[-1])),
        covariance=(spread + spread.T) / 2 * np.outer(units, units),
    )


def _wrapped(sin_angle: Real) -> Real:
    return (sin_angle + 1) % 2 - 1


def _valid(found: Any, signals: list[int]) -> tuple[Ints, Real, Real]:
    """The signals [path], (delay, Doppler shift, sine) [path, 3] and covariances [path, 3, 3]."""
    names = ("signal", "delay_s", "doppler_hz", "sin_angle")
    if not all(hasattr(found, name) for name in (*names, "covariance")):
        raise InputError(f"{_KEY}: expected Detections, but got {type(found).__name__}")
    count = np.size(found.signal)
    signal, *columns = (checked(_KEY, f"`{n}`", getattr(found, n), (count,)) for n in names)
    if not count:
        return signal, np.zeros((0, 3)), np.zeros((0, 3, 3))
    covariance = checked(_KEY, "`covariance`", found.covariance, (count, 3, 3))
    if any(map(np.iscomplexobj, (signal, *columns, covariance))):
        raise InputError(f"{_KEY}: returned complex numbers; paths and covariances are real")
    if not np.isin(signal, signals).all():
        raise InputError(f"{_KEY}: returned an echo of a signal that is not one of {signals}")
    variance = np.diagonal(covariance, axis1=1, axis2=2)
    if (variance <= 0).any():
        raise InputError(f"{_KEY}: returned a variance that is not positive")
    correlation = covariance / np.sqrt(variance[:, :, None]) / np.sqrt(variance[:, None, :])
    check_covariance(f"{_KEY}:", correlation)
    if np.linalg.eigvalsh(correlation).min() < 1e-12:
        raise InputError(f"{_KEY}: returned a covariance that has no inverse")
    return signal, np.stack(columns, axis=1).astype(float), covariance.astype(float)

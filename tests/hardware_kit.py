"""Seeded samples as a real receiver gives them, and a judge of what `estimate` makes of them.

`python tests/hardware_kit.py FIRST COUNT` prints the share of failures over those seeds.
"""

import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np

from pilotfree.sensing import estimate

SPACING_HZ, SYMBOL_S = 312.5e3, 4e-6


@dataclass
class Burst:
    samples: np.ndarray
    waveform: np.ndarray
    places: np.ndarray  # [3, path] in resolution cells, strongest first
    amplitude: np.ndarray
    faults: list

    def estimate(self):
        return estimate(self.samples, self.waveform, SPACING_HZ, SYMBOL_S)

    def cells(self):
        subcarriers, symbols, antennas = self.samples.shape
        return np.array([1 / (subcarriers * SPACING_HZ), 1 / (symbols * SYMBOL_S), 2 / antennas])

    def errors(self, found):
        """In cells, [3, found path, true path]."""
        places = np.array([found.delay_s, found.doppler_hz, found.sin_angle])
        period = np.array(self.samples.shape)[:, None, None]
        apart = (places / self.cells()[:, None])[:, :, None] - self.places[:, None]
        return (apart + period / 2) % period - period / 2


def roll_off(rng, subcarriers):
    """A filter's response over the band: 1 in the middle, and 2 to 12 dB down at the edges."""
    f, edge = np.linspace(-1, 1, subcarriers), 10 ** (-rng.uniform(2, 12) / 20)
    outer = np.clip((np.abs(f) - 1) / rng.uniform(0.15, 0.5) + 1, 0, 1)
    order = rng.integers(3, 8)
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    butterworth = 1 / np.prod(1j * f[:, None] * (edge**-2 - 1) ** (0.5 / order) - poles, axis=1)
    phase = np.unwrap(np.angle(butterworth))
    phase -= np.polyval(np.polyfit(f, phase, 1), f)  # a filter's mean delay is part of every path's
    shapes = {
        "cosine": 1 - (1 - edge) * np.sin(np.pi * outer / 2) ** 2,
        "linear": 1 - (1 - edge) * outer,
        "power": 1 - (1 - edge) * np.abs(f) ** rng.choice([4, 6, 8]),
        "gaussian": edge ** (f**2),
        "butterworth": np.abs(butterworth) * np.exp(1j * phase),
    }
    name = rng.choice(list(shapes))
    return name, shapes[name]


def paths(rng, shape):
    """One to four, the others 4 to 15 dB under the first, and all 1.5 cells or more apart."""
    count = rng.integers(1, 5)
    delay = rng.uniform(2, 6) + np.cumsum([0, *rng.uniform(1.5, 4, count - 1)])
    doppler = rng.uniform(-0.3, 0.3, count) * shape[1] * (shape[1] > 1) * rng.integers(2)
    sine = rng.uniform(-0.8, 0.8, count) * shape[2] / 2
    size = 10 ** (-np.array([0, *np.sort(rng.uniform(4, 15, count - 1))]) / 20)
    return np.array([delay, doppler, sine]), size * np.exp(2j * np.pi * rng.random(count))


def measured(seed, most_symbols=28):
    rng = np.random.default_rng([seed, 1])
    shape = (
        int(rng.choice([30, 56, 64, 114, 256])),
        min(int(rng.choice([1, 1, 4, 14, 28])), most_symbols),
        int(rng.choice([2, 3, 4, 8])),
    )
    subcarriers, symbols, antennas = shape
    faults = []

    def has(fault, chance):
        if rng.random() < chance:
            faults.append(fault)
        return fault in faults

    places, amplitude = paths(rng, shape)
    if has("timing offset", 0.3):  # no estimate can tell it from a delay
        places[0] += rng.uniform(-1.5, 8)
    a, b, n = np.indices(shape)
    turns = np.stack([-a / subcarriers, b / symbols, n / antennas], axis=-1) @ places
    y = np.exp(2j * np.pi * turns) @ amplitude

    if has("roll-off", 0.85):
        name, response = roll_off(rng, subcarriers)
        faults.append(name)
        y *= response[a]
    if has("ripple", 0.4):
        wave = np.cos(2 * np.pi * (rng.uniform(1, 6) * a / subcarriers + rng.random()))
        y *= 10 ** (rng.uniform(0.1, 1) * wave / 20)
    if has("antennas", 0.8):
        level = rng.normal(0, rng.uniform(0.3, 2), antennas) * np.log(10) / 20
        phase = rng.normal(0, rng.uniform(0, 0.17), antennas)
        y *= np.exp(level - level.mean() + 1j * phase)[n]
    if has("a filter for each antenna", 0.2):
        tilt, bow = rng.normal(0, 0.04, (2, antennas, 2)) @ [1, 1j]
        f = 2 * a / (subcarriers - 1) - 1
        y *= 1 + tilt[n] * f + bow[n] * (f**2 - 1 / 3)
    if has("phase noise", 0.4):
        steps = rng.normal(0, rng.uniform(0.02, 0.15), symbols)
        y *= np.exp(1j * (steps if rng.random() < 0.5 else np.cumsum(steps) / 2))[b]

    x = np.ones(shape[:2], complex)
    if rng.random() < 0.5:
        x = 1j ** rng.integers(4, size=shape[:2])
    y *= x[..., None]
    if has("nulls", 0.4):
        guard = subcarriers // 12
        nulls = [subcarriers // 2, *range(guard), *range(subcarriers - guard + 1, subcarriers)]
        y[nulls] = 0
        if not has("nulls that the waveform does not show", 0.3):
            x[nulls] = 0
    snr_db = rng.choice([0, 10, 20, 30, 45, np.inf])
    faults.append(f"{snr_db:g} dB")
    y += 10 ** (-snr_db / 20) * (rng.normal(size=(*shape, 2)) @ [1, 1j]) / 2**0.5
    if has("quantised", 0.3):
        step = np.abs(y).max() / 2 ** (rng.integers(4, 9) - 1)
        y = step * np.round(y / step)
    return Burst(y, x, places, amplitude, faults)


def crowded(seed):
    """An ideal receiver's samples of paths that are easily taken for a gain: near, or in a line."""
    rng = np.random.default_rng([seed, 2])
    shape = tuple(int(rng.choice(sizes)) for sizes in ([30, 64, 128], [1, 1, 8], [1, 2, 3, 4, 8]))
    count = rng.integers(1, 6)
    axes = np.flatnonzero(np.array(shape) > [1, 1, 3])
    moving = np.isin(range(3), [rng.choice(axes), rng.choice(axes)])
    places = np.zeros((3, count))
    places[moving, 1:] = np.cumsum(rng.uniform(0.25, 1.5, (moving.sum(), count - 1)), axis=1)
    places += rng.uniform([2, -1, -0.4], [6, 1, 0.4])[:, None] * (np.array(shape)[:, None] > 1)
    size = 10 ** (-np.array([0, *np.sort(rng.uniform(0, rng.choice([3, 30]), count - 1))]) / 20)
    amplitude = size * np.exp(2j * np.pi * rng.random(count))
    turns = np.moveaxis(np.indices(shape), 0, -1) / shape * [-1, 1, 1] @ places
    noise = rng.normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5
    snr_db = rng.choice([5, 15, 25, 40, 70])
    y = np.exp(2j * np.pi * turns) @ amplitude + 10 ** (-snr_db / 20) * noise
    return Burst(y, np.ones(shape[:2]), places, amplitude, [f"{snr_db} dB"])


def failures(burst, found):
    """The ways in which an estimate misleads."""
    size, sent = np.abs(found.amplitude), burst.waveform != 0
    power = np.mean(np.abs(burst.samples[sent]) ** 2)
    if not len(size):
        return ["strongest path wrong"]
    errors = burst.errors(found)
    near = np.abs(errors).max(axis=0) < 0.35
    matched = [np.argmax(size * near[:, p]) for p in np.flatnonzero(near.any(axis=0))]
    snr = np.abs(burst.amplitude) ** 2 * sent.sum() * burst.samples.shape[2]
    clear = snr > 150 * ("0 dB" in burst.faults)
    deviation = np.sqrt(np.diag(found.path_covariance[0])) / burst.cells()
    checks = {
        "a path far stronger than the samples": size.max() > 2 * power**0.5,
        "strongest path wrong": not (near[0, 0] and 0.7 < size[0] < 1.3),
        "a path missed": (clear & ~near.any(axis=0)).any(),
        "a false path within 20 dB": np.delete(size, matched).max(initial=0) > 0.1,
        "an error over 5 deviations": (np.abs(errors[:, 0, 0]) > 5 * deviation + 0.01).any(),
    }
    return [name for name, failed in checks.items() if failed]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    tally = Counter()
    for burst in map(measured, range(first, first + count)):
        failed = failures(burst, burst.estimate())
        tally.update(failed + ["any"] * bool(failed))
    for name, times in tally.most_common():
        print(f"{times / count:6.1%}  {name}")

"""Seeded messages for tests of the codecs, the store and the services."""

import dataclasses

import numpy as np

from pilotfree.core import complex_normal
from pilotfree.cpu._key_frames import key_frames
from pilotfree.messages import (
    ApPlan,
    BeamReport,
    LinkEstimates,
    Report,
    SoundingOrder,
    beam_codes,
    beams_from,
)
from pilotfree.radio import Gate, Measurement


def assert_same(left, right):
    """Two trees of dataclasses, containers and arrays are equal to the last bit."""
    if dataclasses.is_dataclass(left):
        assert type(left) is type(right)
        assert_same(vars(left), vars(right))
    elif isinstance(left, dict):
        assert list(left) == list(right)
        assert_same(tuple(left.values()), tuple(right.values()))
    elif isinstance(left, tuple):
        assert isinstance(right, tuple)
        for pair in zip(left, right, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(left, right, strict=isinstance(left, np.ndarray))


def plan(seed, bits=0):
    rng = np.random.default_rng(seed)
    epochs, antennas = int(rng.integers(1, 51)), int(rng.integers(2, 17))
    served, sensed, gates = (int(count) for count in rng.integers(0, 5, 3))

    def beams(*shape):
        values = complex_normal(rng, *shape) * 10.0 ** rng.integers(-9, 1, (*shape[:-1], 1))
        return beams_from(*beam_codes(values, bits)) if bits else values

    def interval():
        return tuple(np.sort(rng.normal(size=2)).tolist())

    epoch = int(rng.integers(10 ** rng.integers(1, 8)))
    return ApPlan(
        ap=int(rng.integers(300)),
        epoch=epoch,
        until=epoch + epochs,
        served=tuple(rng.integers(500, size=served).tolist()),
        data_beams=beams(epochs, served, antennas),
        sensed=tuple(rng.integers(500, size=sensed).tolist()),
        sensing_beams=beams(sensed, antennas),
        streams=tuple(rng.integers(-1, 500, size=sensed).tolist()),
        listening=gates > 0,
        gates=tuple(
            Gate(user, user - 1, user * 1000 - 1, interval(), interval(), interval())
            for user in range(gates)
        ),
        bits=bits,
    )


def keyed_plan(seed, bits=0):
    """A plan of key frames, for beams that drift, jump and pause."""
    rng = np.random.default_rng(seed)
    epochs, users, antennas = (int(count) for count in rng.integers([3, 1, 2], [200, 5, 9]))
    steps = complex_normal(rng, epochs, users, antennas)
    beams = np.cumsum(steps * np.where(rng.random((epochs, users, 1)) < 0.05, 1, 0.01), axis=0)
    beams *= rng.random((epochs, users, 1)) < 0.9
    whole = ApPlan(3, 7, 7 + epochs, tuple(range(users)), beams, (), beams[0, :0])
    keys = key_frames({3: whole}, 1e-3)[3]
    if bits:
        keys = dataclasses.replace(keys, beams=beams_from(*beam_codes(keys.beams, bits)))
    return dataclasses.replace(whole, data_beams=keys.filled(epochs), bits=bits, key_frames=keys)


def sounding_plan(seed, bits=0):
    """A plan that ends in a sounding, or in a sweep that may concern no user."""
    rng = np.random.default_rng(seed)
    users = tuple(np.unique(rng.integers(500, size=rng.integers(20))).tolist())
    if users and rng.random() < 0.5:
        order = SoundingOrder(users, tuple(rng.integers(12, size=len(users)).tolist()), 3)
    else:
        aps, beams = map(tuple, rng.integers(-1, 200, (2, len(users))).tolist())
        order = SoundingOrder(users, serving_aps=aps, serving_beams=beams)
    return dataclasses.replace(plan(seed, bits), sounding=order)


def links_report(seed, bits=0):
    rng = np.random.default_rng(seed)
    users = np.unique(rng.integers(500, size=rng.integers(1, 20)))
    covariance = complex_normal(rng, len(users), int(rng.integers(2, 200)))
    covariance *= 10.0 ** rng.integers(-18, -5, (len(users), 1))
    values, empty = rng.uniform(-1, 1, (len(users), 2)) * [4e-6, 1], report(seed, bits, targets=0)
    if bits:
        covariance, steps = beams_from(*beam_codes(covariance, bits)), np.array(empty.steps[::2])
        values = np.floor(values / steps) * steps
    links = LinkEstimates(users, covariance, *values.T, rng.random(values.shape))
    return dataclasses.replace(empty, sounding=True, links=links)


def beams_report(seed, bits=0):
    rng = np.random.default_rng(seed)

    def best(user):
        columns = rng.integers([0, 0, -140], [300, 256, 0], (rng.integers(1, 5), 3))
        return BeamReport(user, *map(tuple, columns.T.tolist()))

    beams = tuple(best(100 * user) for user in range(rng.integers(4)))
    return dataclasses.replace(report(seed, bits, targets=0), sounding=True, beams=beams)


def report(seed, bits=0, ap=3, epoch=7, targets=None):
    rng = np.random.default_rng(seed)
    ranges = np.array([4e-6, 8e3, 1.0])
    steps = ranges / 2 ** (bits - 1)

    def draw(kind, size):
        if bits:
            return rng.integers(-(2 ** (bits - 1)), 2 ** (bits - 1), size) * steps[kind]
        return rng.uniform(-1, 1, size) * ranges[kind]

    def measurement(user):
        paths = int(rng.integers(1, 4))
        root = rng.normal(size=(2 * paths + 1, 20))
        root *= 1e-4 * np.repeat(ranges, [paths, paths, 1])[:, None]
        covariance = root @ root.T
        values = draw(0, paths), draw(1, paths), float(draw(2, 1)[0])
        return Measurement(user, ap, np.arange(paths), *values, (covariance + covariance.T) / 2)

    count = int(rng.integers(4)) if targets is None else targets
    found = tuple(measurement(user - 1) for user in range(count))
    return Report(ap, epoch, found, bits, tuple(steps.tolist()) if bits else (0.0, 0.0, 0.0))

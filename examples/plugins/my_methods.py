"""One example of each kind of plug-in. From this folder: `pilotfree run scenario.toml`."""

import numpy as np

from pilotfree.plugins import (
    Choice,
    Detections,
    Frame,
    Observation,
    Outlook,
    Prediction,
    Reception,
    SoundingOutlook,
    Track,
)


def nearest_ap_beam(prediction: Prediction) -> np.ndarray:
    """A precoder: a matched beam from the user's strongest AP alone."""
    gain = prediction.gain[:, : prediction.wanted]
    strongest = np.arange(gain.shape[-1]) == gain.argmax(axis=-1)[..., None]
    return prediction.channel[:, : prediction.wanted].conj() * strongest[..., None]


def round_robin(frame: Frame) -> np.ndarray:
    """A scheduler: the users take turns."""
    turns = np.arange(frame.turns)[:, None]
    return (turns - np.arange(frame.users)) % min(frame.turns, frame.users) == 0


def every_second(outlook: Outlook, epochs: int = 100) -> np.ndarray:
    """A sensing policy with a parameter: seek a user until it is found, then look now and again."""
    return (outlook.fix_epoch < 0) | (outlook.epochs[:, None] - outlook.fix_epoch >= epochs)


def every_few_metres(outlook: SoundingOutlook, metres: float = 2.0) -> np.ndarray:
    """A sounding policy: a user with data sounds once it has come so far, or is in doubt."""
    speed_mps = np.linalg.norm(outlook.tracks.mean[..., 2:], axis=-1)
    way_m = outlook.age_s * np.maximum(speed_mps, 1)  # so that a car that stands sounds too
    return outlook.has_data & ((way_m >= metres) | outlook.in_doubt)


def best_single_listener(choice: Choice) -> list[int]:
    """An Rx selector: the one candidate that would teach the tracks most."""
    alone = np.eye(len(choice.candidates), dtype=bool)
    return [choice.candidates[choice.objective(alone).argmin()]]


def strongest_cell(reception: Reception, threshold_db: float = 14.0) -> Detections:
    """An estimator: in each gate, the peak of the matched filter on a grid, if it stands out."""
    grid, samples = reception.grid, reception.samples
    subcarriers, symbols, antennas = samples.shape
    cell = np.array([grid.delay_cell_s, grid.doppler_cell_hz, 2 / antennas])
    slopes = (
        2 * np.pi * grid.spacing_hz * np.arange(subcarriers),
        -2 * np.pi * grid.symbol_s * np.arange(symbols),
        -np.pi * np.arange(antennas),
    )
    floor_w = np.mean(np.abs(samples) ** 2)  # noise, and every other echo
    found = {}
    for gate in reception.gates:
        spans = (gate.delay_s, gate.doppler_hz, gate.sin_angle)
        points = [np.arange(a, b + c / 4, c / 4) for (a, b), c in zip(spans, cell, strict=True)]
        cube = samples * reception.waveforms[gate.signal].conj()[..., None]
        for values, slope in zip(points, slopes, strict=True):
            cube = np.tensordot(cube, np.exp(1j * np.outer(slope, values)), (0, 0))
        peak = np.unravel_index(np.abs(cube).argmax(), cube.shape)
        snr = np.abs(cube[peak]) ** 2 / (samples.size * floor_w)
        if snr > 10 ** (threshold_db / 10):
            # The Cramér–Rao bound of a tone, the grid's step, and a little for scattering.
            variance = cell**2 * (1.5 / (np.pi**2 * snr) + 1 / (12 * 4**2)) + [0, 0, 0.02**2]
            place = [values[index] for values, index in zip(points, peak, strict=True)]
            found[gate.signal, *np.round(place / cell)] = (gate.signal, *place, np.diag(variance))
    return Detections(*([path[column] for path in found.values()] for column in range(5)))


class ParticleTracker:
    """A tracker: each update weighs samples of the prior, in rounds that narrow in on the user."""

    def __init__(self, settings: object, epoch_s: float) -> None:
        self.epoch_s = epoch_s

    def start(self, mean: np.ndarray, covariance: np.ndarray) -> Track:
        return Track(mean, covariance)

    def predict(self, track: Track, epochs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        time_s = epochs[:, None, None] * self.epoch_s
        step = np.eye(4) + time_s * np.eye(4, k=2)
        push = time_s**2 / 2 * [[1], [0], [0], [0]] + time_s * [[0], [0], [1], [0]]
        return step @ track.mean, step @ track.covariance @ step.mT + 0.01 * push @ push.mT

    def update(self, track: Track, epochs: int, observation: Observation) -> Track:
        (mean,), (covariance,) = self.predict(track, np.array([epochs]))
        rng = np.random.default_rng(0)  # a fixed seed keeps runs repeatable
        weight = np.linalg.inv(observation.covariance)
        free = np.diag(covariance) > 0  # on the road, y and vy are known
        left = 1.0  # of the likelihood's exponent
        while left > 0:
            states = rng.multivariate_normal(mean, covariance, 2000, check_valid="ignore")
            residual = observation.residual(states)
            cost = np.sum(residual @ weight * residual, axis=1) / 2
            cost -= cost.min()
            share = min(left, 1 / np.quantile(cost, 0.2))  # so that many samples keep some weight
            left -= share
            weights = np.exp(-share * cost)
            mean = np.average(states, axis=0, weights=weights)
            covariance = np.cov(states.T, aweights=weights) * np.outer(free, free)
        return Track(mean, covariance)

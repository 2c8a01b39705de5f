"""One example of each kind of plug-in. From this folder: `pilotfree run scenario.toml`."""

import numpy as np

from pilotfree.plugins import Choice, Observation, Outlook, Prediction, Track


def nearest_ap_beam(prediction: Prediction) -> np.ndarray:
    """A precoder: a matched beam from the user's strongest AP alone."""
    gain = prediction.gain[:, : prediction.wanted]
    strongest = np.arange(gain.shape[-1]) == gain.argmax(axis=-1)[..., None]
    return prediction.channel[:, : prediction.wanted].conj() * strongest[..., None]


def every_second(outlook: Outlook) -> np.ndarray:
    """A sensing policy: seek a user until it is found, then look again every 100 epochs."""
    return (outlook.fix_epoch < 0) | (outlook.epochs[:, None] - outlook.fix_epoch >= 100)


def best_single_listener(choice: Choice) -> list[int]:
    """An Rx selector: the one candidate that would teach the tracks most."""
    alone = np.eye(len(choice.candidates), dtype=bool)
    return [choice.candidates[choice.objective(alone).argmin()]]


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

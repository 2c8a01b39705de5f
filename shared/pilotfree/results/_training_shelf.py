"""Gathers a training set from a run's rounds."""

import math
import warnings
from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree.core import Complex, Ints
from pilotfree.precoding import Prediction
from pilotfree.results._training_arrays import (
    MEASURED,
    TRAINING_ARRAYS,
    TRAINING_FORMAT_VERSION,
    type_of,
)
from pilotfree.results._training_set import FIELDS, TrainingSet
from pilotfree.scenario import NetworkSettings, scattering_of
from pilotfree.world import MOST_TRAINING_BYTES

_Call = dict[str, NDArray[Any]]
_Truth = Callable[[Ints, Ints, Ints], tuple[Complex, Complex | None]]


class TrainingShelf:
    """It keeps whole calls, until the arrays would pass `MOST_TRAINING_BYTES`."""

    def __init__(self, network: NetworkSettings, truth: _Truth) -> None:
        self._network, self._truth = network, truth
        lacking = [*MEASURED * (network.csi.source == "radar")]
        lacking += ["true_covariance"] * (network.link.model != "nr")
        self._names = [n for n, a in TRAINING_ARRAYS.items() if a.axes and n not in lacking]
        self._calls: list[_Call] = []
        self._lengths = {
            "problem": 0,
            "user": 0,
            "ap": min(network.precoding.cluster_aps or len(network.sites), len(network.sites)),
            "antenna": max(site.antennas for site in network.sites),
        }
        self._dropped = 0

    def add(self, prediction: Prediction | None, until: int) -> None:
        """Take the problems of a round's call, for the epochs before `until`."""
        if prediction is None or prediction.epochs is None:
            return
        problems = int(prediction.epochs.searchsorted(until))
        epochs = np.unique(prediction.epochs[:problems])
        lengths = self._lengths | {
            "problem": self._lengths["problem"] + problems,
            "user": max(self._lengths["user"], prediction.gain.shape[1]),
        }
        if self._dropped or self._bytes(lengths) > MOST_TRAINING_BYTES:
            self._dropped += len(epochs)
        elif problems:
            self._calls.append(self._call(prediction, problems, epochs))
            self._lengths = lengths

    def with_round(self, prediction: Prediction | None, until: int) -> "TrainingShelf":
        """One that also holds the first epochs of a round that is under way."""
        other = copy(self)
        other._calls = list(self._calls)
        other.add(prediction, until)
        return other

    def training_set(self) -> TrainingSet:
        """A problem with fewer users than the largest is filled up with zeros."""
        if self._dropped:
            warnings.warn(
                f"the training set is full at {MOST_TRAINING_BYTES / 2**30:g} GiB, and lacks the"
                f" last {self._dropped:,} epochs with data; record shorter runs on several seeds",
                stacklevel=2,
            )
        arrays: _Call = {
            n: np.zeros(self._shape(n, self._lengths), type_of(n)) for n in self._names
        }
        arrays["users"][:] = -1
        first = 0
        for call in self._calls:
            problems, users = call["users"].shape
            for name, values in call.items():
                rows = arrays[name][first : first + problems]
                (rows[:, :users] if "user" in TRAINING_ARRAYS[name].axes else rows)[:] = values
            first += problems
        scattering = scattering_of(self._network.channel)
        constants = {
            "phase_known": self._network.channel.los_phase == "known",
            "los_share": scattering.los_share,
            "nlos_share": scattering.nlos_share,
            "spread_rad": np.nan if scattering.spread_rad is None else scattering.spread_rad,
            "epochs_dropped": self._dropped,
            "format_version": TRAINING_FORMAT_VERSION,
        }
        return TrainingSet(arrays | {n: np.array(v, type_of(n)) for n, v in constants.items()})

    def _call(self, prediction: Prediction, problems: int, epochs: Ints) -> _Call:
        given = {name: getattr(prediction, field) for name, field in FIELDS.items()}
        call = {n: values[:problems].copy() for n, values in given.items() if values is not None}
        call.setdefault("weight", np.ones(1))
        scalars = {"call": len(self._calls), "wanted": prediction.wanted, "snr": prediction.snr}
        call |= {name: np.array(value) for name, value in scalars.items()}

        # Every epoch of a call has the same problems.
        users, aps = (call[name][: problems // len(epochs)] for name in ("users", "aps"))
        truths = self._truth(users.ravel(), aps.repeat(users.shape[1], axis=0), epochs)
        for name, values in zip(("true_channel", "true_covariance"), truths, strict=True):
            if values is not None:
                call[name] = values.reshape(problems, users.shape[1], *values.shape[2:])
        return call

    def _bytes(self, lengths: dict[str, int]) -> int:
        return sum(
            math.prod(self._shape(name, lengths)) * np.dtype(type_of(name)).itemsize
            for name in self._names
        )

    @staticmethod
    def _shape(name: str, lengths: dict[str, int]) -> tuple[int, ...]:
        return tuple(lengths[axis] for axis in TRAINING_ARRAYS[name].axes)

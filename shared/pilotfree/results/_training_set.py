"""What a run's precoder was given, with the true channels: as arrays, and call by call."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree.core import Complex, InputError
from pilotfree.precoding import Prediction
from pilotfree.radio import Scattering
from pilotfree.results._archive import read_arrays
from pilotfree.results._fingerprint import Fingerprint
from pilotfree.results._training_arrays import TRAINING_ARRAYS, check_training_arrays

TRAINING_FILE = "training_set.npz"
HOW_TO_RECORD = "run it with training_set=True, or --training-set"

# The field of a `Prediction` that each array with a batch axis holds.
FIELDS = {
    **{name: name for name in ("epochs", "users", "aps", "elements", "weight")},
    **{name: name for name in ("gain", "sin_angle", "sin_var")},
    **{name: name for name in ("measured_covariance", "measured_age_s", "measured_sin_angle")},
    "track_gain": "_track_gain",
    "covariance_column": "_believed",
}


@dataclass(frozen=True)
class TrainingExample:
    """One call of the precoder, and the truth about the same users, APs and epochs.

    Attributes:
        prediction: what the precoder was given.
        true_channel: at the carrier and at each epoch's start, [batch, user, AP, antenna].
        true_covariance: the true $h h^H$, [batch, user, AP, antenna, antenna]. On the `nr` link it
            is the mean over the band and the epoch, and otherwise that of `true_channel`.
    """

    prediction: Prediction
    true_channel: Complex
    true_covariance: Complex


@dataclass(frozen=True, eq=False, repr=False)
class TrainingSet:
    """Every problem that a run's precoder solved for its data beams.

    ``training_set["gain"]`` is short for ``training_set.arrays["gain"]``.

    Attributes:
        arrays: those of training_set.npz by name. docs/files.md gives each one's axes and unit.
    """

    arrays: dict[str, NDArray[Any]]

    def __repr__(self) -> str:
        problems, users, aps, antennas = self["true_channel"].shape
        return f"TrainingSet({problems=}, {users=}, {aps=}, {antennas=})"

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self.arrays:
            raise KeyError(f"no array {name!r}; this training set has {', '.join(self.arrays)}")
        return self.arrays[name]

    def __contains__(self, name: object) -> bool:
        return name in self.arrays

    def examples(self) -> Iterator[TrainingExample]:
        """One for each call of the precoder, in the order of the run."""
        call = self["call"]
        if len(call):
            edges = [0, *(np.flatnonzero(np.diff(call)) + 1).tolist(), len(call)]
            yield from (self._example(slice(*span)) for span in pairwise(edges))

    def _example(self, rows: slice) -> TrainingExample:
        users = int(np.sum(self["users"][rows.start] >= 0))

        def own(name: str) -> Any:
            values = self[name][rows]
            return (values[:, :users] if "user" in TRAINING_ARRAYS[name].axes else values).copy()

        spread_rad = None if np.isnan(self["spread_rad"]) else float(self["spread_rad"])
        prediction = Prediction(
            snr=float(self["snr"][rows.start]),
            phase_known=bool(self["phase_known"]),
            wanted=int(self["wanted"][rows.start]),
            _scattering=Scattering(float(self["los_share"]), float(self["nlos_share"]), spread_rad),
            **{field: own(name) for name, field in FIELDS.items() if name in self},
        )
        h = own("true_channel")
        if "true_covariance" in self:
            return TrainingExample(prediction, h, own("true_covariance"))
        return TrainingExample(prediction, h, h[..., None] * h.conj()[..., None, :])


def load_training_set(path: str | os.PathLike[str]) -> TrainingSet:
    """Open a training set of this or any earlier version, without the rest of its results.

    Args:
        path: a result folder, or its training_set.npz under any name.

    Raises:
        InputError: if there is none, it is damaged, or it comes from a later version.
    """
    file = Path(path).expanduser()
    if os.path.isdir(file):
        if not (file / TRAINING_FILE).exists():
            raise InputError(f"{file}: this folder has no {TRAINING_FILE}; {HOW_TO_RECORD}")
        file /= TRAINING_FILE
    return read_training_set(file)


def read_training_set(file: Path, of_run: Fingerprint | None = None) -> TrainingSet:
    """With `of_run`, it must not have been saved with other results."""
    arrays, fingerprint = read_arrays(file)
    check_training_arrays(file, arrays)
    if of_run and fingerprint and fingerprint != of_run:
        raise InputError(f"{file} does not belong with results.npz: it is of another run")
    return TrainingSet(arrays)

"""The axes, unit and meaning of every array in training_set.npz. The manual uses it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pilotfree.core import InputError
from pilotfree.results._arrays import Array
from pilotfree.results._shapes import check_axes

TRAINING_FORMAT_VERSION = 1

_PROBLEM = ("problem",)
_USER = ("problem", "user")
_LINK = ("problem", "user", "ap")
_COLUMN = ("problem", "user", "ap", "antenna")

TRAINING_ARRAYS = {
    "call": Array(_PROBLEM, "index", "The call of the precoder that held the problem, from 0."),
    "epochs": Array(_PROBLEM, "index", "Its epoch."),
    "users": Array(_USER, "index", "The users' numbers. A problem with fewer ends in -1."),
    "aps": Array(("problem", "ap"), "index", "The APs' numbers."),
    "wanted": Array(_PROBLEM, "index", "Beams are needed for this many users, the first ones."),
    "snr": Array(_PROBLEM, "1", "One user's transmit power over the noise power."),
    "elements": Array(("problem", "ap", "antenna"), "flag", "The antenna exists."),
    "weight": Array(
        _USER, "1", "The scheduler's factor in every gain and covariance below, but not the truth."
    ),
    "gain": Array(_LINK, "1", "The mean power gain that the network believes."),
    "sin_angle": Array(_LINK, "1", "The sine of the line of sight's angle, by the track."),
    "sin_var": Array(_LINK, "1", "The variance of its error."),
    "track_gain": Array(_LINK, "1", "Unless the source is `radar`: `from_tracks.gain`."),
    "covariance_column": Array(
        _COLUMN, "1", "With it: the first column of E[h hᴴ], as the network believes it."
    ),
    "measured_covariance": Array(_COLUMN, "1", "With it: that column as of its last measurement."),
    "measured_age_s": Array(_LINK, "s", "With it: the time since then. Infinite if never."),
    "measured_sin_angle": Array(_LINK, "1", "With it: the sine that the track puts at that time."),
    "true_channel": Array(_COLUMN, "1", "The truth, at the carrier and at the epoch's start."),
    "true_covariance": Array(
        (*_COLUMN, "antenna"),
        "1",
        "With `nr`: the true h hᴴ, as a mean over the subbands and moments at which the link scores"
        " the epoch.",
    ),
    "phase_known": Array((), "flag", "The phase of each line of sight is known."),
    "los_share": Array((), "1", "The line of sight's share of a link's power, as assumed."),
    "nlos_share": Array((), "1", "The scattered share."),
    "spread_rad": Array((), "rad", "The assumed spread of the scattering. NaN if it is white."),
    "epochs_dropped": Array((), "index", "Epochs left out because the set was full."),
    "format_version": Array((), "index", "Version of this format: 1. Arrays may be added in it."),
}

MEASURED = (
    *("track_gain", "covariance_column"),
    *("measured_covariance", "measured_age_s", "measured_sin_angle"),
)
_COMPLEX = ("covariance_column", "measured_covariance", "true_channel", "true_covariance")


def type_of(name: str) -> type:
    """The one that an array is written with. Inputs are exact, and the truth has 7 digits."""
    if name in _COMPLEX:
        return np.complex64 if name.startswith("true_") else complex
    return {"index": int, "flag": bool}.get(TRAINING_ARRAYS[name].unit, float)


def check_training_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Raise InputError unless the arrays are as `TRAINING_ARRAYS` describes them."""
    version = np.asarray(arrays.get("format_version"))
    if version.shape or version.dtype.kind not in "iu":
        raise InputError(f"{path}: not a pilotfree training set; it has no `format_version`")
    if version > TRAINING_FORMAT_VERSION:
        raise InputError(
            f"{path}: `format_version` is {version}, and this pilotfree reads up to"
            f" {TRAINING_FORMAT_VERSION}; upgrade it"
        )
    optional = ("true_covariance", *(() if arrays.keys() & MEASURED else MEASURED))
    for name in TRAINING_ARRAYS:
        if name not in arrays and name not in optional:
            raise InputError(f"{path}: damaged; the array `{name}` is missing")
    check_axes(path, arrays, TRAINING_ARRAYS, _COMPLEX)

    present, wanted = arrays["users"] >= 0, arrays["wanted"]
    count = present.sum(axis=1)
    if np.any(present[:, 1:] > present[:, :-1]) or np.any((wanted < 1) | (wanted > count)):
        raise InputError(
            f"{path}: damaged; `users` must start with the `wanted`, and end in any -1"
        )
    same_call = np.diff(arrays["call"]) == 0
    for name, values in (("users", count), ("wanted", wanted), ("snr", arrays["snr"])):
        if np.diff(values)[same_call].any():
            raise InputError(f"{path}: damaged; the problems of one `call` differ in `{name}`")

"""Checks that the arrays of results.npz are all there, and fit each other."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pilotfree.core import InputError
from pilotfree.results._arrays import ARRAYS, Array, link_arrays
from pilotfree.results._link import TAGS

_IN_EVERY_VERSION = (
    *("time_s", "user_id", "ap_position_m", "true_position_m", "position_m", "position_std_m"),
    *("true_velocity_mps", "velocity_mps", "angle_var_deg2", "nees", "se", "se_perfect_csi"),
    *("served", "sensed", "pilot", "fixed", "lost", "receiving", "down", "ap_power_w"),
)
_ECHOES = ("echo", "echo_epoch", "echo_ap")
_OF_FILES = ("file_user", "file_arrival_s", "file_size_bytes")
_OURS, _PERFECT_CSI, _RIVAL = (tuple(link_arrays(tag, "")) for tag in TAGS.values())
# Each group is there whole or not at all, and then needs the arrays beside it.
_GROUPS = (
    (("channel", "beamformer"), ()),
    (("se_net", "se_net_perfect_csi", "asking"), ("scheduled",)),
    ((*_OF_FILES, *_OURS, *_PERFECT_CSI), ("se_net",)),
    (_RIVAL, _OURS),
    (_ECHOES, ()),
    (("sounded", "hearing"), ()),
    (tuple(n for n in ARRAYS if n.startswith("sounding_")), ("sounded",)),
    (tuple(n for n in ARRAYS if n.startswith("beam_")), ("sounded",)),
    (tuple(n for n in ARRAYS if n.startswith(("path_", "estimate_", "waveform"))), _ECHOES),
    (tuple(n for n in ARRAYS if n.startswith(("building_", "reflection_"))), ()),
)
_COMPLEX = ("channel", "beamformer", "echo", "waveform", "path_response", "sounding_covariance")
_KINDS = {"flag": ("b", "true or false"), "index": ("iu", "whole numbers"), "text": ("U", "text")}
_POINT_INTO = {
    "file_user": "user",
    "echo_epoch": "epoch",
    "echo_ap": "ap",
    "path_snapshot": "snapshot",
    "path_waveform": "waveform",
    "estimate_snapshot": "snapshot",
    **{
        f"{table}_{axis}": axis
        for table in ("reflection", "sounding", "beam")
        for axis in ("epoch", "user", "ap")
    },
}


def check_shapes(path: Path, arrays: Mapping[str, Any]) -> None:
    """Raise InputError unless the arrays are as `ARRAYS` describes them. Others may be there."""
    needed = list(_IN_EVERY_VERSION)
    for group, beside in _GROUPS:
        if arrays.keys() & group:
            needed += [*group, *beside]
    for name in needed:
        if name not in arrays:
            raise InputError(f"{path}: not pilotfree's results; the array `{name}` is missing")
    lengths = check_axes(path, arrays, ARRAYS, _COMPLEX)
    for name, axis in _POINT_INTO.items():
        if name in arrays and np.any((arrays[name] < 0) | (arrays[name] >= lengths[axis])):
            raise InputError(f"{path}: `{name}` points past the {lengths[axis]} along `{axis}`")


def check_axes(
    path: Path, arrays: Mapping[str, Any], described: Mapping[str, Array], complex_: Collection[str]
) -> dict[str, int]:
    """Raise InputError for a wrong type or shape. Otherwise give each axis's length."""
    for name, values in arrays.items():
        if not isinstance(values, np.ndarray):
            raise InputError(f"{path}: `{name}` is not an array")

    lengths = {"xy": (2, "a position")}  # by axis, with the array that first had it
    for name in (name for name in described if name in arrays):
        values, axes = arrays[name], described[name].axes
        kinds, meaning = _KINDS.get(described[name].unit, ("fiu", "real numbers"))
        if name in complex_:
            kinds, meaning = "c", "complex numbers"
        if values.dtype.kind not in kinds:
            raise InputError(f"{path}: `{name}` must hold {meaning}, not {values.dtype.name}")
        if values.ndim != len(axes):
            raise InputError(
                f"{path}: `{name}` must be [{', '.join(axes)}], but its shape is {values.shape}"
            )
        for axis, length in zip(axes, values.shape, strict=True):
            expected, source = lengths.setdefault(axis, (length, f"`{name}`"))
            if length != expected:
                raise InputError(
                    f"{path}: the arrays do not fit each other: along `{axis}`, `{name}` has"
                    f" {length} and {source} has {expected}"
                )
    return {axis: length for axis, (length, _) in lengths.items()}

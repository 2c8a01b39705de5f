"""Checks of the numbers that a caller hands to the public maths."""

from typing import Any

import numpy as np

from pilotfree.core._errors import InputError


def numbers(name: str, value: Any, kind: type, axes: tuple[str, ...] | None = None) -> np.ndarray:
    """A finite array of `float` or `complex`. With `axes`, it has those, and none is empty."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked values")
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise InputError(f"{name} must be an array of numbers, with rows of one length") from None
    if array.dtype.kind not in ("biufc" if kind is complex else "biuf"):
        wanted = "numbers" if kind is complex else "real numbers"
        raise InputError(f"{name} must hold {wanted}, not {array.dtype.name}")
    if axes is not None and (array.ndim != len(axes) or not array.size):
        wanted = f"[{', '.join(axes)}], with no empty axis" if axes else "one number"
        raise InputError(f"{name} must be {wanted}, but its shape is {array.shape}")
    if not (finite := np.isfinite(array)).all():
        where = f", first at {np.argwhere(~finite)[0].tolist()}" if array.ndim else ""
        raise InputError(f"{name} holds NaN or infinity{where}")
    return array.astype(kind, copy=False)


def positive(name: str, value: Any) -> float:
    """One finite number above zero."""
    if (number := float(numbers(name, value, float, ()))) <= 0:
        raise InputError(f"{name} must be above 0, not {number:g}")
    return number


def count(name: str, value: Any) -> int:
    """One whole number above zero."""
    if not (number := positive(name, value)).is_integer():
        raise InputError(f"{name} must be a whole number, not {number:g}")
    return int(number)

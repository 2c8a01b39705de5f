"""Results as CSV tables and as a MATLAB file."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree.core import InputError
from pilotfree.results._arrays import ARRAYS
from pilotfree.results._csv import cell, write_cells, write_table
from pilotfree.results._folder import staged
from pilotfree.results._results import Results
from pilotfree.results._save import strict

MAX_MAT_BYTES = 2**31  # for one variable: the limit of MATLAB's version 5 format

_TABLES = {
    "users.csv": ("epoch", "user"),
    "aps.csv": ("epoch", "ap"),
    "files.csv": ("file",),
    "channels.csv": ("epoch", "user", "ap", "antenna"),
    "echoes.csv": ("snapshot", "subcarrier", "symbol", "antenna"),
    "paths.csv": ("path",),
    "estimates.csv": ("estimate",),
    "soundings.csv": ("sounding",),
    "covariances.csv": ("sounding", "antenna"),
    "beams.csv": ("beam",),
}
_ROWS_AT_ONCE = 50_000


def export(results: Results, folder: Path, formats: Collection[str], overwrite: bool) -> list[Path]:
    """Write the files of each format, `csv` or `mat`, all or none; return their paths."""
    writers: dict[str, Callable[[Path], None]] = {}
    if "mat" in formats:
        writers["results.mat"] = partial(_write_mat, results)
    if "csv" in formats:
        writers["summary.csv"] = partial(write_table, rows=_summary_rows(results.summary))
        for name, axes in _TABLES.items():
            if any(_axes(array) == axes for array in results.arrays):
                writers[name] = partial(_write_long, results, axes)
    with staged(folder, list(writers), overwrite) as stage:
        for name, write in writers.items():
            write(stage / name)
    return [folder / name for name in writers]


def _axes(name: str) -> tuple[str, ...]:
    return tuple(axis for axis in ARRAYS[name].axes if axis != "xy") if name in ARRAYS else ()


def _summary_rows(summary: dict[str, Any]) -> list[dict[str, Any]]:
    whole = {"scope": "run", "id": None}
    for name, value in summary.items():
        if isinstance(value, dict):
            whole |= {f"{name}.{inner}": item for inner, item in value.items()}
        elif name != "users":
            whole[name] = value
    return [whole, *({"scope": "user"} | user for user in summary["users"])]


def _write_long(results: Results, axes: tuple[str, ...], path: Path) -> None:
    """One row for each index along `axes`, with the arrays of those axes and their labels."""
    main = [name for name in ARRAYS if name in results and _axes(name) == axes]
    labels = [name for name in ARRAYS if name in results and _axes(name) in [(a,) for a in axes]]
    if len(axes) != 2:  # the long tables are left to join with the short ones
        labels = [name for name in labels if _axes(name) == ("snapshot",)]
    shape = results[main[0]].shape[: len(axes)]
    columns = [
        (t, _axes(name), v) for name in labels + main for t, v in _split(name, results[name])
    ]
    if axes == ("file",):  # with it, the table can be given as `traffic.arrivals`
        ((title, names),) = _split("user_id", results["user_id"])
        columns.insert(0, (title, axes, names[results["file_user"]]))
    present = np.isfinite(results["true_position_m"][..., 0])

    def rows() -> Iterator[tuple[Any, ...]]:
        size = math.prod(shape)
        for start in range(0, size, _ROWS_AT_ONCE):
            index = np.unravel_index(np.arange(start, min(start + _ROWS_AT_ONCE, size)), shape)
            if "user" in axes:
                index = tuple(along[present[index[:2]]] for along in index)
            at = dict(zip(axes, index, strict=True))
            picked = (values[tuple(at[axis] for axis in own)] for _, own, values in columns)
            yield from zip(*map(_cells, (*index, *picked)), strict=True)

    write_cells(path, [*axes, *(title for title, _, _ in columns)], rows())


def _split(name: str, values: NDArray[Any]) -> list[tuple[str, NDArray[Any]]]:
    """An array as titled columns of single values."""
    if "xy" in ARRAYS[name].axes:
        stem, _, unit = name.rpartition("_")
        return [(f"{stem}_{axis}_{unit}", values[..., i]) for i, axis in enumerate("xy")]
    if np.iscomplexobj(values):
        return [(f"{name}_re", values.real), (f"{name}_im", values.imag)]
    if values.dtype.kind == "U":
        return [(name, np.array([cell(text) for text in values.tolist()]))]
    return [(name, values.view(np.uint8) if values.dtype == bool else values)]


def _cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind != "f":
        return list(values.tolist())
    # Single precision is printed with its own digits, not with those of a double.
    cells = (values.astype(str) if values.itemsize < 8 else values).astype(object)
    cells[np.isnan(values)] = None
    return list(cells.tolist())


def _write_mat(results: Results, path: Path) -> None:
    from scipy.io import savemat

    variables: dict[str, Any] = {}
    for name, values in results.arrays.items():
        if values.nbytes >= MAX_MAT_BYTES:
            raise InputError(
                f"`{name}` takes {values.nbytes / 2**30:.1f} GiB, and a .mat file holds 2 GiB to a"
                " variable; use --format csv, or record fewer epochs"
            )
        variables[name] = values.astype(object) if values.dtype.kind == "U" else values
    described = [name for name in results.arrays if name in ARRAYS]
    variables |= {
        "summary": _matlab(strict(results.summary)),
        "scenario": _matlab(results.scenario.model_dump()),
        "array_axes": {name: ", ".join(ARRAYS[name].axes) for name in described},
        "array_units": {name: ARRAYS[name].unit for name in described},
    }
    savemat(path, variables, long_field_names=True, oned_as="column")


def _matlab(value: Any) -> Any:
    """Plain data as structs, cell arrays and doubles; None is NaN."""
    if isinstance(value, dict):
        return {re.sub(r"\W", "_", name): _matlab(item) for name, item in value.items()}
    if isinstance(value, list):
        numbers = all(isinstance(item, int | float) for item in value)
        return np.array([_matlab(item) for item in value], dtype=float if numbers else object)
    if type(value) is int and abs(value) <= 2**53:  # MATLAB rounds arithmetic on integer types
        return float(value)
    return math.nan if value is None else value

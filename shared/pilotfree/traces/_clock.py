"""Finds the unit of a table's times, or its frame rate, from the speeds that it states."""

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.traces import _units
from pilotfree.traces._cells import quoted
from pilotfree.traces._samples import Dialect, Samples

_USUAL_RATES_HZ = np.array(
    [1, 2, 2.5, 5, 10, 12, 12.5, 15, 20, 24, 25, 30 / 1.001, 30, 50, 60, 100]
)
_RATES_HZ = (0.1, 1000.0)


def time_scale(samples: Samples, dialect: Dialect) -> tuple[float, list[str]]:
    """What turns the times that were read into seconds, and a note if that is news."""
    chosen = samples.options.units
    units = dialect.units if chosen == "auto" else chosen
    tick_s = _tick_s(samples, dialect, units)
    if dialect.frames and samples.seen:
        rate_hz = _frame_rate_hz(samples, dialect, tick_s)
        return 1 / rate_hz, [
            f"{quoted(dialect.frames)} counts frames, at {rate_hz:.4g} Hz by the stated velocities;"
            " trace.frame_rate_hz sets another rate."
        ]
    if not (tick_s and dialect.guessed_time_s):
        return 1.0, []
    # Kilometres with seconds move just as metres with milliseconds do, in smaller steps of time.
    if units is None and tick_s < 1 and np.median(samples.moves[:, 3]) < 40:
        return 1.0, []
    for unit, unit_s in _units.SECONDS.items():
        scale = unit_s / dialect.guessed_time_s
        fits = _units.least_speed_ratio(dialect) < tick_s / scale < _units.MOST_SPEED_RATIO
        if fits and scale != 1:
            return scale, [
                f"The times are {_units.TIME_NAMES[unit]}, as only then do the positions match the"
                " stated speeds; trace.time_units sets another unit."
            ]
    return 1.0, []


def _tick_s(samples: Samples, dialect: Dialect, units: str | None) -> float | None:
    """How long one unit of the times lasts, if the stated speeds are right."""
    if not len(samples.moves):
        return None
    east, north, y, ticks, speed = samples.moves.T
    if units == "deg":
        distance = _units.DEGREE_M * np.hypot(east * np.cos(np.radians(y)), north)
    else:
        own = dialect.speed_unit == "own"
        distance = np.hypot(east, north) * (1.0 if own else _units.METRES[units or "m"])
    return float(np.median(distance / speed / ticks))


def _frame_rate_hz(samples: Samples, dialect: Dialect, tick_s: float | None) -> float:
    rate_hz = 1 / tick_s if tick_s else np.nan
    if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
        why = "no velocity column shows their rate"
    elif dialect.speed_unit == "unknown":
        why = f"the speeds name no unit (as m/s, they give {rate_hz:.3g} Hz)"
    else:
        usual = _USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ - rate_hz).argmin()]
        return float(usual if abs(usual / rate_hz - 1) < 0.015 else f"{rate_hz:.4g}")
    raise InputError(
        f"{samples.path}: {quoted(dialect.frames or '')} counts frames, and {why}; set"
        " trace.frame_rate_hz"
    )

"""A sweep's axes and seeds, as they are given on a command line or from Python."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import islice
from numbers import Integral
from typing import Any

from pilotfree.core import InputError
from pilotfree.scenario import KEYS, Key, find_key, parse_assignment, parse_value, plain, settle

MAX_RUNS = 200_000

_NUMBER = r"\s*([-+]?(?:\d{1,20}\.?\d{0,20}|\.\d{1,20})(?:[eE][-+]?\d{1,2})?)\s*"


def parse_axes(texts: Iterable[str]) -> dict[str, list[Any]]:
    """Read ``key=a,b,c`` for each axis. An item may be a range, ``first:last[:step]``."""
    axes: dict[str, list[Any]] = {}
    for text in texts:
        try:
            name, _, listed = text.partition("=")
            if not listed.strip():
                raise InputError("expected key=value,value,…, as in users.count=2,4,8")
            key = find_key(name.strip())
            if key.name == "seed":
                raise InputError("give the seeds with --seeds")
            if key.name in axes:
                raise InputError(f"`{key.name}` is varied twice")
            axes[key.name] = parse_values(key.name, listed)
        except InputError as error:
            raise InputError(f"--vary {text}: {error}") from None
    return axes


def parse_values(name: str, text: str) -> list[Any]:
    """Read the values of one key's axis."""
    return _distinct(_values(find_key(name), text.strip()))


def parse_seeds(text: str, first: int) -> list[int]:
    """Read a count of seeds from `first` on, or a list of seeds and ranges."""
    try:
        if re.fullmatch(r"\s*\d{1,20}\s*", text):
            if not 0 < int(text) <= MAX_RUNS:
                raise InputError(f"a single number is how many seeds to run, from 1 to {MAX_RUNS}")
            return list(range(first, first + int(text)))
        seeds = _distinct(_values(KEYS["seed"], text))
        if not all(type(seed) is int and 0 <= seed < 2**63 for seed in seeds):
            raise InputError("expected a count (20), a range (100:119) or a list (1,5,9)")
    except InputError as error:
        raise InputError(f"--seeds {text}: {error}") from None
    return seeds


def parse_baseline(texts: Iterable[str]) -> dict[str, Any]:
    """Read ``key=value`` for each key of a baseline."""
    baseline = {}
    for text in texts:
        try:
            name, value = parse_assignment(text)
        except InputError as error:
            raise InputError(f"--baseline {text}: {error}") from None
        baseline[name] = value
    return baseline


def axes_of(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Check axes that are given from Python."""
    if not isinstance(vary, Mapping):
        raise InputError('vary must map keys to their values, as {"users.count": [2, 4, 8]}')
    axes: dict[str, list[Any]] = {}
    for name, values in vary.items():
        key = find_key(name)
        if key.name == "seed":
            raise InputError("vary: give the seeds with `seeds`")
        if key.name in axes:
            raise InputError(f"vary: `{key.name}` is varied twice")
        listed = [] if isinstance(values, str | Mapping) else _listed(values)
        if not listed:
            raise InputError(f"vary: `{key.name}` needs a list of one or more values")
        axes[key.name] = _distinct([settle(key, value) for value in listed])
    return axes


def seeds_of(seeds: int | Iterable[int], first: int) -> list[int]:
    """Check a count of seeds from `first` on, or a list of seeds."""
    count = plain(seeds) if isinstance(seeds, Integral) else None
    given = plain(_listed(range(first, first + count) if type(count) is int else seeds))
    if not given or not all(type(seed) is int and 0 <= seed < 2**63 for seed in given):
        raise InputError("seeds must be a count from 1 up, or a list of whole numbers from 0 up")
    return _distinct(given)


def baseline_of(axes: dict[str, list[Any]], baseline: Mapping[str, Any]) -> dict[str, Any]:
    """Check that a baseline picks one value of some of the axes."""
    if not isinstance(baseline, Mapping):
        raise InputError('baseline must map keys to values, as {"precoding.method": "slnr"}')
    chosen = {}
    for name, given in baseline.items():
        key = find_key(name)
        if key.name not in axes:
            raise InputError(f"the baseline names `{key.name}`, which is not varied")
        chosen[key.name] = settle(key, given)
        if chosen[key.name] not in axes[key.name]:
            raise InputError(
                f"the baseline's `{key.name}` must be one of its values, {axes[key.name][:20]},"
                f" not {chosen[key.name]!r}"
            )
    return {name: axes[name][axes[name].index(value)] for name, value in chosen.items()}


def check_size(axes: dict[str, list[Any]], seeds: list[int]) -> None:
    """Refuse a grid that is too large to schedule."""
    runs = math.prod(map(len, axes.values())) * len(seeds)
    if runs > MAX_RUNS:
        raise InputError(f"this sweep has {runs} runs, and the limit is {MAX_RUNS}; split it")


def _listed(values: Any) -> list[Any]:
    listed = list(islice(values, MAX_RUNS + 1)) if isinstance(values, Iterable) else []
    if len(listed) > MAX_RUNS:
        raise InputError(f"a sweep may have up to {MAX_RUNS} runs; split it")
    return listed


def _values(key: Key, text: str) -> list[Any]:
    items = split_at_commas(text)
    if len(items) == 1 and text.startswith("[") and text.endswith("]") and list not in key.kinds:
        items = split_at_commas(text[1:-1])
    if not items:
        raise InputError("there are no values")
    values: list[Any] = []
    for item in items:
        span = re.fullmatch(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?", item)
        if span and (key.kinds <= {int, float} or key.name.startswith("parameters.")):
            values += _range(*(Decimal(number) for number in span.groups("1")))
        else:
            values.append(parse_value(key, item))
    return [settle(key, value) for value in values]


def split_at_commas(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, depth = [""], 0
    for token in re.findall(r"\"[^\"]*\"|'[^']*'|.", text, re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth == 0:
            items.append("")
        else:
            items[-1] += token
    return [item for item in items if item.strip()]


def _range(first: Decimal, last: Decimal, step: Decimal) -> list[int | float]:
    """Both ends included. In decimal, 0:0.3:0.1 ends on 0.3 exactly."""
    if step <= 0 or last < first:
        raise InputError("a range is first:last[:step], rising, with a positive step")
    if (last - first) / step >= MAX_RUNS:
        raise InputError(f"the range has more than {MAX_RUNS} values")
    values = (first + index * step for index in range(int((last - first) / step) + 1))
    return [int(value) if value == int(value) else float(value) for value in values]


def _distinct(values: list[Any]) -> list[Any]:
    # A seed that counted twice would narrow the intervals.
    return list({v if isinstance(v, int | float) else repr(v): v for v in values}.values())

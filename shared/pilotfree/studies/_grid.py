"""A sweep's axes and seeds, as they are written on a command line."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from pilotfree.core._errors import InputError
from pilotfree.scenario import _keys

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
            key = _keys.find(name.strip())
            if key.name == "seed":
                raise InputError("give the seeds with --seeds")
            if key.name in axes:
                raise InputError(f"`{key.name}` is varied twice")
            axes[key.name] = _distinct(_values(key, listed.strip()))
        except InputError as error:
            raise InputError(f"--vary {text}: {error}") from None
    return axes


def parse_seeds(text: str, first: int) -> list[int]:
    """Read a count of seeds from `first` on, or a list of seeds and ranges."""
    try:
        if re.fullmatch(r"\s*\d{1,20}\s*", text):
            if not 0 < int(text) <= MAX_RUNS:
                raise InputError(f"a single number is how many seeds to run, from 1 to {MAX_RUNS}")
            return list(range(first, first + int(text)))
        seeds = _distinct(_values(_keys.KEYS["seed"], text))
        if not all(type(seed) is int and 0 <= seed < 2**63 for seed in seeds):
            raise InputError("expected a count (20), a range (100:119) or a list (1,5,9)")
    except InputError as error:
        raise InputError(f"--seeds {text}: {error}") from None
    return seeds


def check_size(axes: dict[str, list[Any]], seeds: list[int]) -> None:
    """Refuse a grid that is too large to schedule."""
    runs = math.prod(map(len, axes.values())) * len(seeds)
    if runs > MAX_RUNS:
        raise InputError(f"this sweep has {runs} runs, and the limit is {MAX_RUNS}; split it")


def _values(key: _keys.Key, text: str) -> list[Any]:
    items = _split(text)
    if len(items) == 1 and text.startswith("[") and text.endswith("]") and list not in key.kinds:
        items = _split(text[1:-1])
    if not items:
        raise InputError("there are no values")
    values: list[Any] = []
    for item in items:
        span = re.fullmatch(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?", item)
        if span and key.kinds <= {int, float}:
            values += _range(*(Decimal(number) for number in span.groups("1")))
        else:
            values.append(_keys.parse_value(key, item))
    return [_keys.settle(key, value) for value in values]


def _split(text: str) -> list[str]:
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

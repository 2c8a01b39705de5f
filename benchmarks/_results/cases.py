"""What a study is, and the keys that many of its cases share."""

from collections.abc import Callable
from dataclasses import dataclass

from _results.cells import Cells
from _results.play import JAM, Keys, Runs

US_101 = "us-101"
"""As `users.trace`: the extract of that recording which the command line names."""

Rows = dict[tuple[str, str], Cells]
"""Cells by the name of their table and the label of their row."""


@dataclass(frozen=True)
class Case:
    label: str
    preset: str
    keys: Keys
    seeds: int = 10


@dataclass(frozen=True)
class Study:
    """`rows` is given a case, and a function that plays it with some more keys."""

    cases: list[Case]
    rows: Callable[[Case, Callable[[Keys], Runs]], Rows]


TEN_S = {"epochs": 1000}
ALWAYS = {"traffic.model": "always"}
RIVAL = {"pilots.baseline": True}
IN_JAM, ON_US_101 = {"users.trace": JAM}, {"users.trace": US_101}
ALL_USERS = {"users.share": 1.0}

"""The content of a result folder."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from pilotfree.results._training_set import TrainingSet
from pilotfree.scenario import Scenario

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """What plots, tables and files are made from."""

    scenario: Scenario
    summary: dict[str, Any]
    arrays: dict[str, NDArray[Any]]
    _training: TrainingSet | Callable[[], TrainingSet] | None = None  # or what reads it

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self.arrays:
            raise KeyError(f"no array {name!r}; this run has {', '.join(self.arrays)}")
        return self.arrays[name]

    def __contains__(self, name: object) -> bool:
        return name in self.arrays


def training_set_of(record: Record) -> TrainingSet | None:
    """A stored one is read only now, since it can be far larger than the rest."""
    return record._training() if callable(record._training) else record._training

"""What a run gives back."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from pilotfree.scenario._schema import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """A finished run: its scenario, the content of summary.json, and that of results.npz.

    ``results["se"]`` is short for ``results.arrays["se"]``. docs/files.md gives each array's axes
    and unit.
    """

    scenario: Scenario
    summary: dict[str, Any]
    arrays: dict[str, NDArray[Any]]

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self.arrays:
            raise KeyError(f"no array {name!r}; this run has {', '.join(self.arrays)}")
        return self.arrays[name]

    def __contains__(self, name: object) -> bool:
        return name in self.arrays

    def __repr__(self) -> str:
        shown = ("epochs", "seed", "se_mean", "sensing_fraction", "lost_tracks")
        return f"Results({', '.join(f'{name}={self.summary.get(name)}' for name in shown)}, …)"

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the result folder, whole or not at all. An existing result needs `overwrite`."""
        from pilotfree.results._files import save

        return save(self, Path(folder), overwrite)

    def plot(self) -> "Figure":
        """Draw the overview: tracks, errors, spectral efficiency and sensing."""
        from pilotfree.results._overview import overview

        return overview(self)

"""What a run gives back."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pilotfree.results._record import Record
from pilotfree.results._save import save
from pilotfree.results._snapshots import Snapshot, snapshots
from pilotfree.results._tables import as_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Results(Record):
    """A run's outcome. In a notebook it shows as a table.

    ``results["se"]`` is short for ``results.arrays["se"]``, and ``"se" in results`` asks for one.

    Attributes:
        scenario: every key, as scenario.toml stores it.
        summary: the figures of summary.json.
        arrays: those of results.npz by name. docs/files.md gives each one's axes and unit.
    """

    def __repr__(self) -> str:
        shown = ("epochs", "seed", "se_net_mean", "se_net_p5", "se_mean", "lost_tracks")
        return f"Results({', '.join(f'{name}={self.summary.get(name)}' for name in shown)}, …)"

    def _repr_html_(self) -> str:
        return as_html(self.summary)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the result folder, whole or not at all. An existing result needs `overwrite`."""
        return save(self, Path(folder), overwrite)

    def plot(self) -> "Figure":
        """Draw the overview: tracks, errors, spectral efficiency and sensing."""
        from pilotfree.results._overview import overview

        return overview(self)

    def snapshots(self) -> list[Snapshot]:
        """The recorded echoes, each with its waveforms, true paths and the AP's estimates.

        Raises:
            InputError: if the run was not recorded, or its folder holds the samples alone.
        """
        return snapshots(self)

"""What a run gives back."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pilotfree.core import InputError, Real
from pilotfree.results._distributions import distributions_of_arrays
from pilotfree.results._link import is_nr
from pilotfree.results._record import Record, training_set_of
from pilotfree.results._save import save
from pilotfree.results._snapshots import Snapshot, snapshots
from pilotfree.results._tables import as_html
from pilotfree.results._training_set import HOW_TO_RECORD, TrainingSet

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
        gains = ["se_net_mean", "se_net_p5", "se_mean"]
        if is_nr(self.summary):
            gains = ["throughput_mbps_mean", "throughput_mbps_p5", "file_time_ms_p50"]
        shown = ["epochs", "seed", *gains]
        shown += ["lost_tracks"] * (self.summary.get("lost_tracks") is not None)
        return f"Results({', '.join(f'{name}={self.summary.get(name)}' for name in shown)}, …)"

    def _repr_html_(self) -> str:
        return as_html(self.summary)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the result folder, whole or not at all. An existing result needs `overwrite`."""
        return save(self, Path(folder), overwrite)

    def plot(self) -> "Figure":
        """Draw the overview: tracks, errors, sensing, and throughput or spectral efficiency."""
        from pilotfree.results._overview import overview

        return overview(self)

    def distributions(self) -> dict[str, dict[str, Real]]:
        """The sorted samples behind the CDFs, as ``distributions()["file_time_ms"]["ours"]``.

        "throughput_mbps" has one for each user and window of 100 ms in which it had data waiting.
        "file_time_ms" has one for each file that was not refused. The networks are "ours",
        "perfect_csi" and, with `pilots.baseline`, "pilots".

        Raises:
            InputError: if the run was not on the `nr` link.
        """
        return distributions_of_arrays(self.arrays)

    def plot_distributions(self) -> "Figure":
        """Draw the CDFs of `distributions`."""
        from pilotfree.results._distribution_plot import draw_run

        return draw_run(self)

    def snapshots(self) -> list[Snapshot]:
        """The recorded echoes, each with its waveforms, true paths and the AP's estimates.

        Raises:
            InputError: if the run was not recorded, or its folder holds the samples alone.
        """
        return snapshots(self)

    def training_set(self) -> TrainingSet:
        """What the precoder was given, with the true channels. A stored one is read at each call.

        Raises:
            InputError: if the run did not keep one, or its file is damaged or of another run.
        """
        if (found := training_set_of(self)) is None:
            raise InputError(f"this run holds no training set; {HOW_TO_RECORD}")
        return found

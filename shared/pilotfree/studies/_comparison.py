"""A comparison's figures: as rows for a program, and as a short table for a reader."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

from pilotfree.core import InputError
from pilotfree.scenario import KEYS, value_of
from pilotfree.studies._lineup import AXIS, Lineup
from pilotfree.studies._points import Finished, shown
from pilotfree.studies._printing import Cells, as_html, as_text, printable
from pilotfree.studies._standings import (
    CONTROL,
    ENERGY,
    MEAN,
    MEDIAN_TIME,
    METRICS,
    SOUNDINGS,
    TAIL,
    Metric,
    Standing,
    Standings,
)
from pilotfree.studies._statistics import CONFIDENCE
from pilotfree.studies._table import Row, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PRINTED_GAINS = {MEAN: "Mbit/s", TAIL: "5th pct.", MEDIAN_TIME: "file ms"}
_PRINTED_COSTS = {SOUNDINGS: "soundings", ENERGY: "µJ", CONTROL: "kB"}


class Comparison(Sequence[Row]):
    """What `pilotfree.compare` returns: the rows of `compare.csv`.

    There is one for each contender, and then one for each benchmark. A row is a dict, so
    `pandas.DataFrame(comparison)` works. Printed, or as the value of a notebook's cell, the
    comparison shows its headline figures. What the runs cannot give is NaN.

    Attributes:
        runs: The rows of `runs.csv`, one a run: `contender`, `seed`, `error` and every metric.
        computed: How many distinct runs this call computed.
        reused: How many it took from an earlier call's folder.
        failures: The (contender, error) of each run that failed.
    """

    def __init__(self, lineup: Lineup, finished: list[Finished]) -> None:
        table = Table(lineup.sweep, finished)
        self.runs, self.computed, self.reused = table.runs, table.computed, table.reused
        self.failures = [(run[AXIS], run["error"]) for run in self.runs if run["error"] is not None]
        self._standings = Standings.of(lineup, finished)
        self._all = [*self._standings.contenders, *self._standings.benchmarks]
        self._rows = [self._row(standing) for standing in self._all]

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        return self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    def row(self, contender: str) -> Row:
        """The row of a contender or a benchmark, as `comparison.row("hybrid 100 ms")`."""
        rows = {row[AXIS]: row for row in self._rows}
        if contender not in rows:
            raise InputError(f"there is no `{contender}`; the rows are {', '.join(rows)}")
        return rows[contender]

    def plot(self) -> "Figure":
        """Throughput and file time against what each contender spends."""
        from pilotfree.studies._comparison_plot import draw_comparison

        return draw_comparison(self._standings)

    def __repr__(self) -> str:
        return as_text({"": self._cells()}, 1, self._notes())

    def _repr_html_(self) -> str:
        return as_html({"": self._cells()}, self._notes())

    def _row(self, standing: Standing) -> Row:
        reference, failed = self._standings.reference, len(standing.done.errors)
        role = "contender" if standing.contender else "benchmark"
        row: Row = {AXIS: standing.name, "role": "reference" if standing is reference else role}
        row |= _settings(standing) | {"seeds": self._standings.seeds - failed, "failed": failed}
        for metric in METRICS:
            mean, lead = standing.mean(metric), standing.difference(metric, reference)
            columns = {"": mean.mean, "_ci_low": mean.low, "_ci_high": mean.high}
            columns |= {"_diff": lead.mean, "_diff_ci_low": lead.low, "_diff_ci_high": lead.high}
            columns["_pairs"] = lead.count
            row |= {metric.column + suffix: value for suffix, value in columns.items()}
        return row

    def _cells(self) -> Cells:
        columns = [[AXIS, *(printable(standing.name) for standing in self._all)]]
        for metric, title in (_PRINTED_GAINS | _PRINTED_COSTS).items():
            if metric is MEDIAN_TIME and not self._standings.has_files:
                continue
            means = (standing.mean(metric) for standing in self._all)
            columns.append([title, *(f"{m.mean:.1f}" if m.count else "n/a" for m in means)])
            if metric in _PRINTED_GAINS:
                columns.append(["difference", *(self._difference(s, metric) for s in self._all)])
        return [list(row) for row in zip(*columns, strict=True)]

    def _difference(self, standing: Standing, metric: Metric) -> str:
        reference = self._standings.reference
        if standing is reference:
            return "reference"
        return standing.difference(metric, reference).text("+.1f")

    def _notes(self) -> list[str]:
        standings = self._standings
        pairing = (
            f"Means over {standings.seeds} seeds. Differences are paired by seed, ± their"
            f" {CONFIDENCE:.0%} interval."
        )
        return [
            pairing if standings.seeds > 1 else "One seed gives no intervals.",
            "The file time is the median. " * standings.has_files
            + "Soundings, radiated energy and fronthaul control are per user-second.",
            *standings.caveats(),
            f"Runs: {self.computed} computed, {self.reused} reused.",
        ]


def _settings(standing: Standing) -> Row:
    """The `csi` keys that applied in a contender's runs, and all that a user's own has set."""
    scenario, contender = standing.done.point.jobs[0].scenario, standing.contender
    settings: dict[str, Any] = {}
    for leaf in ("source", "policy", "interval_ms", "staleness"):
        applies = contender and not KEYS[f"csi.{leaf}"].unmet(scenario)
        settings[leaf] = value_of(scenario, f"csi.{leaf}") if applies else None
    keys = contender.keys if contender and contender.own else {}
    return settings | {"keys": ", ".join(f"{name}={shown(value)}" for name, value in keys.items())}

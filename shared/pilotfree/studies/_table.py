"""A sweep's figures: as rows for a program, and as a short table for a reader."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from pilotfree.core import InputError, Real
from pilotfree.results import NEEDS_NR, cdf_rows
from pilotfree.scenario import find_key, settle, show
from pilotfree.studies._headlines import NR_HEADLINES, SE_HEADLINES, Headline
from pilotfree.studies._points import Finished, Point, Sweep, shown
from pilotfree.studies._printing import Cells, as_html, as_text, printable
from pilotfree.studies._statistics import CONFIDENCE, paired, percentiles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]

_MOST_SHOWN = 60


class Table(Sequence[Row]):
    """What `pilotfree.sweep` returns: the rows of `table.csv`, one for each point and metric.

    A row is a dict, so `pandas.DataFrame(table)` works. Printed, or as the value of a notebook's
    cell, the table shows each point's headline figures. What too few seeds cannot give is NaN.

    | Column | Holds |
    |---|---|
    | each varied key | Its value at the point |
    | `metric` | The figure's name, as in a run's summary |
    | `mean`, `ci_low`, `ci_high` | Its mean over seeds, and Student's 95 % interval of that |
    | `seeds`, `failed` | How many runs gave the figure, and how many failed |
    | `p5`, `p50`, `p95` | Its percentiles over seeds |
    | `diff`, `diff_ci_low`, `diff_ci_high` | With a baseline: the same of (point − baseline) |
    | `pairs` | With a baseline: how many seeds gave the figure on both sides |

    Attributes:
        computed: How many distinct runs this call computed.
        reused: How many it took from an earlier call's folder.
        failures: The (point, error) of each run that failed.
    """

    def __init__(self, sweep: Sweep, finished: list[Finished]) -> None:
        self._sweep = sweep
        self._finished = finished
        self._at = {_place(done.point.values): done for done in finished}
        recalled = {
            job.name: outcome.recalled
            for done in finished
            for job, outcome in zip(done.point.jobs, done.outcomes, strict=False)
        }
        self.reused = sum(recalled.values())
        self.computed = len(recalled) - self.reused
        self.failures = [(done.point.label, error) for done in finished for error in done.errors]

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        return self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def runs(self) -> list[Row]:
        """The rows of `runs.csv`, one a run: the varied keys, `seed`, `error` and every metric."""
        return [
            _columns(done.point) | {"seed": seed, "error": outcome.error} | outcome.figures
            for done in self._finished
            for seed, outcome in zip(self._sweep.seeds, done.outcomes, strict=True)
        ]

    def row(self, metric: str, point: Mapping[str, Any] | None = None) -> Row:
        """One metric's row at one point, as `table.row("se_net_mean", {"users.count": 8})`."""
        if metric not in self._metrics:
            raise InputError(f"no run gave `{metric}`; the metrics are {', '.join(self._metrics)}")
        return self._row(self._only(point), metric)

    def distributions(self, point: Mapping[str, Any] | None = None) -> dict[str, dict[str, Real]]:
        """One point's samples of throughput and file time, pooled over its seeds.

        They are laid out as those of `Results.distributions`, and need the `nr` link too.
        """
        done = self._only(point)
        if not any(outcome.distributions for outcome in done.outcomes):
            raise InputError(done.errors[0] if done.errors else NEEDS_NR)
        return done.distributions()

    def plot(self) -> "Figure":
        """The main metrics against the first key, with a curve for each setting of the others."""
        from pilotfree.studies._sweep_plot import draw

        return draw(self._sweep, self._finished)

    def plot_distributions(self) -> "Figure":
        """The CDFs of `distributions`, with a curve for each point."""
        from pilotfree.studies._sweep_plot import draw_pooled

        if "nr" not in self._sweep.links:
            raise InputError(NEEDS_NR)
        return draw_pooled(self._sweep, self._finished)

    def __repr__(self) -> str:
        return as_text(self._parts(), len(self._sweep.axes), self._notes())

    def _repr_html_(self) -> str:
        return as_html(self._parts(), self._notes())

    @cached_property
    def _metrics(self) -> list[str]:
        """Each figure that any run gave."""
        outcomes = (outcome for done in self._finished for outcome in done.outcomes)
        given = (name for o in outcomes for name, value in o.figures.items() if value is not None)
        return list(dict.fromkeys(given)) or ["se_net_mean", "se_mean"]

    @cached_property
    def _rows(self) -> list[Row]:
        return [self._row(done, metric) for done in self._finished for metric in self._metrics]

    def _row(self, done: Finished, metric: str) -> Row:
        row = _columns(done.point) | {"metric": metric, **done.estimate(metric).columns()}
        row |= {"failed": len(done.errors), **percentiles(done.samples(metric))}
        if self._sweep.baseline:
            gain = paired(done.samples(metric), self._baseline(done).samples(metric))
            row |= {"diff": gain.mean, "diff_ci_low": gain.low, "diff_ci_high": gain.high}
            row["pairs"] = gain.count
        return row

    def _baseline(self, done: Finished) -> Finished:
        return self._at[_place(done.point.values | self._sweep.baseline)]

    def _only(self, point: Mapping[str, Any] | None) -> Finished:
        keys = {find_key(name).name: value for name, value in (point or {}).items()}
        wanted = {name: settle(find_key(name), value) for name, value in keys.items()}
        found = [d for d in self._finished if d.point.values | wanted == d.point.values]
        if len(found) != 1:
            raise InputError(f"{len(found)} points match {wanted}; the axes are {self._sweep.axes}")
        return found[0]

    def _parts(self) -> dict[str, Cells]:
        """The cells of each printed table, by its title."""
        parts = {}
        if "nr" in self._sweep.links:
            given = {t: h for t, h in NR_HEADLINES.items() if h[0].metric in self._metrics}
            parts = {title: self._cells(headlines) for title, headlines in given.items()}
        if "shannon" in self._sweep.links or not parts:
            parts[""] = self._cells(SE_HEADLINES)
        return parts

    def _cells(self, headlines: Sequence[Headline]) -> Cells:
        points = self._finished[:_MOST_SHOWN]
        columns = [
            [name, *(printable(shown(done.point.values[name])) for done in points)]
            for name in self._sweep.axes
        ]
        for title, metric, form, compared, scale in headlines:
            if metric in self._metrics:
                columns.append([title, *(d.estimate(metric, scale).text(form) for d in points)])
            if compared and self._sweep.baseline:
                columns.append(["difference", *(self._difference(d, metric, form) for d in points)])
        return [list(row) for row in zip(*columns, strict=True)]

    def _difference(self, done: Finished, metric: str, form: str) -> str:
        if (baseline := self._baseline(done)) is done:
            return "baseline"
        return paired(done.samples(metric), baseline.samples(metric)).text(f"+{form}")

    def _notes(self) -> list[str]:
        notes = [
            "SE is in bit/s/Hz. "
            * ("shannon" in self._sweep.links)
            + f"Means over {len(self._sweep.seeds)} seeds, ± their"
            f" {CONFIDENCE:.0%} interval."
            + " Differences are paired by seed."
            * bool(self._sweep.baseline),
            f"Runs: {self.computed} computed, {self.reused} reused."
            + f" Failed, and left out of the means: {len(self.failures)}." * bool(self.failures),
        ]
        if "file_time_ms_p50" in self._metrics:
            notes.insert(
                1, "An unfinished file counts with its time so far; a refused one has none."
            )
        if (hidden := len(self._finished) - _MOST_SHOWN) > 0:
            notes.insert(0, f"and {hidden} more points, in the full table")
        return notes


def distribution_rows(finished: list[Finished]) -> list[Row]:
    """Those of distributions.csv."""
    return [
        _columns(done.point) | row for done in finished for row in cdf_rows(done.distributions())
    ]


def _columns(point: Point) -> Row:
    return {name: show(v) if v is None else v for name, v in point.values.items()}


def _place(values: dict[str, Any]) -> str:
    return repr(list(values.values()))

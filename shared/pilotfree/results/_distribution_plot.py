"""Draws the CDFs of throughput and of file time."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from pilotfree.core import Real
from pilotfree.messages import OURS
from pilotfree.results._distributions import (
    FILE_TIME,
    THROUGHPUT,
    Distributions,
    distributions_of_arrays,
)
from pilotfree.results._link import NETWORK_TITLES, TAGS
from pilotfree.results._record import Record
from pilotfree.results._sources import network_titles
from pilotfree.results._style import COLOURS, NETWORK_INKS, Figure, colour, house_style

_LABELS = {
    THROUGHPUT: ("user throughput in windows of 100 ms (Mbit/s)", "share of windows"),
    FILE_TIME: ("file time, so far if unfinished (ms)", "share of files"),
}
_MOST_STEPS = 1000  # of a curve; the page has no more pixels than that
_LOG_SPAN = 20  # times that spread over more than this factor get a logarithmic axis


def draw_run(results: Record) -> Figure:
    """Its title owns up to the refused files, which the curves cannot show."""
    found, summary = distributions_of_arrays(results.arrays), results.summary
    title = f"Seed {summary['seed']}, {summary['epochs'] * results.scenario.epoch_s:g} s"
    labels = network_titles(results.scenario.csi.source)
    counts = {label: summary[f"refused{TAGS[n]}_files"] for n, label in labels.items()}
    if refused := ", ".join(f"{label} {count:,}" for label, count in counts.items() if count):
        title += f". Refused files, which have no time: {refused}"
    return draw_distributions(found, title, labels)


def draw_distributions(
    found: Distributions, title: str, names: Mapping[str, str] = NETWORK_TITLES
) -> Figure:
    """A panel for each quantity, with a curve for each network."""
    quantities = _quantities([found])
    with house_style():
        figure = Figure(figsize=(1 + 4.5 * len(quantities), 4), dpi=150)
        panels = figure.subplots(1, len(quantities), squeeze=False)[0]
        for axes, quantity in zip(panels, quantities, strict=True):
            for name, label in names.items():
                if len(samples := found[quantity].get(name, np.zeros(0))):
                    line = _cdf(axes, samples)
                    line.set(color=NETWORK_INKS[name], label=f"{label} ({len(samples):,})")
                    line.set_zorder(line.get_zorder() + (name == OURS))
            _frame(axes, quantity, [found])
            if axes.lines:
                axes.legend(title="network (samples)", title_fontsize=7)
        figure.suptitle(title, fontsize=10)
    return figure


def draw_compared(
    points: Sequence[tuple[str, Distributions]],
    title: str,
    names: Mapping[str, str] = NETWORK_TITLES,
) -> Figure:
    """A row of panels for each network, with a curve for each labelled point."""
    every = [found for _, found in points]
    quantities = _quantities(every)
    networks = [n for n in NETWORK_TITLES if any(n in found[THROUGHPUT] for found in every)]
    keys = [
        Line2D([], [], color=colour(index), linestyle="-" if index < len(COLOURS) else "--")
        for index in range(len(points))
    ]
    with house_style():
        figure = Figure(figsize=(10, 1.2 + 2.4 * len(networks)), dpi=150)
        panels = figure.subplots(len(networks), len(quantities), sharex="col", squeeze=False)
        for column, quantity in zip(panels.T, quantities, strict=True):
            for axes, name in zip(column, networks, strict=True):
                for key, found in zip(keys, every, strict=True):
                    if len(samples := found[quantity].get(name, np.zeros(0))):
                        _cdf(axes, samples).set(color=key.get_color(), ls=key.get_linestyle())
                axes.set_title(names[name])
            for axes in column:
                _frame(axes, quantity, every)
            for axes in column[:-1]:
                axes.set_xlabel("")
        labels = [label for label, _ in points]
        columns = max(1, 150 // (max(map(len, labels)) + 8))
        figure.legend(keys, labels, loc="outside lower center", ncols=columns)
        figure.suptitle(title, fontsize=10)
    return figure


def scale_times(axes: Axes, along: str, times_ms: Real) -> None:
    """Give the `x` or `y` axis a scale that shows both the quick files and the slow ones."""
    times_ms = times_ms[times_ms > 0]
    # A file that came as the run ended has next to no time, and must not stretch the axis.
    quick_ms, slowest_ms = np.percentile(times_ms, [5, 100]) if len(times_ms) else (1, 1)
    if slowest_ms <= _LOG_SPAN * quick_ms:
        axes.set(**{f"{along}lim": (0, 1.05 * slowest_ms)})
        return
    axes.set(**{f"{along}scale": "log", f"{along}lim": (quick_ms / 2, 1.2 * slowest_ms)})
    axis = axes.xaxis if along == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(subs=(1, 3)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _quantities(every: Sequence[Distributions]) -> list[str]:
    """Full buffers have no file times."""
    return [THROUGHPUT, FILE_TIME] if len(_all(every, FILE_TIME)) else [THROUGHPUT]


def _all(every: Sequence[Distributions], quantity: str) -> Real:
    return np.concatenate([[], *(own for found in every for own in found[quantity].values())])


def _cdf(axes: Axes, samples: Real) -> Line2D:
    ranks = np.linspace(0, len(samples) - 1, min(len(samples), _MOST_STEPS)).round().astype(int)
    values, shares = np.r_[samples[0], samples[ranks]], np.r_[0, (ranks + 1) / len(samples)]
    return axes.plot(values, shares, drawstyle="steps-post")[0]


def _frame(axes: Axes, quantity: str, every: Sequence[Distributions]) -> None:
    along, up = _LABELS[quantity]
    axes.set(xlabel=along, ylabel=f"{up} at or under it", ylim=(0, 1.01))
    samples = _all(every, quantity)
    if quantity == FILE_TIME:
        scale_times(axes, "x", samples)
    else:  # with a margin, so that a step at 0 is not hidden by the axis
        axes.set_xlim(samples.max(initial=1) * np.array([-0.01, 1.03]))
    if not axes.lines:
        axes.text(0.5, 0.5, "no samples", ha="center", transform=axes.transAxes)

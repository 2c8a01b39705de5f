"""A sweep's main figures against its first key, with a curve for each setting of the others."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pilotfree.core import Real
from pilotfree.messages import OURS, PERFECT_CSI, RIVAL
from pilotfree.results import (
    MARKERS,
    NETWORK_TITLES,
    TAGS,
    Figure,
    colour,
    draw_compared,
    draw_distributions,
    house_style,
    key_of,
    network_titles,
    pooled,
)
from pilotfree.studies._headlines import COST_PANELS, FILE_PANELS, RATE_PANELS, SE_PANELS, Panel
from pilotfree.studies._points import Finished, Sweep, shown
from pilotfree.studies._statistics import CONFIDENCE, MeanOverSeeds

_MOST_CURVES = 16
_BENCHMARKS = {RIVAL: ("--", "x"), PERFECT_CSI: (":", "+")}  # each one's line and marker
_LOG_SPAN = 20


def error_bars(
    axes: Axes,
    x: Any,
    estimates: Sequence[MeanOverSeeds],
    index: int,
    scale: float = 1,
    line: str = "-",
) -> Artist:
    """Draw means with their intervals, in the colour and marker of curve `index`."""
    mean, high = scale * np.array([(e.mean, e.high) for e in estimates]).T
    drawn = axes.errorbar(
        x,
        mean,
        high - mean,
        color=colour(index),
        marker=MARKERS[(index + index // len(MARKERS)) % len(MARKERS)],
        linestyle=line,
        capsize=2,
        elinewidth=0.7,
    )
    return drawn.lines[0]


def draw(sweep: Sweep, finished: list[Finished]) -> Figure:
    """Panels of means with their intervals. On the `nr` link, the benchmarks are beside ours."""
    name, values = next(iter(sweep.axes.items()), ("", [""]))
    count = len(finished) // len(values)  # the first key changes slowest
    curves = [finished[start::count] for start in range(min(count, _MOST_CURVES))]
    numeric = all(type(value) in (int, float) for value in values)
    x = np.array(values if numeric else range(len(values)), dtype=float)
    order = np.argsort(x)
    curves = [[curve[i] for i in order] for curve in curves]
    panels, networks = _panels(sweep, finished), _networks(sweep, finished)
    rows = len(panels) // 3
    with house_style():
        figure = Figure(figsize=(10, 1 + 2.5 * rows), dpi=150)
        for axes, panel in zip(figure.subplots(rows, 3).flat, panels, strict=True):
            lines = []
            for index, curve in enumerate(curves):
                shift = 0 if numeric else 0.5 * ((index + 0.5) / len(curves) - 0.5)
                estimates = [done.estimate(key_of(panel.metric, OURS) or "") for done in curve]
                style = "-" if numeric else ""
                at = x[order] + shift
                lines.append(error_bars(axes, at, estimates, index, panel.scale, style))
                _benchmarks(axes, at, curve, panel, networks, colour(index), numeric)
            axes.set(title=panel.title, xlabel=name)
            _scale_up(axes, panel)
            _scale_along(axes, x, values, numeric)
        title = f"Means over {len(sweep.seeds)} seeds, with {CONFIDENCE:.0%} confidence intervals"
        if count > len(curves):
            title += f". The first {len(curves)} of {count} curves; table.csv has them all"
        figure.suptitle(title, fontsize=10)
        others = [list(curve[0].point.values.items())[1:] for curve in curves]
        labels = [_label(dict(rest)) or _titles(finished)[OURS] for rest in others]
        for network in networks:
            ink = colour(0) if count == 1 else "0.3"
            lines.append(Line2D([], [], color=ink, **_benchmark_style(network, numeric)))
            labels.append(_titles(finished)[network])
        if len(labels) > 1:
            columns = max(1, 150 // (max(map(len, labels)) + 8))
            figure.legend(lines, labels, loc="outside lower center", ncols=columns)
    return figure


def draw_pooled(sweep: Sweep, finished: list[Finished]) -> Figure:
    """The CDFs of the points on the `nr` link."""
    played = [done for done in finished if any(o.distributions for o in done.outcomes)]
    title = f"Pooled over {len(sweep.seeds)} seeds"
    if len(played) > _MOST_CURVES:
        title += f". The first {_MOST_CURVES} of {len(played)} points; distributions.csv has all"
    refused = (key_of("refused{tag}_files", network) or "" for network in NETWORK_TITLES)
    if any(any(done.samples(key)) for key in refused for done in played):
        title += ". Some files were refused, and have no time"
    points = [(_label(done.point.values), done.distributions()) for done in played[:_MOST_CURVES]]
    if len(points) > 1:
        return draw_compared(points, title, _titles(played))
    label, found = points[0] if points else ("", pooled([]))
    return draw_distributions(found, f"{label}. {title}" if label else title, _titles(played))


def _titles(finished: list[Finished]) -> dict[str, str]:
    sources = {job.scenario.csi.source for done in finished for job in done.point.jobs}
    return network_titles(", ".join(sorted(sources)) or "radar")


def _label(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={shown(value)[-40:]}" for name, value in values.items())


def _given(finished: list[Finished], metric: str) -> bool:
    return any(value is not None for done in finished for value in done.samples(metric))


def _panels(sweep: Sweep, finished: list[Finished]) -> Sequence[Panel]:
    """Only the SE is common to both links."""
    if sweep.links != {"nr"}:
        return SE_PANELS
    return *RATE_PANELS, *FILE_PANELS * _given(finished, "dropped_fraction"), *COST_PANELS


def _networks(sweep: Sweep, finished: list[Finished]) -> list[str]:
    """The benchmarks that the panels show."""
    if sweep.links != {"nr"}:
        return []
    return [name for name in _BENCHMARKS if _given(finished, f"delivered{TAGS[name]}_bytes")]


def _benchmark_style(network: str, joined: bool) -> dict[str, Any]:
    line, marker = _BENCHMARKS[network]
    return {"linestyle": line if joined else "", "marker": marker, "markersize": 5, "lw": 0.8}


def _benchmarks(
    axes: Axes,
    x: Real,
    curve: list[Finished],
    panel: Panel,
    networks: list[str],
    ink: str,
    joined: bool,
) -> None:
    for network in networks:
        if key := key_of(panel.metric, network):
            means = [done.estimate(key, panel.scale).mean for done in curve]
            axes.plot(x, means, color=ink, **_benchmark_style(network, joined))


def _scale_up(axes: Axes, panel: Panel) -> None:
    curves = (line for line in axes.lines if line.get_marker() != "_")  # not the bars' caps
    means = np.concatenate([np.asarray(line.get_ydata(), float) for line in curves])
    means = means[means > 0]
    if panel.logarithmic and len(means) and means.max() > _LOG_SPAN * means.min():
        axes.set(yscale="log", ylim=(means.min() / 2, means.max() * 2))
        axes.yaxis.set_major_formatter("{x:g}")
    else:
        share = panel.metric.startswith(("lost", "dropped"))
        axes.set_ylim(0, max(axes.get_ylim()[1], 1 if share else 0))


def _scale_along(axes: Axes, x: Real, values: list[Any], numeric: bool) -> None:
    if not numeric:
        labels = [shown(value)[-18:] for value in values]
        axes.set_xticks(x, labels, rotation=30 if len("".join(labels)) > 40 else 0)
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif x.min() > 0 and x.max() >= 100 * x.min():
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
    elif len(values) <= 10 and np.diff(np.sort(x)).min(initial=np.inf) > np.ptp(x) / 15:
        axes.set_xticks(x)

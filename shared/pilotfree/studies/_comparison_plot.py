"""Draws what each contender gives against what it spends."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from pilotfree.messages import PERFECT_CSI, RIVAL
from pilotfree.results import COLOURS, Figure, house_style
from pilotfree.studies._contenders import SOURCES
from pilotfree.studies._printing import printable
from pilotfree.studies._standings import (
    COSTS,
    LONG_TIME,
    MEAN,
    MEDIAN_TIME,
    TAIL,
    Metric,
    Standing,
    Standings,
)
from pilotfree.studies._statistics import CONFIDENCE

Rate = tuple[str, float]  # the key that says how often a contender sounds, and its value
Look = dict[str, Any]  # the arguments of a Line2D

_SOURCE_INKS = dict(zip(SOURCES, COLOURS, strict=False))
_WIDER = {"pilots": 1.45}  # `hybrid` often falls on the same spot, and would hide it
_OWN_INKS = (COLOURS[7], COLOURS[4], COLOURS[5], COLOURS[6])
_SHAPES, _OWN_SHAPES = "os^v<>ph", "PX"
_BENCHMARK_LOOKS: dict[str, Look] = {
    RIVAL: {"color": "0.35", "linestyle": "--"},
    PERFECT_CSI: {"color": "black", "linestyle": ":"},
}
_RATE_KEYS = {"csi.interval_ms": "every {:g} ms", "csi.staleness": "adaptive, staleness {:g}"}
_LOG_SPAN = 8  # values further apart than this get a logarithmic axis
_CAPTION_WIDTH = 165


def draw_comparison(standings: Standings) -> Figure:
    """A row of panels for each gain, and a column for each cost."""
    gains = [MEAN, TAIL, *(MEDIAN_TIME, LONG_TIME) * standings.has_files]
    rates = sorted({rate for standing in standings.contenders if (rate := _rate(standing))})
    looks = _looks(standings.contenders, rates)
    with house_style():
        groups = _legend_groups(standings, looks, rates)
        height = 1.2 + 0.17 * max(map(len, groups)) + 2.3 * len(gains)
        figure = Figure(figsize=(10, height), dpi=150)
        panels = figure.subplots(len(gains), len(COSTS), sharex="col", sharey="row")
        for row, gain in zip(panels, gains, strict=True):
            for panel, cost in zip(row, COSTS, strict=True):
                _draw_levels(panel, standings, looks, gain)
                _draw_contenders(panel, standings, looks, gain, cost)
            row[0].set_ylabel(gain.title)
            _scale_gain(row[0], standings, gain)
        for panel, cost in zip(panels[-1], COSTS, strict=True):
            panel.set_xlabel(cost.title)
            _scale_cost(panel, [standing.mean(cost).mean for standing in standings.contenders])
        where = f" on “{printable(standings.title)[:60]}”" * bool(standings.title)
        title = f"Sources of channel knowledge{where}: what each gives, and what it spends"
        figure.suptitle(title, fontsize=11, fontweight="bold")
        _add_legend(figure, groups, _caption(standings))
    return figure


def _rate(standing: Standing) -> Rate | None:
    """None for radar, and for a contender of the user's own."""
    keys = standing.contender.keys if standing.contender and not standing.contender.own else {}
    return next(((name, keys[name]) for name in _RATE_KEYS if name in keys), None)


def _source(standing: Standing) -> str | None:
    """None for a contender of the user's own."""
    contender = standing.contender
    return contender.keys["csi.source"] if contender and not contender.own else None


def _rate_look(rate: Rate, rates: list[Rate], source: str = "") -> Look:
    """The shape tells the value. The adaptive policy's is an outline, which hides no other."""
    ink, width = _SOURCE_INKS.get(source, "0.3"), _WIDER.get(source, 1)
    index = [other for other in rates if other[0] == rate[0]].index(rate)
    if rate[0] == "csi.interval_ms":
        return {"color": ink, "marker": _SHAPES[index], "markersize": 4.5 * width, "lw": width**2}
    return {"color": ink, "marker": f"D{_SHAPES}"[index], "markersize": 6 * width, "mfc": "none"}


def _looks(contenders: list[Standing], rates: list[Rate]) -> dict[str, Look]:
    """By name. The colour tells the source."""
    looks, own = {}, [standing.name for standing in contenders if not _source(standing)]
    for standing in contenders:
        source, rate = _source(standing), _rate(standing)
        if source is None:
            shape, ink = divmod(own.index(standing.name), len(_OWN_INKS))
            look = {"color": _OWN_INKS[ink], "marker": _OWN_SHAPES[shape], "markersize": 7}
        elif rate is None:
            look = {"color": _SOURCE_INKS[source], "marker": "*", "markersize": 11, "zorder": 4}
        else:
            look = _rate_look(rate, rates, source) | {"zorder": 2.9 if source in _WIDER else 3}
        looks[standing.name] = {"linestyle": "", "zorder": 3} | look
    return looks


def _reference_look(standings: Standings, looks: dict[str, Look]) -> Look:
    return {"color": looks[standings.reference.name]["color"], "linewidth": 0.7}


def _draw_levels(panel: Axes, standings: Standings, looks: dict[str, Look], gain: Metric) -> None:
    levels = [
        (benchmark, _BENCHMARK_LOOKS[benchmark.network]) for benchmark in standings.benchmarks
    ]
    for standing, look in (*levels, (standings.reference, _reference_look(standings, looks))):
        if (level := standing.mean(gain)).count:
            panel.axhline(level.mean, gid=standing.name, **look)


def _draw_contenders(
    panel: Axes, standings: Standings, looks: dict[str, Look], gain: Metric, cost: Metric
) -> None:
    curves: dict[tuple[str | None, str], list[Standing]] = {}
    level = standings.reference.mean(gain).mean
    for standing in standings.contenders:
        x, look = standing.mean(cost).mean, looks[standing.name]
        panel.plot(x, standing.mean(gain).mean, gid=standing.name, **look)
        lead = standing.difference(gain, standings.reference)
        if standing is not standings.reference and lead.count > 1:
            bar = [level + lead.low, level + lead.high]
            thin: Look = {"color": look["color"], "linewidth": 0.7, "marker": "_", "alpha": 0.7}
            panel.plot([x, x], bar, gid=f"interval of {standing.name}", **thin)
        if rate := _rate(standing):
            curves.setdefault((_source(standing), rate[0]), []).append(standing)
    for (_, key), curve in curves.items():
        xs, ys = ([standing.mean(metric).mean for standing in curve] for metric in (cost, gain))
        line = "-" if key == "csi.interval_ms" else "-."
        look = looks[curve[0].name]
        joining: Look = {"marker": "", "linestyle": line, "zorder": look["zorder"] - 1}
        panel.plot(xs, ys, **look | joining)


def _scale_gain(panel: Axes, standings: Standings, gain: Metric) -> None:
    """An interval may reach below zero, where no gain can be."""
    everyone = (*standings.contenders, *standings.benchmarks)
    means = [found.mean for standing in everyone if (found := standing.mean(gain)).count]
    low, high = panel.get_ylim()
    if gain in (MEDIAN_TIME, LONG_TIME) and means and max(means) > _LOG_SPAN * min(means) > 0:
        panel.set(yscale="log", ylim=(min(means) / 1.5, 1.2 * high))
        _label_logarithms(panel.yaxis, high / min(means))
    elif low < 0:
        panel.set_ylim(-0.02 * high, high)


def _scale_cost(panel: Axes, costs: Sequence[float]) -> None:
    known = [cost for cost in costs if np.isfinite(cost)]
    least, most = min((cost for cost in known if cost > 0), default=1), max(known, default=0)
    if most <= _LOG_SPAN * least:
        panel.margins(x=0.08)
    elif min(known) > 0:
        panel.set(xscale="log", xlim=(least / 1.3, most * 1.3))
        _label_logarithms(panel.xaxis, most / least)
    else:  # linear from zero to the first power of ten
        knee = 10 ** np.floor(np.log10(least))
        panel.set_xscale("symlog", linthresh=knee, linscale=0.3)
        panel.set_xlim(-0.3 * knee, most * 1.3)
        panel.xaxis.set_major_formatter("{x:g}")


def _label_logarithms(axis: Any, span: float) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 500 else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _legend_groups(
    standings: Standings, looks: dict[str, Look], rates: list[Rate]
) -> list[list[tuple[str, Artist]]]:
    """The sources, the rates, the user's own contenders, and the lines."""
    sources: dict[str, Artist] = {}
    own: dict[str, Artist] = {}
    for standing in standings.contenders:
        look, source = looks[standing.name], _source(standing)
        handle = Patch(color=look["color"]) if _rate(standing) else Line2D([], [], **look)
        (sources if source else own)[source or standing.name] = handle
    shapes = {
        _RATE_KEYS[rate[0]].format(rate[1]): Line2D([], [], ls="", **_rate_look(rate, rates))
        for rate in rates
    }
    lines = {f"level of {standings.reference.name}": _reference_look(standings, looks)}
    lines |= {each.name: _BENCHMARK_LOOKS[each.network] for each in standings.benchmarks}
    levels = {name: Line2D([], [], **look) for name, look in lines.items()}
    return [list(group.items()) for group in (sources, shapes, own, levels) if group]


def _add_legend(figure: Figure, groups: list[list[tuple[str, Artist]]], caption: str) -> None:
    """A column for each group."""
    rows, blank = max(map(len, groups)), ("", Line2D([], [], linestyle=""))
    entries = [entry for group in groups for entry in group + [blank] * (rows - len(group))]
    legend = figure.legend(
        [handle for _, handle in entries],
        [""] * len(entries),
        loc="outside lower center",
        ncols=len(groups),
        title=textwrap.fill(caption, _CAPTION_WIDTH),
        fontsize=8,
        title_fontsize=8,
    )
    for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(printable(label))  # Matplotlib may leave out one that starts with "_"


def _caption(standings: Standings) -> str:
    sentences = ["One seed, so there are no intervals."]
    if standings.seeds > 1:
        sentences = [
            f"Means over {standings.seeds} seeds. A bar is the {CONFIDENCE:.0%} interval of the"
            f" paired difference from {printable(standings.reference.name)}, drawn from its level:"
            " if it crosses that line, the seeds cannot tell the two apart."
        ]
    if any(_source(standing) == "codebook" for standing in standings.contenders):
        sentences.append("For codebook, a beam report counts as a sounding.")
    for benchmark in standings.benchmarks:
        if all(benchmark.mean(cost).count for cost in COSTS):
            soundings, energy, control = (benchmark.mean(cost).mean for cost in COSTS)
            sentences.append(
                f"The {benchmark.name} spends {soundings:,.0f} soundings, {energy:,.0f} µJ and"
                f" {control:,.0f} kB per user-second."
            )
    return " ".join([*sentences, *standings.caveats()])

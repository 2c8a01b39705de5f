"""The README's picture of what the radar buys, drawn from the page's tables."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from _results.page import Table
from pilotfree.results import COLOURS, Figure, house_style


def draw(sources: Table, idle: Table, path: Path) -> None:
    """From the tables `sources` and `idle`."""
    worlds = list(dict.fromkeys(label.split(", ")[0] for label in idle))
    with house_style():
        figure = Figure(figsize=(9, 3.1), dpi=160)
        left, *others = figure.subplots(1, 1 + len(worlds), width_ratios=[1.3, *[1] * len(worlds)])
        _throughput(left, sources)
        for axes, world in zip(others, worlds, strict=True):
            _idle(axes, idle, world)
        figure.savefig(path)


def _estimates(cells: list[str]) -> np.ndarray:
    """[(mean, half of its interval), cell]."""
    return np.array([cell.replace("−", "-").split("±") for cell in cells], float).T


def _throughput(axes: Axes, rows: Table) -> None:
    for place, (name, words) in enumerate({"Radar": "Radar alone", "Hybrid": "Both"}.items()):
        mean, half = _estimates([row[f"{name} over pilots, %"] for row in rows.values()])
        heights = np.arange(len(rows)) + 0.36 * place - 0.18
        axes.barh(heights, mean, 0.34, xerr=half, color=COLOURS[place], label=words)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(range(len(rows)), list(rows))
    axes.invert_yaxis()
    axes.set(title="Throughput beside pilots alone", xlabel="More than with pilots, %")
    axes.legend(loc="upper left")


def _idle(axes: Axes, rows: Table, world: str) -> None:
    by_size: dict[str, dict[str, str]] = {}
    for label, row in rows.items():
        place, delay, size = label.replace(":", ",").split(", ")
        if place == world:
            by_size.setdefault(size, {})[delay.removesuffix(" ms")] = row["Sooner: radar"]
    for number, (size, cells) in enumerate(by_size.items()):
        mean, half = _estimates(list(cells.values()))
        places = np.arange(len(cells)) + 0.26 * (number - 1)
        axes.bar(places, mean, 0.24, yerr=half, color=str(0.8 - 0.22 * number), label=size)
        axes.set_xticks(range(len(cells)), list(cells))
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set(title=f"An idle user's file: {world.lower()}", xlabel="Fronthaul delay, ms")
    axes.set_ylabel("Sooner with radar than with pilots, ms")
    axes.legend(loc="upper left")

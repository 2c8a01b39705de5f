"""One page that shows how a run went."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pilotfree.core import Real
from pilotfree.messages import RIVAL
from pilotfree.results._link import is_nr
from pilotfree.results._link_panels import draw_file_times, draw_throughput
from pilotfree.results._record import Record
from pilotfree.results._sources import network_titles
from pilotfree.results._style import Figure, colour, finite_mean, house_style, moving_mean

_MOST_POINTS = 2500  # per curve; the page has no more pixels than that
_MOST_NAMES = 8
_HEADLINE_PARTS = 7  # in one line
_LANES_M = 40.0  # a user who moves further across x than this is not changing lanes
_SE_FIGURES = (
    ("se_mean", "SE {:.2f} bit/s/Hz"),
    ("se_perfect_csi_mean", "perfect CSI {:.2f}"),
    ("sensing_fraction", "{:.2%} of user-epochs sensed"),
)
_LINK_FIGURES = (
    ("throughput_mbps_mean", "{:.0f} Mbit/s"),
    ("throughput_pilots_mbps_mean", "{rival} {:.0f}"),
    ("throughput_perfect_csi_mbps_mean", "perfect CSI {:.0f}"),
    ("file_time_ms_p50", "median file time {:.1f} ms"),
)
_MARKS = {  # by source: the flag of each kind of measurement, its marker, and its name
    "radar": {"sensed": ("o", "bursts (dots)")},
    "pilots": {"sounded": ("|", "soundings (ticks)")},
    "hybrid": {"sensed": ("o", "bursts (dots)"), "sounded": ("|", "soundings (ticks)")},
    "codebook": {"sounded": ("|", "beam reports (ticks)")},
}
_TICK = {"markersize": 6, "markeredgewidth": 0.6}


def overview(results: Record) -> Figure:
    """Draw the road, the tracks, their errors, the angle variance and the SE.

    A straight road along x is a strip across the top, stretched so that its lanes show. Any other
    layout is a map to scale, with the estimated tracks on it. On the `nr` link, throughput and
    file times take the place of the SE. A codebook has no tracks, so the time since each user's
    last report takes the place of their errors.
    """
    with house_style():
        strip = _is_strip(results)
        figure = Figure(figsize=(11, 7.5) if strip else (13, 7.5), dpi=120)
        files, tracks = bool(results.summary.get("offered_files")), _has_tracks(results)
        axes = _panels(figure, strip, files, ("error", "variance") if tracks else ("age", "age"))
        shown = slice(None, None, max(1, len(results["time_s"]) // _MOST_POINTS))
        if strip:
            _road(axes["road"], results, shown, [])
            _tracks(axes["tracks"], results, shown)
        else:
            _map(axes["road"], results, shown)
        (draw_throughput if is_nr(results.summary) else _se)(axes["rate"], results, shown)
        if "files" in axes:
            draw_file_times(axes["files"], results)
        if tracks:
            _error(axes["error"], results, shown)
            _variance(axes["variance"], results, shown)
        else:
            _report_age(axes["age"], results, shown)
        for name in axes.keys() - {"road"}:
            axes[name].set_xlabel("time (s)")
            axes[name].set_xlim(0, results["time_s"][-1] + results.scenario.epoch_s)
        figure.suptitle(_headline(results), fontsize=10)
    return figure


def _has_tracks(results: Record) -> bool:
    return results.scenario.csi.source != "codebook"


def _panels(figure: Figure, strip: bool, files: bool, last: tuple[str, str]) -> dict[str, Axes]:
    rows: Any
    if not strip:
        rows = [["road", name] for name in ("rate", *["files"] * files, *last)]
        return figure.subplot_mosaic(rows, width_ratios=[3, 2])
    if files:
        rows = [["road", "road"], ["rate", "files"], *(["tracks", name] for name in last)]
        return figure.subplot_mosaic(rows, height_ratios=[1, 2.4, 1, 1])
    rows = [["road", "road"], ["tracks", "rate"], [*last]]
    return figure.subplot_mosaic(rows, height_ratios=[1, 2, 2])


def _headline(results: Record) -> str:
    summary, source = results.summary, results.scenario.csi.source
    parts = [f"seed {summary['seed']}", *[source] * (source != "radar")]
    for name, text in (
        *(_LINK_FIGURES if is_nr(summary) else _SE_FIGURES),
        *[("dropped_files", "files dropped: {:,}")] * bool(summary.get("dropped_files")),
        *[("soundings_per_user_s", "{:.1f} soundings a user and second")] * (source != "radar"),
        ("position_rmse_m", "position RMSE {:.2f} m"),
        ("lost_tracks", "tracks lost: {}"),
    ):
        if summary.get(name) is not None:
            parts.append(text.format(summary[name], rival=network_titles(source)[RIVAL]))
    lines = parts[:_HEADLINE_PARTS], parts[_HEADLINE_PARTS:]
    return "\n".join("  ·  ".join(line) for line in lines if line)


def _is_strip(results: Record) -> bool:
    """Whether there are no buildings, and the APs and the traffic keep to a band along x."""
    truth = results["true_position_m"]
    truth = truth[:: max(1, len(truth) // _MOST_POINTS)]
    truth = truth[:, np.isfinite(truth[..., 0]).any(axis=0)]
    if "building_m" in results or not truth.size:
        return "building_m" not in results
    drift_m = np.nanmax(truth[..., 1], axis=0) - np.nanmin(truth[..., 1], axis=0)
    places = np.concatenate([truth.reshape(-1, 2), results["ap_position_m"]])
    length_m, width_m = np.nanmax(places, axis=0) - np.nanmin(places, axis=0)
    return bool(drift_m.max() <= _LANES_M and width_m <= max(length_m / 4, 2 * _LANES_M))


def _marked(results: Record) -> tuple[Real, dict[str, dict[str, Any]], str]:
    """The places [epoch, user, 2] that carry the marks, the style of each flag's, and a title."""
    marks = _MARKS[results.scenario.csi.source]
    styles = {flag: {"marker": m, **(_TICK if m == "|" else {})} for flag, (m, _) in marks.items()}
    named = " and ".join(name for _, name in marks.values())
    if not _has_tracks(results):
        return results["true_position_m"], styles, f"The truth ({{}}), with {named}"
    return results["position_m"], styles, f"Tracks over the truth ({{}}), with {named}"


def _map(axes: Axes, results: Record, shown: slice) -> None:
    estimate, styles, title = _marked(results)
    _road(axes, results, shown, _town(axes, results))
    axes.margins(0.06)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    for user, line in enumerate(axes.lines[: estimate.shape[1]]):
        line.set(linewidth=3, alpha=0.3)
        # As artists, they leave the frame alone: a track that strays must not shrink the map.
        if _has_tracks(results):
            axes.add_artist(Line2D(*estimate[shown, user].T, color=colour(user), linewidth=0.8))
        for flag, style in styles.items():
            places = estimate[results[flag][:, user] == 1, user].T
            style = {"markersize": 2} | style
            axes.add_artist(Line2D(*places, color=colour(user), ls="", **style))
    axes.set_title(title.format("broad"))


def _town(axes: Axes, results: Record) -> list[Artist]:
    """Draw the buildings, and the reflected paths at the moment when most are in use."""
    keys: list[Artist] = []
    if "building_m" in results:
        corners = results["building_m"]
        outlines = [o[:-1] for o in np.split(corners, np.flatnonzero(np.isnan(corners[:, 0])) + 1)]
        style: Any = {"facecolor": "0.88", "edgecolor": "0.7", "linewidth": 0.5}
        axes.add_collection(PolyCollection(outlines[:-1], **style), autolim=False)
        axes.grid(False)
        keys.append(Patch(label="building", **style))
    if "reflection_m" in results and len(results["reflection_m"]):
        epoch = np.bincount(results["reflection_epoch"]).argmax()
        then = results["reflection_epoch"] == epoch
        users = results["true_position_m"][epoch, results["reflection_user"][then]]
        aps = results["ap_position_m"][results["reflection_ap"][then]]
        paths = LineCollection(
            list(np.stack([aps, results["reflection_m"][then], users], axis=1)),
            colors="0.2",
            linewidths=0.6,
            linestyles="--",
            label=f"reflected path at {results['time_s'][epoch]:g} s, by its last reflection",
        )
        keys.append(axes.add_collection(paths, autolim=False))
    return keys


def _road(axes: Axes, results: Record, shown: slice, more: list[Artist]) -> None:
    truth, sites = results["true_position_m"][shown], results["ap_position_m"]
    lines = axes.plot(truth[..., 0], truth[..., 1], alpha=0.8, marker="o")
    for line, present in zip(lines, np.isfinite(truth[..., 0]).T, strict=True):
        line.set_markevery(np.flatnonzero(present)[:1].tolist())
    names = ["".join(filter(str.isprintable, name))[:24] for name in results["user_id"]]
    listened = (results["receiving"] | results.arrays.get("hearing", False)).any(axis=0)
    role = "listened" if _has_tracks(results) else "swept"
    keys: list[Artist] = [*axes.plot(*sites[listened].T, "k^", markersize=5)]
    keys += axes.plot(*sites[~listened].T, "k^", markersize=5, markerfacecolor="white")
    keys, labels = (
        keys + more,
        [f"AP that {role}", "other AP", *(str(k.get_label()) for k in more)],
    )
    if len(names) <= _MOST_NAMES:
        keys, labels = [*keys, *lines], labels + [f"user {name}" for name in names]
    columns = len(labels) if len("".join(labels)) < 100 else 5
    axes.figure.legend(keys, labels, loc="outside lower center", ncols=columns)
    axes.set(title="Road, with each start (dots)", xlabel="x (m)", ylabel="y (m)")
    axes.margins(0.02, 0.15)


def _tracks(axes: Axes, results: Record, shown: slice) -> None:
    time_s, truth = results["time_s"], results["true_position_m"]
    axes.plot(time_s[shown], truth[shown, :, 0], color="0.8", linewidth=3)
    estimate, styles, title = _marked(results)
    for user, x_m in enumerate(estimate[..., 0].T):
        if _has_tracks(results):
            axes.plot(time_s[shown], x_m[shown], color=colour(user))
        for flag, style in styles.items():
            then = results[flag][:, user] == 1
            axes.plot(time_s[then], x_m[then], ls="", color=colour(user), **style)
    axes.set(title=title.format("grey"), ylabel="x (m)")


def _se(axes: Axes, results: Record, shown: slice) -> None:
    window = int(np.clip(len(results["time_s"]) // 10, 1, 100))
    for name, label, ink in (
        ("se_perfect_csi", "perfect CSI", "black"),
        ("se_pilots", "with pilots", "0.6"),
        ("se", "pilot-free", colour(0)),
    ):
        if name in results:
            curve = moving_mean(finite_mean(results[name], 1), window)
            axes.plot(results["time_s"][shown], curve[shown], color=ink, label=label)
    axes.set(title=f"Mean SE of served users, over {window} epochs", ylabel="bit/s/Hz")
    axes.set_ylim(0, max(1.08 * axes.get_ylim()[1], 1))
    axes.legend(loc="lower right", ncols=3)


def _error(axes: Axes, results: Record, shown: slice) -> None:
    offset = results["position_m"][shown] - results["true_position_m"][shown]
    axes.plot(results["time_s"][shown], np.linalg.norm(offset, axis=-1), linewidth=0.9)
    axes.set_yscale("symlog", linthresh=1, linscale=0.7)
    axes.yaxis.set_major_formatter("{x:g}")
    title = "Position error" + "; an idle user's track is let go" * ("track_in_use" in results)
    axes.set(title=title, ylabel="m", ylim=(0, max(axes.get_ylim()[1], 10)))


def _variance(axes: Axes, results: Record, shown: slice) -> None:
    axes.plot(results["time_s"][shown], results["angle_var_deg2"][shown], linewidth=0.9)
    threshold = results.summary.get("threshold_deg2")
    title = "Angle variance at the closest AP"
    if threshold is None:
        axes.set_yscale("symlog", linthresh=1, linscale=0.7)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylim(bottom=0)
    else:
        title += ", and the threshold (dashed)"
        axes.axhline(threshold, color="black", linestyle="--", linewidth=0.8)
        axes.set_ylim(0, 1.5 * threshold)
    axes.set(title=title, ylabel="deg²")


def _report_age(axes: Axes, results: Record, shown: slice) -> None:
    time_s = results["time_s"][:, None]
    last_s = np.fmax.accumulate(np.where(results["sounded"], time_s, np.nan), axis=0)
    age_ms = np.where(np.isnan(results["true_position_m"][..., 0]), np.nan, 1e3 * (time_s - last_s))
    axes.plot(time_s[shown], age_ms[shown], linewidth=0.9)
    axes.set(title="Time since each user's last beam report", ylabel="ms")
    axes.set_ylim(bottom=0)

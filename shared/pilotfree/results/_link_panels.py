"""The overview's panels for the `nr` link."""

import numpy as np
from matplotlib.axes import Axes

from pilotfree.messages import OURS, Fate
from pilotfree.results._distribution_plot import scale_times
from pilotfree.results._link import NETWORK_TITLES, TAGS
from pilotfree.results._record import Record
from pilotfree.results._sources import network_titles
from pilotfree.results._style import NETWORK_INKS, colour, moving_mean

_MOST_FILES = 5000  # of a network, beyond which they are thinned evenly


def draw_throughput(axes: Axes, results: Record, shown: slice) -> None:
    """All users' bits over all their waiting, in a moving window."""
    window = int(np.clip(len(results["time_s"]) // 10, 1, 100))
    for name in _networks(results):
        waiting_s, delivered = (
            moving_mean(results[array].sum(axis=1).astype(float), window)
            for array in (f"waiting{TAGS[name]}_s", f"delivered{TAGS[name]}_bytes")
        )
        mbps = 8e-6 * delivered / np.where(waiting_s > 0, waiting_s, np.nan)
        ink, label = NETWORK_INKS[name], network_titles(results.scenario.csi.source)[name]
        axes.plot(results["time_s"][shown], mbps[shown], color=ink, label=label)
    axes.set(title=f"Throughput of users with data waiting, over {window} epochs", ylabel="Mbit/s")
    axes.set_ylim(0, max(1.08 * axes.get_ylim()[1], 1))
    axes.legend(loc="best", ncols=3)


def draw_file_times(axes: Axes, results: Record) -> None:
    """Each file's time against its arrival. Our unfinished and refused files are marked."""
    shown = slice(None, None, len(results["file_user"]) // _MOST_FILES + 1)
    arrival_s, fate = results["file_arrival_s"][shown], results["file_fate"][shown]
    times_ms = {n: 1e3 * results[f"file_time{TAGS[n]}_s"][shown] for n in _networks(results)}
    for name, time_ms in times_ms.items():
        axes.plot(arrival_s, time_ms, ".", color=NETWORK_INKS[name], markersize=3)
    scale_times(axes, "y", np.concatenate(list(times_ms.values())))
    if (cut := np.isin(fate, (Fate.QUEUED, Fate.ABANDONED))).any():
        ours_ms = times_ms[OURS][cut]
        axes.plot(arrival_s[cut], ours_ms, "o", color=colour(0), mfc="none", label="unfinished")
    if (refused := fate == Fate.REFUSED).any():
        top, along_top = np.full(refused.sum(), 0.98), axes.get_xaxis_transform()
        axes.plot(
            arrival_s[refused], top, "x", color=colour(1), transform=along_top, label="refused"
        )
    if cut.any() or refused.any():
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, ncols=2)
    axes.set(title="Each file's time, at its arrival", ylabel="ms")


def _networks(results: Record) -> list[str]:
    """Ours is last, and so drawn on top."""
    return [name for name in reversed(NETWORK_TITLES) if f"waiting{TAGS[name]}_s" in results]

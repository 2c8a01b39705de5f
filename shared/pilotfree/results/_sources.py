"""What a run's `csi.source` means for its figures: which tracks count, and what it is called."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree.core import Mask
from pilotfree.messages import OURS, RIVAL
from pilotfree.results._link import NETWORK_TITLES
from pilotfree.scenario import NetworkSettings, lag_epochs

_OF_ECHOES = ("threshold_deg2", "identity_swaps")
_OF_TRACKS = (
    *("lost_tracks", "lost_track_fraction", "users_tracked", "right_identities", "gospa_mean_m"),
    *("position_rmse_m", "position_error_p95_m", "nees_mean", "nees_in_band_fraction"),
)
_WITHOUT_MEANING = {"pilots": _OF_ECHOES, "codebook": (*_OF_ECHOES, *_OF_TRACKS)}


def source_of(summary: Mapping[str, Any]) -> str:
    """The run's `csi.source`."""
    return str((summary.get("assumptions") or {}).get("csi.source", "radar"))


def network_titles(source: str) -> dict[str, str]:
    """Ours is pilot-free only with `radar`. Otherwise pilots do not set the rival apart."""
    if source == "radar":
        return NETWORK_TITLES
    return NETWORK_TITLES | {OURS: f"ours ({source})", RIVAL: "rival"}


def applicable(figures: dict[str, Any], source: str) -> dict[str, Any]:
    """With None for the figures that have no meaning for a source."""
    return figures | {name: None for name in _WITHOUT_MEANING.get(source, ()) if name in figures}


def tracks_in_use(served: Mask, network: NetworkSettings) -> Mask:
    """When a network with no radar answers for a track, [epoch, user].

    It lets an idle user's go. One who is served again has it back after a sounding's round trip.
    """
    epochs = np.arange(len(served))[:, None]
    last_idle = np.maximum.accumulate(np.where(served, -1, epochs), axis=0)
    return epochs - last_idle > 2 * lag_epochs(network)


def judged(arrays: Mapping[str, NDArray[Any]], user: int | slice = slice(None)) -> Mask:
    """The user-epochs over which the tracks' errors are taken, [epoch, user] or one's [epoch]."""
    fixed = arrays["fixed"][:, user]
    return fixed & arrays["track_in_use"][:, user] if "track_in_use" in arrays else fixed

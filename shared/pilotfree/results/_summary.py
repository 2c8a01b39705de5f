"""The figures in summary.json. docs/files.md defines each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree.core._types import Ints, Mask, Real
from pilotfree.messages._logs import RunInfo
from pilotfree.messages._track_log import LINK_COUNTERS
from pilotfree.results._results import FORMAT_VERSION
from pilotfree.scenario._keys import value_of
from pilotfree.scenario._methods import threshold_deg2
from pilotfree.scenario._schema import Scenario

LOST_M = 20.0
_SAME_SPOT_M = 1.0  # an estimate this close to its own user is right, whoever is closer still


@dataclass
class Tallies:
    """What the summary needs beyond the stored arrays."""

    updated: Mask  # [epoch, user], the first epoch whose estimate includes a new fix
    covered: Mask  # [epoch, user]
    links: Ints  # [counter]
    rate_floor_misses: int = 0
    echoes_dropped: int = 0


def summarise(
    info: RunInfo, arrays: Mapping[str, NDArray[Any]], tallies: Tallies
) -> dict[str, Any]:
    """The whole run's figures, and the same for each user."""
    own = [_sums(arrays, tallies, user) for user in range(len(info.user_ids))]
    total = {name: sum(sums[name] for sums in own) for name in own[0]}
    links = dict(zip(LINK_COUNTERS, tallies.links.tolist(), strict=True))
    return {
        "format_version": FORMAT_VERSION,
        "epochs": info.epochs,
        "seed": info.scenario.seed,
        "threshold_deg2": threshold_deg2(info.network),
        **_figures(total),
        "users_tracked": len(own) - int(total["lost"]),
        "bursts": int(arrays["sensed"].any(axis=1).sum()),
        "rate_floor_misses": tallies.rate_floor_misses,
        "max_ap_power_w": float(arrays["ap_power_w"].max()),
        "fronthaul_bytes": links["downlink_bytes"] + links["uplink_bytes"],
        "fronthaul": links,
        **({"echoes_dropped": tallies.echoes_dropped} if "channel" in arrays else {}),
        "assumptions": _assumptions(info.scenario),
        "users": [
            {"id": id, **_figures(sums)} for id, sums in zip(info.user_ids, own, strict=True)
        ],
    }


def _assumptions(scenario: Scenario) -> dict[str, Any]:
    """The switches in force. In the plane the process noise is learnt, so its key is not."""
    keys = ["channel.los_phase", "sensing.association", "sensing.reflectors", "tracking.model"]
    keys += ["tracking.accel_var"] * (scenario.tracking.model == "road")
    return {key: value_of(scenario, key) for key in keys}


def _figures(sums: Mapping[str, float]) -> dict[str, Any]:
    def mean(name: str, over: str) -> float | None:
        return float(sums[name] / sums[over]) if sums.get(over) and name in sums else None

    squared_error = mean("squared_error", "fixed")
    return {
        "sensing_fraction": mean("sensed", "present"),
        "pilot_fraction": mean("pilot", "present"),
        "se_mean": mean("se", "served"),
        "se_perfect_csi_mean": mean("se_perfect_csi", "served"),
        "se_pilots_mean": mean("se_pilots", "served"),
        "position_rmse_m": None if squared_error is None else squared_error**0.5,
        "nees_mean": mean("nees", "fixed"),
        "lost_tracks": int(sums["lost"]),
        "identity_swaps": int(sums["swaps"]),
        "right_identities": int(sums["right"]),
        "out_of_coverage_fraction": mean("uncovered", "present"),
    }


def _sums(arrays: Mapping[str, NDArray[Any]], tallies: Tallies, user: int) -> dict[str, float]:
    """One user's totals, from which its own figures and the run's both follow."""
    truth, estimate = arrays["true_position_m"], arrays["position_m"][:, user]
    error_m = np.linalg.norm(estimate - truth[:, user], axis=-1)
    present, covered = ~np.isnan(error_m), tallies.covered[:, user]
    fixed, served = arrays["fixed"][:, user], arrays["served"][:, user]

    def owners(epochs: Ints) -> Ints:
        """Whose true position the estimate is nearest to."""
        apart: Real = np.linalg.norm(truth[epochs] - estimate[epochs, None], axis=-1)
        nearest = np.nan_to_num(apart, nan=np.inf).argmin(axis=1)
        return np.where(error_m[epochs] <= _SAME_SPOT_M, user, nearest)

    followed = np.concatenate([[user], owners(np.flatnonzero(tallies.updated[:, user] & present))])
    last = np.flatnonzero(fixed & covered)[-1:]
    scores = ("se", "se_perfect_csi", "se_pilots")
    return {
        "present": present.sum(),
        "uncovered": (present & ~covered).sum(),
        "fixed": fixed.sum(),
        "served": served.sum(),
        "sensed": arrays["sensed"][:, user].sum(),
        "pilot": arrays["pilot"][:, user].sum(),
        **{name: arrays[name][served, user].sum() for name in scores if name in arrays},
        "squared_error": np.sum(error_m[fixed] ** 2),
        "nees": arrays["nees"][fixed, user].sum(),
        "lost": int(not fixed.any() or np.any(error_m[fixed & covered] > LOST_M)),
        "swaps": np.sum((followed[1:] != user) & (followed[1:] != followed[:-1])),
        "right": np.sum((owners(last) == user) & (error_m[last] <= LOST_M)),
    }

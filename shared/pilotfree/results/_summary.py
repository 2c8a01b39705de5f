"""The figures in summary.json. docs/files.md defines each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree.core import Ints, Mask, Real
from pilotfree.messages import LINK_COUNTERS, RunInfo
from pilotfree.results._assumptions import assumptions
from pilotfree.results._identity import gospa_m
from pilotfree.results._link import LinkSums, link_figures
from pilotfree.results._net import burst_share, window_means, window_of
from pilotfree.results._record import FORMAT_VERSION
from pilotfree.results._sources import applicable, judged
from pilotfree.scenario import grid_of, threshold_deg2

LOST_M = 20.0
_CHI2_99 = {2: 9.21034037197618, 4: 13.276704135987622}  # by degrees of freedom
_SAME_SPOT_M = 1.0  # an estimate this close to its own user is right, whoever is closer still


@dataclass
class Tallies:
    """What the summary needs beyond the stored arrays."""

    covered: Mask  # [epoch, user]
    links: Ints  # [counter]
    out_of_reach: Ints  # [user], the epochs for which it has waited so
    swaps: Real  # [user]; NaN if the logs do not tell
    uatf: Real  # [2, user], the sum of the samples of that SE, and their number
    pilot_costs: Real  # [epoch, 3], as `TruthLog` has them; empty with no rival
    sweep_symbols: Ints  # [epoch], of the downlink; empty with no codebook
    rate_floor_misses: int = 0
    echoes_dropped: int = 0
    reports_dropped: int | None = None  # if those of soundings are recorded
    link_sums: dict[str, LinkSums] = field(default_factory=dict)  # by network, on the `nr` link


def summarise(
    info: RunInfo, arrays: Mapping[str, NDArray[Any]], tallies: Tallies
) -> dict[str, Any]:
    """The whole run's figures, and the same for each user."""
    own = [_sums(arrays, tallies, user) for user in range(len(info.user_ids))]
    total = {name: sum(sums[name] for sums in own) for name in own[0]}
    users = range(len(own))
    links = dict(zip(LINK_COUNTERS, tallies.links.tolist(), strict=True))

    def net(user: int | None = None) -> dict[str, Any]:
        """On the `nr` link, its figures come first, and replace any of the same name."""
        figures = _net_figures(info, arrays, users if user is None else [user])
        if not tallies.link_sums:
            return figures
        sums = {n: s if user is None else s.of_user(user) for n, s in tallies.link_sums.items()}
        of_link = link_figures(info.network, sums, len(arrays["time_s"]) * info.network.epoch_s)
        probing = figures["radar_airtime_fraction"]
        if probing is not None:
            probing += _sweep_airtime_fraction(info, arrays, tallies.sweep_symbols, user)
        return of_link | figures | of_link | {"probe_airtime_fraction": probing}

    whole, source = net(), info.network.csi.source
    dropped = {"echoes_dropped": tallies.echoes_dropped} if "channel" in arrays else {}
    if tallies.reports_dropped is not None:
        dropped["reports_dropped"] = tallies.reports_dropped
    summary = {
        "format_version": FORMAT_VERSION,
        "epochs": len(arrays["time_s"]),
        "seed": info.scenario.seed,
        "threshold_deg2": threshold_deg2(info.network),
        **whole,
        **_figures(total),
        "gospa_mean_m": _gospa_m(arrays),
        "users_tracked": int(total["users"] - total["lost"]),
        "bursts": int(arrays["sensed"].any(axis=1).sum()),
        "rate_floor_misses": tallies.rate_floor_misses,
        "max_ap_power_w": float(arrays["ap_power_w"].max(initial=0)),
        "fronthaul_bytes": links["downlink_bytes"] + links["uplink_bytes"],
        "fronthaul": links,
        **{k: v for k, v in _rival_costs(info, tallies.pilot_costs).items() if k not in whole},
        "ap_down_fraction": _mean(arrays["down"]),
        "ap_processes_lost": [],
        **dropped,
        "assumptions": assumptions(info.scenario),
        "users": [
            applicable({"id": info.user_ids[user], **net(user), **_figures(own[user])}, source)
            for user in users
        ],
    }
    return applicable(summary, source)


def _sweep_airtime_fraction(
    info: RunInfo, arrays: Mapping[str, NDArray[Any]], symbols: Ints, user: int | None
) -> float:
    """The duration of all sweeps, or of those that one user reports, over the run's."""
    if not symbols.any():
        return 0.0
    symbols = symbols[: len(arrays["time_s"])]
    if user is not None:
        symbols = symbols * arrays["sounded"][:, user]
    return float(symbols.mean() * grid_of(info.network).symbol_s / info.network.epoch_s)


def _rival_costs(info: RunInfo, costs: Real) -> dict[str, float | None]:
    network, (interval_s, symbols, size) = info.network, costs.T
    symbol_j = network.pilots.power_mw / 1e3 * grid_of(network).symbol_s
    figures = {
        "pilots_interval_ms": _percentile(1e3 * interval_s[interval_s > 0], 50),
        "pilots_fronthaul_bytes": round(size.sum()),
        "pilots_uplink_energy_j": float(symbols.sum() * symbol_j),
    }
    played = network.pilots.baseline if network.link.model == "nr" else interval_s.any()
    return figures if played else dict.fromkeys(figures)


def _gospa_m(arrays: Mapping[str, NDArray[Any]]) -> float | None:
    """Its mean over the first epochs of the windows, for the tracks that the CPU stands by."""
    distances, counted = [], judged(arrays) & ~arrays["lost"]
    for epoch in np.unique(window_of(arrays["time_s"]), return_index=True)[1]:
        truths = arrays["true_position_m"][epoch]
        if "track_in_use" in arrays and not len(truths := truths[arrays["track_in_use"][epoch]]):
            continue
        tracks = arrays["position_m"][epoch, counted[epoch]]
        distances.append(gospa_m(truths[~np.isnan(truths[:, 0])], tracks, LOST_M))
    return _mean(np.array(distances))


def _net_figures(
    info: RunInfo, arrays: Mapping[str, NDArray[Any]], users: Sequence[int]
) -> dict[str, float | None]:
    """The headline figures of some users together."""
    figures: dict[str, float | None] = {}
    for name in ("se_net", "se_net_perfect_csi", "se_net_pilots"):
        figures[f"{name}_mean"] = figures[f"{name}_p5"] = None
        if name in arrays:
            se = arrays[name][:, users]
            windows = np.concatenate([window_means(own, arrays["time_s"]) for own in se.T])
            figures[f"{name}_mean"] = _mean(se[~np.isnan(se)])
            figures[f"{name}_p5"] = _percentile(windows, 5)

    network, fixed = info.network, np.column_stack([judged(arrays, user) for user in users])
    offset = arrays["position_m"][:, users][fixed] - arrays["true_position_m"][:, users][fixed]
    band = _CHI2_99[2 if network.tracking.model == "road" else 4]
    bursts = _mean(arrays["sensed"][:, users].max(axis=1))
    pilot_j = network.pilots.power_mw / 1e3 * burst_share(network) * network.epoch_s
    return figures | {
        "radar_airtime_fraction": bursts and bursts * burst_share(network),
        "nees_in_band_fraction": _mean(arrays["nees"][:, users][fixed] < band),
        "position_error_p95_m": _percentile(np.linalg.norm(offset, axis=-1), 95),
        "uplink_energy_j": int(arrays["pilot"][:, users].sum()) * pilot_j,
    }


def _mean(values: NDArray[Any]) -> float | None:
    return float(values.mean()) if values.size else None


def _percentile(values: Real, percent: float) -> float | None:
    return float(np.percentile(values, percent)) if values.size else None


def _figures(sums: Mapping[str, float]) -> dict[str, Any]:
    def mean(name: str, over: str) -> float | None:
        return float(sums[name] / sums[over]) if sums.get(over) and name in sums else None

    squared_error = mean("squared_error", "fixed")
    return {
        "sensing_fraction": mean("sensed", "present"),
        "pilot_fraction": mean("pilot", "present"),
        "se_mean": mean("se", "se_epochs"),
        "se_perfect_csi_mean": mean("se_perfect_csi", "se_perfect_csi_epochs"),
        "se_pilots_mean": mean("se_pilots", "se_pilots_epochs"),
        "se_uatf_mean": mean("uatf", "uatf_samples"),
        "position_rmse_m": None if squared_error is None else squared_error**0.5,
        "nees_mean": mean("nees", "fixed"),
        "lost_tracks": int(sums["lost"]),
        "lost_track_fraction": mean("lost", "users"),
        "identity_swaps": None if np.isnan(sums["swaps"]) else int(sums["swaps"]),
        "right_identities": int(sums["right"]),
        "out_of_coverage_fraction": mean("uncovered", "present"),
        "out_of_reach_fraction": mean("out_of_reach", "present"),
    }


def _sums(arrays: Mapping[str, NDArray[Any]], tallies: Tallies, user: int) -> dict[str, float]:
    """One user's totals, from which its own figures and the run's both follow."""
    truth, estimate = arrays["true_position_m"], arrays["position_m"][:, user]
    error_m = np.linalg.norm(estimate - truth[:, user], axis=-1)
    present, covered = ~np.isnan(error_m), tallies.covered[:, user]
    fixed, served = judged(arrays, user), arrays["served"][:, user]
    needs_track = (arrays["track_in_use"][:, user] if "track_in_use" in arrays else present).any()

    def owners(epochs: Ints) -> Ints:
        """Whose true position the estimate is nearest to."""
        apart: Real = np.linalg.norm(truth[epochs] - estimate[epochs, None], axis=-1)
        nearest = np.nan_to_num(apart, nan=np.inf).argmin(axis=1)
        return np.where(error_m[epochs] <= _SAME_SPOT_M, user, nearest)

    never_found = needs_track and not arrays["fixed"][:, user].any()
    last = np.flatnonzero(fixed & covered)[-1:]
    # With queues of its own, a benchmark serves a user in other epochs than we do.
    scores = {n: arrays[n][:, user] for n in ("se", "se_perfect_csi", "se_pilots") if n in arrays}
    scored = {n: ~np.isnan(se) if tallies.link_sums else served for n, se in scores.items()}
    return {
        "users": int(needs_track),
        "present": present.sum(),
        "uncovered": (present & ~covered).sum(),
        "out_of_reach": tallies.out_of_reach[user],
        "fixed": fixed.sum(),
        "sensed": arrays["sensed"][:, user].sum(),
        "pilot": arrays["pilot"][:, user].sum(),
        **{name: se[scored[name]].sum() for name, se in scores.items()},
        **{f"{name}_epochs": epochs.sum() for name, epochs in scored.items()},
        "squared_error": np.sum(error_m[fixed] ** 2),
        "nees": arrays["nees"][fixed, user].sum(),
        "lost": int(never_found or np.any(error_m[fixed & covered] > LOST_M)),
        "swaps": tallies.swaps[user],
        "uatf": tallies.uatf[0, user],
        "uatf_samples": tallies.uatf[1, user],
        "right": np.sum((owners(last) == user) & (error_m[last] <= LOST_M)),
    }

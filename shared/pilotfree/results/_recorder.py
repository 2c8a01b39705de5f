"""Assembles a run's results from the world's and the CPU's logs."""

from copy import copy, deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree.core import Real
from pilotfree.messages import LINK_COUNTERS, RunInfo, TrackLog, TruthLog
from pilotfree.results._arrays import ARRAYS
from pilotfree.results._identity import path_scales, swapped
from pilotfree.results._link_shelf import LinkShelf
from pilotfree.results._net import DATA_SHARE, burst_share, net_se
from pilotfree.results._results import Results
from pilotfree.results._snapshots import EchoShelf
from pilotfree.results._sounding_shelf import SoundingShelf
from pilotfree.results._sources import tracks_in_use
from pilotfree.results._summary import Tallies, summarise
from pilotfree.scenario import arrays_of, grid_of, pilot_grid_of

_REFLECTIONS_EVERY_S = 0.5
_VECTORS = ("true_position_m", "position_m", "position_std_m", "true_velocity_mps", "velocity_mps")
_FLAGS = ("served", "sensed", "pilot", "fixed", "lost")
_TRUE_STATE = ("true_position_m", "true_velocity_mps")
_TURNS = ("asking", "scheduled")


class Recorder:
    """Takes each round's two logs once, in either order. Rounds must come in order of time."""

    def __init__(self, info: RunInfo, record: bool = False) -> None:
        self._info = info
        self._sites = arrays_of(info.network.sites)
        epochs, users, aps = info.epochs, len(info.user_ids), len(self._sites)
        scalars = ["angle_var_deg2", "nees", "se", "se_perfect_csi", "se_net_perfect_csi"]
        scalars += ["se_pilots", "se_net_pilots"] * info.network.pilots.baseline
        self._arrays: dict[str, NDArray[Any]] = {
            "time_s": np.arange(epochs) * info.network.epoch_s,
            "user_id": np.array(info.user_ids, str),
            "ap_position_m": self._sites.position_m,
            **{name: np.full((epochs, users, 2), np.nan) for name in _VECTORS},
            **{name: np.full((epochs, users), np.nan) for name in scalars},
            **{name: np.zeros((epochs, users), bool) for name in (*_FLAGS, *_TURNS)},
            **{name: np.zeros((epochs, aps), bool) for name in ("receiving", "down")},
            "ap_power_w": np.zeros((epochs, aps)),
        }
        if record:
            for name in ("channel", "beamformer"):
                shape = (epochs, users, aps, self._sites.antennas)
                self._arrays[name] = np.full(shape, np.nan, complex)
        self._reports = None
        if info.network.csi.source != "radar":
            self._arrays["sounded"] = np.zeros((epochs, users), bool)
            self._arrays["hearing"] = np.zeros((epochs, aps), bool)
            self._reports = SoundingShelf(info.network) if record else None
        self._echoes = EchoShelf(grid_of(info.network), pilot_grid_of(info.network))
        self._link = LinkShelf(info) if info.network.link.model == "nr" else None
        self._tallies = Tallies(
            covered=np.zeros((epochs, users), bool),
            links=np.zeros(len(LINK_COUNTERS), int),
            out_of_reach=np.zeros(users, int),
            swaps=np.zeros(users),
            uatf=np.zeros((2, users)),
            pilot_costs=np.zeros((epochs * info.network.pilots.baseline, 3)),
            sweep_symbols=np.zeros(epochs * (info.network.csi.source == "codebook"), int),
        )
        self._scales = path_scales(info.scenario)
        self._others: dict[int, Real] = {}  # the states of vehicles that are not users, by epoch
        self._reflections: dict[int, Real] = {}  # rows of epoch, user, AP, x and y
        self._truth_until = 0
        self._knows_who_asks = True
        self._waiting: list[TrackLog] = []
        spacing_m = self._sites.spacing_m() or info.scenario.aps.spacing_m
        self._coverage_m = float(np.hypot(spacing_m, info.scenario.users.lane_y_m))

    def add_truth(self, log: TruthLog) -> None:
        self._truth_until = log.epoch + len(log.state)
        span = slice(log.epoch, self._truth_until)
        position_m = log.state[..., :2]
        values: dict[str, Any] = {
            "true_position_m": position_m,
            "true_velocity_mps": log.state[..., 2:],
        }
        for name in ("se", "se_perfect_csi", "se_pilots", "channel", "beamformer"):
            values[name] = getattr(log, name)
        values["asking"] = log.asking
        self._knows_who_asks &= log.asking is not None
        for name in ("perfect_csi", "pilots"):
            if (se := getattr(log, f"se_asking_{name}")) is not None:
                values[f"se_net_{name}"] = DATA_SHARE * se
        for name, value in values.items():
            if value is not None and name in self._arrays:
                self._arrays[name][span, log.users] = value
        self._arrays["ap_power_w"][span] = log.ap_power_w

        near = self._sites.nearest(position_m[len(position_m) // 2], 4)
        offset = position_m[:, :, None] - self._sites.position_m[near]
        range_m = np.hypot(offset[..., 0], offset[..., 1]).min(axis=-1)
        self._tallies.covered[span, log.users] = range_m <= self._coverage_m

        if log.out_of_reach is not None:
            self._tallies.out_of_reach[log.users] += len(log.state) * log.out_of_reach
        # At an unknown phase the bound does not apply, and a stored log may hold zeros for it.
        if log.se_uatf is not None and self._info.network.channel.los_phase == "known":
            sums = np.nansum(log.se_uatf, axis=0), np.isfinite(log.se_uatf).sum(axis=0)
            self._tallies.uatf[:, log.users] += sums
        if log.pilot_costs is not None:
            self._tallies.pilot_costs[span] = log.pilot_costs
        if log.sweep_symbols:
            self._tallies.sweep_symbols[self._truth_until - 1] = log.sweep_symbols
        if (around := log.surroundings) is not None:
            self._others[log.epoch] = around.vehicles[~around.is_user, :4]
            if self._info.buildings_m:
                period = int(log.epoch * self._info.network.epoch_s / _REFLECTIONS_EVERY_S)
                rows = np.insert(around.bounces, 0, self._truth_until - 1, 1)
                self._reflections.setdefault(period, rows)
        self._echoes.add_truth(log)
        if self._link:
            self._link.add(log)
        self._score_waiting()

    def add_tracks(self, log: TrackLog) -> None:
        span = slice(log.epoch, log.epoch + len(log.mean))
        variance = np.diagonal(log.covariance, axis1=2, axis2=3)[..., :2]
        values = {
            "position_m": log.mean[..., :2],
            "velocity_mps": log.mean[..., 2:],
            "position_std_m": np.sqrt(np.maximum(variance, 0)),
            **{name: getattr(log, name) for name in ("angle_var_deg2", *_FLAGS)},
            "scheduled": log.served if log.scheduled is None else log.served & log.scheduled,
        }
        for name, value in values.items():
            self._arrays[name][span, log.users] = value
        self._arrays["receiving"][span] = log.receiving
        self._arrays["down"][span] = log.down
        if log.sounded is not None:
            self._arrays["sounded"][span.stop - 1, log.users] = log.sounded
            self._arrays["hearing"][span.stop - 1] = log.hearing
        if self._reports:
            self._reports.add(log)

        tallies = self._tallies
        tallies.links += log.links.sum(axis=0)
        tallies.rate_floor_misses += int(log.rate_floor_missed)
        self._waiting.append(log)
        self._score_waiting()

    def with_round(self, truth: TruthLog, tracks: TrackLog) -> "Recorder":
        """A recorder that also holds the first epochs of a round of data, for their results.

        It shares this one's arrays, in which the whole round will later take their place.
        """
        other = copy(self)
        other._tallies = deepcopy(self._tallies)
        other._others, other._reflections = dict(self._others), dict(self._reflections)
        other._waiting = list(self._waiting)
        other._link = self._link and self._link.copy()
        other.add_truth(truth)
        other.add_tracks(tracks)
        return other

    def _score_waiting(self) -> None:
        """Work out the NEES and the swaps of the rounds whose truth is in."""
        while self._waiting and self._waiting[0].epoch < self._truth_until:
            log = self._waiting.pop(0)
            at = slice(log.epoch, log.epoch + len(log.mean)), log.users
            truth = [self._arrays[name][at] for name in _TRUE_STATE]
            error = log.mean - np.concatenate(truth, axis=-1)
            step = 2 if self._info.network.tracking.model == "road" else 1
            self._arrays["nees"][at] = _nees(
                error[..., ::step], log.covariance[..., ::step, ::step]
            )

            self._count_swaps(log)
            self._echoes.add_tracks(log)

    def _count_swaps(self, log: TrackLog) -> None:
        if not log.receiving.any():
            self._others.pop(log.epoch, None)
        if self._info.network.sensing.association == "oracle":  # echoes come with their names
            return
        if log.used is None:
            self._tallies.swaps[:] = np.nan
            return
        for epoch in np.unique(log.used[:, 1]).astype(int).tolist():
            users = np.hstack([self._arrays[name][epoch] for name in _TRUE_STATE])
            states = np.vstack([users, self._others.pop(epoch, users[:0])])
            used = log.used[log.used[:, 1] == epoch]
            self._tallies.swaps[swapped(used, states, self._sites, self._scales)] += 1

    def results(self, epochs: int | None = None) -> Results:
        """Those of the whole run, or a copy of its first `epochs`, which must all be in."""
        arrays = dict(self._arrays)
        if epochs is not None and epochs < self._info.epochs:
            for name, values in arrays.items():
                arrays[name] = values[: epochs if ARRAYS[name].axes[0] == "epoch" else None].copy()
        link_sums = self._link.sums() if self._link else {}
        if self._link:
            arrays |= self._link.arrays(link_sums, len(arrays["time_s"]))
        elif self._knows_who_asks:
            arrays["se_net"] = net_se(arrays, burst_share(self._info.network))
        else:
            for name in ("asking", "se_net_perfect_csi", "se_net_pilots"):
                arrays.pop(name, None)
        if self._info.network.csi.source == "pilots":
            arrays["track_in_use"] = tracks_in_use(arrays["served"], self._info.network)
        arrays |= self._echoes.arrays() | self._town()
        arrays |= self._reports.arrays() if self._reports else {}
        tallies = replace(
            self._tallies,
            covered=self._tallies.covered[:epochs],
            echoes_dropped=self._echoes.dropped,
            reports_dropped=self._reports.dropped if self._reports else None,
            link_sums=link_sums,
        )
        return Results(self._info.scenario, summarise(self._info, arrays, tallies), arrays)

    def _town(self) -> dict[str, NDArray[Any]]:
        if not self._info.buildings_m:
            return {}
        rows = np.vstack([np.zeros((0, 5)), *self._reflections.values()])
        labels = zip(("epoch", "user", "ap"), rows[:, :3].astype(int).T, strict=True)
        return {
            "building_m": np.concatenate([[*b, [np.nan] * 2] for b in self._info.buildings_m]),
            "reflection_m": rows[:, 3:],
            **{f"reflection_{name}": values for name, values in labels},
        }


def _nees(error: Real, covariance: Real) -> Real:
    try:
        weighted = np.linalg.solve(covariance, error[..., None])
    except np.linalg.LinAlgError:  # a user's own tracker may claim to know something exactly
        weighted = np.linalg.pinv(covariance, hermitian=True) @ error[..., None]
    return np.sum(error * weighted[..., 0], axis=-1)

"""Assembles a run's results from the world's and the CPU's logs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree.core._types import Complex, Real
from pilotfree.messages._logs import RunInfo
from pilotfree.messages._track_log import LINK_COUNTERS, TrackLog
from pilotfree.messages._truth_log import TruthLog
from pilotfree.results._net import DATA_SHARE, burst_share, net_se
from pilotfree.results._results import Results
from pilotfree.results._summary import Tallies, summarise
from pilotfree.scenario._parts import arrays_of

MOST_ECHO_BYTES = 2**30
"""Recorded snapshots past this are dropped, and counted in the summary."""

_VECTORS = ("true_position_m", "position_m", "position_std_m", "true_velocity_mps", "velocity_mps")
_FLAGS = ("served", "sensed", "pilot", "fixed", "lost")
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
        self._record = record
        self._echoes: list[tuple[int, int, Complex]] = []
        self._tallies = Tallies(
            updated=np.zeros((epochs, users), bool),
            covered=np.zeros((epochs, users), bool),
            links=np.zeros(len(LINK_COUNTERS), int),
        )
        self._fix_epoch = np.full(users, -1)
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

        if log.echoes is not None and log.echo_aps is not None:
            for ap, echo in zip(log.echo_aps.tolist(), log.echoes, strict=True):
                if (len(self._echoes) + 1) * echo.nbytes <= MOST_ECHO_BYTES:
                    self._echoes.append((log.epoch, ap, echo))
                else:
                    self._tallies.echoes_dropped += 1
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

        tallies = self._tallies
        tallies.updated[log.epoch, log.users] = log.fix_epoch != self._fix_epoch[log.users]
        self._fix_epoch[log.users] = log.fix_epoch
        tallies.links += log.links.sum(axis=0)
        tallies.rate_floor_misses += int(log.rate_floor_missed)
        self._waiting.append(log)
        self._score_waiting()

    def _score_waiting(self) -> None:
        """Work out the NEES of the rounds whose truth is in."""
        while self._waiting and self._waiting[0].epoch < self._truth_until:
            log = self._waiting.pop(0)
            at = slice(log.epoch, log.epoch + len(log.mean)), log.users
            truth = [self._arrays[name][at] for name in ("true_position_m", "true_velocity_mps")]
            error = log.mean - np.concatenate(truth, axis=-1)
            step = 2 if self._info.network.tracking.model == "road" else 1
            self._arrays["nees"][at] = _nees(
                error[..., ::step], log.covariance[..., ::step, ::step]
            )

    def results(self) -> Results:
        arrays = dict(self._arrays)
        if self._knows_who_asks:
            arrays["se_net"] = net_se(arrays, burst_share(self._info.network))
        else:
            for name in ("asking", "se_net_perfect_csi", "se_net_pilots"):
                arrays.pop(name, None)
        if self._record and self._echoes:
            columns = zip(*self._echoes, strict=True)
            arrays["echo_epoch"], arrays["echo_ap"], arrays["echo"] = map(np.array, columns)
        summary = summarise(self._info, arrays, self._tallies)
        return Results(self._info.scenario, summary, arrays)


def _nees(error: Real, covariance: Real) -> Real:
    try:
        weighted = np.linalg.solve(covariance, error[..., None])
    except np.linalg.LinAlgError:  # a user's own tracker may claim to know something exactly
        weighted = np.linalg.pinv(covariance, hermitian=True) @ error[..., None]
    return np.sum(error * weighted[..., 0], axis=-1)

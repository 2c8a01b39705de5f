"""The spectral efficiency of what was radiated, and of each benchmark on the same channels."""

from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core._types import Ints, Real
from pilotfree.messages._round import Schedule
from pilotfree.messages._truth_log import TruthLog
from pilotfree.radio._channel import free_space_gain
from pilotfree.radio._geometry import Arrays
from pilotfree.radio._links import Links, Reception, squared_norm
from pilotfree.radio._signals import Grid
from pilotfree.scenario._network import NetworkSettings
from pilotfree.world._air import OnAir
from pilotfree.world._benchmarks import Benchmarks
from pilotfree.world._fading import Fading


@dataclass(frozen=True)
class Played:
    """A round on the air. The users involved are at least those who ask or are served."""

    schedule: Schedule
    asking: tuple[int, ...]
    present: Ints  # [user]
    states: Real  # [epoch, user, 4]
    involved: Ints  # [involved user]
    channels: Links  # [epoch, involved user, slot, antenna]
    gain: Real  # [epoch, involved user, slot], each link's mean power gain
    on_air: OnAir


class Scorer:
    """Scores the rounds of one run."""

    def __init__(
        self, seed: int, network: NetworkSettings, arrays: Arrays, grid: Grid, fading: Fading
    ) -> None:
        self._network = network
        self._arrays = arrays
        self._grid = grid
        self._benchmarks = Benchmarks(seed, network, arrays, grid, fading)

    def score(self, played: Played) -> tuple[TruthLog, Real]:
        """The round's log, and the mean power [served user] that each gets of its own stream."""
        schedule, states = played.schedule, played.states
        se = np.full((3, *states.shape[:2]), np.nan)
        signal_w: Real = np.zeros(0)
        if schedule.served:
            rows = played.involved.searchsorted(schedule.served)
            columns = played.present.searchsorted(schedule.served)
            own = played.channels if len(rows) == len(played.involved) else played.channels.of(rows)
            middle_m = states[len(states) // 2, columns, :2]
            scores, signal_w = self._score(
                schedule, played.on_air, own, played.gain[:, rows], middle_m
            )
            se[: len(scores), :, columns] = scores
        truth = TruthLog(
            schedule.epoch, played.present, states, se[0], se[1], played.on_air.ap_power_w
        )
        if self._network.pilots.baseline:
            truth = replace(truth, se_pilots=se[2])
        return truth, signal_w

    def _score(
        self, schedule: Schedule, on_air: OnAir, channels: Links, gain: Real, position_m: Real
    ) -> tuple[list[Real], Real]:
        """Served users' SE [epoch, user], ours and each benchmark's, and their signal power."""
        noise_w = self._grid.noise_w
        far = self._far_gain(channels, position_m)

        def rate(beams: Links, reception: Reception | None = None, code_w: Real | int = 0) -> Real:
            far_w = 0.0 if far is None else beams.ap_power() @ far
            reception = reception or Reception.of(channels, beams)
            return reception.spectral_efficiency(noise_w + code_w + far_w)

        ours = Reception.of(channels, on_air.data)
        if not schedule.sensed:
            scores = [rate(on_air.data, ours)]
        elif self._network.sensing.scheme == "ses":
            scores = [(1 - self._grid.band_share) * rate(on_air.data, ours)]
        else:  # each AP's code is its own, so their powers add
            heard = np.sum(channels.values * on_air.codes[channels.aps], axis=-1)
            scores = [rate(on_air.data, ours, squared_norm(heard))]

        scores.append(rate(self._benchmarks.mmse(channels, gain, position_m)))
        if self._network.pilots.baseline:
            epochs = np.arange(schedule.epoch, schedule.until)
            beams = self._benchmarks.pilot_beams(schedule.served, channels.aps, epochs)
            scores.append((1 - self._benchmarks.pilot_share(len(schedule.served))) * rate(beams))
        return scores, ours.signal_w.mean(axis=0)

    def _far_gain(self, channels: Links, position_m: Real) -> Real | None:
        """The mean gain [AP, user] of the links that are out of reach of an exact channel."""
        if channels.everywhere:
            return None
        range_m = np.linalg.norm(self._arrays.position_m[:, None] - position_m, axis=-1)
        return free_space_gain(range_m + 1e-9, self._grid.wavelength_m) * (channels.slots.T < 0)

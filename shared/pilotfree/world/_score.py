"""The spectral efficiency of what was radiated, and of each benchmark on the same channels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core._types import Ints, Real
from pilotfree.messages._round import Schedule
from pilotfree.messages._truth_log import TruthLog
from pilotfree.radio._geometry import Arrays
from pilotfree.radio._links import Links, Reception, squared_norm
from pilotfree.radio._signals import Grid
from pilotfree.scenario._network import NetworkSettings
from pilotfree.world._air import OnAir
from pilotfree.world._audience import Audience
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
        served = self._audience(played, schedule.served)
        asking = sorted({*played.asking, *schedule.served})
        everyone = served if asking == list(schedule.served) else self._audience(played, asking)

        se = np.full((5, *states.shape[:2]), np.nan)
        signal_w: Real = np.zeros(0)
        epochs = np.arange(schedule.epoch, schedule.until)
        if schedule.served:
            se[0][:, served.columns], signal_w = self._ours(schedule, played.on_air, served)
            se[1:3, :, served.columns] = self._others(served, epochs)
        if everyone is served:
            se[3:] = se[1:3]
        else:
            se[3:, :, everyone.columns] = self._others(everyone, epochs)
        truth = TruthLog(
            schedule.epoch,
            played.present,
            states,
            se[0],
            se[1],
            played.on_air.ap_power_w,
            asking=np.isin(played.present, asking),
            se_asking_perfect_csi=se[3],
        )
        if self._network.pilots.baseline:
            truth = replace(truth, se_pilots=se[2], se_asking_pilots=se[4])
        return truth, signal_w

    def _audience(self, played: Played, users: Sequence[int]) -> Audience:
        rows, columns = played.involved.searchsorted(users), played.present.searchsorted(users)
        channels = played.channels
        if len(rows) < len(played.involved):
            channels = channels.of(rows)
        position_m = played.states[len(played.states) // 2, columns, :2]
        far = None
        if not channels.everywhere:
            look = self._arrays.look(position_m, np.arange(len(self._arrays))[:, None])
            far = look.gain(self._grid.wavelength_m) * (channels.slots.T < 0)
        gain = played.gain[:, rows]
        return Audience(tuple(users), columns, channels, gain, position_m, far, self._grid.noise_w)

    def _ours(self, schedule: Schedule, on_air: OnAir, served: Audience) -> tuple[Real, Real]:
        """The served users' SE [epoch, user], and their mean signal power [user]."""
        channels, floor_w, share = served.channels, served.floor_w(on_air.data), 1.0
        if schedule.sensed and self._network.sensing.scheme == "ses":
            share -= self._grid.band_share
        elif schedule.sensed:  # each AP's code is its own, so their powers add
            floor_w += squared_norm(np.sum(channels.values * on_air.codes[channels.aps], axis=-1))
        reception = Reception.of(channels, on_air.data)
        return share * reception.spectral_efficiency(floor_w), reception.signal_w.mean(axis=0)

    def _others(self, audience: Audience, epochs: Ints) -> Real:
        """The SE [2, epoch, user] of perfect CSI, and of pilots or else NaN."""
        benchmarks, channels = self._benchmarks, audience.channels
        se = np.full((2, len(epochs), len(audience.users)), np.nan)
        se[0] = audience.se(benchmarks.mmse(channels, audience.gain, audience.position_m))
        if self._network.pilots.baseline:
            beams = benchmarks.pilot_beams(audience.users, channels.aps, epochs)
            se[1] = (1 - benchmarks.pilot_share(len(audience.users))) * audience.se(beams)
        return se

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
from pilotfree.world._audience import Audience, Audiences, Channels
from pilotfree.world._benchmarks import FixedPilots, PerfectCsi
from pilotfree.world._rival._network import Rival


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
        self, seed: int, network: NetworkSettings, arrays: Arrays, grid: Grid, fading: Channels
    ) -> None:
        self._network = network
        self._grid = grid
        self._audiences = Audiences(network, arrays, grid, fading)
        self._perfect_csi = PerfectCsi(seed, network, arrays, grid, fading)
        rival = {"fixed": FixedPilots, "predictive": Rival}[network.pilots.rival]
        self._rival = (
            rival(seed, network, arrays, grid, fading) if network.pilots.baseline else None
        )

    def score(self, played: Played) -> tuple[TruthLog, Real]:
        """The round's log, and the mean power [served user] that each gets of its own stream."""
        schedule, states, present = played.schedule, played.states, played.present
        epochs = np.arange(schedule.epoch, schedule.until)
        asking = tuple(sorted({*played.asking, *schedule.served}))
        served, asks = present.searchsorted(schedule.served), present.searchsorted(asking)
        ours, perfect, perfect_all, pilots, pilots_all = np.full((5, *states.shape[:2]), np.nan)
        signal_w: Real = np.zeros(0)
        costs = np.zeros((len(epochs), 3))
        if asking:
            everyone = self._audience(played, asking)
            perfect_all[:, asks] = self._perfect_csi.se(everyone, epochs)
            if self._rival:
                service = self._rival.serve(everyone, epochs)
                pilots_all[:, asks] = service.se
                sent = len(asking) * service.pilots
                costs = np.stack([service.interval_s, sent, service.fronthaul_bytes], axis=1)
            perfect[:, served], pilots[:, served] = perfect_all[:, served], pilots_all[:, served]
        if schedule.served:
            own = everyone if asking == schedule.served else self._audience(played, schedule.served)
            ours[:, served], signal_w = self._ours(schedule, played.on_air, own)
            # The gross figures compare like with like: only the users whom we serve share the air.
            if own is not everyone and self._network.scheduling.method == "all":
                perfect[:, served] = self._perfect_csi.se(own, epochs)
                if isinstance(self._rival, FixedPilots):
                    pilots[:, served] = self._rival.serve(own, epochs).se
        truth = TruthLog(
            schedule.epoch,
            present,
            states,
            ours,
            perfect,
            played.on_air.ap_power_w,
            asking=np.isin(present, asking),
            se_asking_perfect_csi=perfect_all,
        )
        if self._rival:
            truth = replace(truth, se_pilots=pilots, se_asking_pilots=pilots_all, pilot_costs=costs)
        return truth, signal_w

    def _audience(self, played: Played, users: Sequence[int]) -> Audience:
        rows, columns = played.involved.searchsorted(users), played.present.searchsorted(users)
        channels = played.channels
        if len(rows) < len(played.involved):
            channels = channels.of(rows)
        position_m = played.states[len(played.states) // 2, columns, :2]
        return self._audiences.given(users, channels, played.gain[:, rows], position_m)

    def _ours(self, schedule: Schedule, on_air: OnAir, served: Audience) -> tuple[Real, Real]:
        """The served users' SE [epoch, user], and their mean signal power [user]."""
        channels, floor_w, share = served.channels, served.floor_w(on_air.data), 1.0
        if schedule.sensed and self._network.sensing.scheme == "ses":
            share -= self._grid.band_share
        elif schedule.sensed:  # each AP's code is its own, so their powers add
            floor_w += squared_norm(np.sum(channels.values * on_air.codes[channels.aps], axis=-1))
        reception = Reception.of(channels, on_air.data)
        return share * reception.spectral_efficiency(floor_w), reception.signal_w.mean(axis=0)

"""The road and the air. It holds the truth, and scores what the APs really radiate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core._random import Purpose, generator
from pilotfree.core._types import Ints, Real
from pilotfree.messages._round import Arrival, Demand, Emission, Feedback, Schedule
from pilotfree.messages._scene import Scene, snapshot
from pilotfree.messages._truth_log import TruthLog
from pilotfree.radio._channel import free_space_gain
from pilotfree.radio._links import Links, Reception, squared_norm
from pilotfree.scenario._parts import arrays_of, grid_of, reach
from pilotfree.scenario._schema import Scenario
from pilotfree.scenario._timing import lag_epochs
from pilotfree.tracking._prior import first_root
from pilotfree.world._air import OnAir
from pilotfree.world._benchmarks import Benchmarks
from pilotfree.world._fading import Fading
from pilotfree.world._requests import request_switches
from pilotfree.world._scenes import Scenes
from pilotfree.world._setup import set_up


@dataclass(frozen=True)
class Air:
    """What came of a round."""

    truth: TruthLog
    scenes: dict[int, Scene]
    feedback: Feedback


class World:
    """Every answer follows from the scenario and the question, so it can be asked in any order."""

    def __init__(self, scenario: Scenario, record: bool = False) -> None:
        self.info, self._vehicles = set_up(scenario, record)
        self._scenario = scenario
        self._record = record
        network = self._network = self.info.network
        arrays = self._arrays = arrays_of(network.sites)
        grid = self._grid = grid_of(network.radio, network.sensing)
        seed = scenario.seed
        self._fading = Fading(seed, network.channel, grid.wavelength_m, arrays, self._vehicles)
        self._scenes = Scenes(seed, network, arrays, grid)
        self._benchmarks = Benchmarks(seed, network, arrays, grid, self._fading)

        # A request takes effect once the CPU has heard of it and its beams have reached the APs.
        lag = lag_epochs(network)
        self._switches = [
            request_switches(scenario, *pair) + lag for pair in enumerate(self._vehicles)
        ]
        self._stays = np.array([[vehicle.first_epoch, vehicle.until] for vehicle in self._vehicles])
        self._events = np.unique(
            np.concatenate([*self._switches, *self._stays, [self.info.epochs]])
        )

    def demand(self, epoch: int, requests: Mapping[int, int] | None = None) -> Demand:
        """Who is there and who asks for data. `requests` makes users ask until given epochs."""
        forced = {user: until for user, until in (requests or {}).items() if until > epoch}
        present = self._present(epoch).tolist()
        return Demand(
            epoch=epoch,
            until=min(
                [int(self._events[self._events.searchsorted(epoch, "right")]), *forced.values()]
            ),
            present=tuple(present),
            requesting=tuple(
                user
                for user in present
                if user in forced or self._switches[user].searchsorted(epoch, "right") % 2
            ),
            arrivals=tuple(
                self._arrival(user) for user in present if self._stays[user, 0] == epoch
            ),
        )

    def _present(self, epoch: int) -> Ints:
        return np.flatnonzero((self._stays[:, 0] <= epoch) & (epoch < self._stays[:, 1]))

    def _arrival(self, user: int) -> Arrival:
        """The first estimate: the truth plus a draw from P₀, which lies along the user's road."""
        states = self._vehicles[user].state
        travelled = states[:, :2] - states[0, :2]
        heading = travelled[np.minimum(np.linalg.norm(travelled, axis=1), 5.0).argmax()]
        root = first_root(self._scenario.tracking, heading)
        draw = generator(self._scenario.seed, Purpose.FIRST_ESTIMATE, user).standard_normal(4)
        mean = states[0] + root @ draw
        if self._scenario.tracking.model == "road":
            mean[3] = 0.0
        return Arrival(user, mean, root @ root.T)

    def radiate(self, schedule: Schedule, emissions: Sequence[Emission]) -> Air:
        """Carry a round's emissions to the users, and their echoes to the listening APs."""
        network, arrays = self._network, self._arrays
        epochs = np.arange(schedule.epoch, schedule.until)
        present = self._present(schedule.epoch)
        states = self._fading.states(present.tolist(), epochs)
        on_air = OnAir.of(schedule, emissions, arrays, network.precoding.cluster_aps is not None)

        everyone = self._record or schedule.receivers
        involved = np.arange(len(present)) if everyone else present.searchsorted(schedule.served)
        users, middle_m = present[involved], states[len(epochs) // 2, involved, :2]
        aps = arrays.nearest(middle_m, reach(network))
        paths = self._fading.paths(users.tolist(), aps, epochs)
        channels = Links(aps, paths.los + paths.nlos, len(arrays))

        se = np.full((3, len(epochs), len(present)), np.nan)
        signal_w: Real = np.zeros(0)
        if schedule.served:
            rows = users.searchsorted(schedule.served)
            own = channels.of(rows) if everyone else channels
            scores, signal_w = self._score(
                schedule, on_air, own, paths.gain[:, rows], middle_m[rows]
            )
            se[: len(scores), :, involved[rows]] = scores

        scenes = {}
        if schedule.receivers:
            beams = on_air.beams(with_data=network.sensing.scheme != "ses")
            scenes = self._scenes.make(schedule, users, states[0], channels, beams)
        truth = TruthLog(schedule.epoch, present, states, se[0], se[1], on_air.ap_power_w)
        if network.pilots.baseline:
            truth = replace(truth, se_pilots=se[2])
        if self._record:
            truth = self._recorded(truth, channels, on_air, emissions, schedule, scenes)
        return Air(
            truth, scenes, Feedback(schedule.epoch, np.array(schedule.served, int), signal_w)
        )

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

    def _recorded(
        self,
        truth: TruthLog,
        channels: Links,
        on_air: OnAir,
        emissions: Sequence[Emission],
        schedule: Schedule,
        scenes: Mapping[int, Scene],
    ) -> TruthLog:
        """A user's beam is that of its data if it is served, and otherwise its radar beam."""
        channel = channels.dense()
        beamformer = np.zeros_like(channel)
        for emission in emissions:
            beamformer[:, truth.users.searchsorted(emission.sensed), emission.ap] = (
                emission.sensing_beams
            )
        served = truth.users.searchsorted(schedule.served)
        beamformer[:, served] = on_air.data.dense()[:, : len(served)]
        truth = replace(truth, channel=channel, beamformer=beamformer)
        if not scenes:
            return truth
        grid = self._grid
        echoes = np.zeros(
            (len(scenes), grid.subcarriers, grid.symbols, channel.shape[-1]), np.complex64
        )
        for echo, (ap, scene) in zip(echoes, scenes.items(), strict=True):
            antennas = self._network.sites[ap].antennas
            echo[..., :antennas] = snapshot(scene, grid, antennas)
        return replace(truth, echo_aps=np.array(list(scenes)), echoes=echoes)

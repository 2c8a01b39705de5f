"""Turns the CPU's decision on whom to serve and sense into roles, beams and gates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pilotfree.core import Ints, Mask, Real
from pilotfree.cpu._state import PlannerMemory
from pilotfree.cpu.planning._beams import Beamformer, Group
from pilotfree.cpu.planning._burst_beams import BurstBeamformer
from pilotfree.cpu.planning._listeners import Listeners
from pilotfree.cpu.planning._orders import Brief, Orders
from pilotfree.cpu.planning._parts import split
from pilotfree.cpu.planning._search import Radar
from pilotfree.cpu.planning._turns import TrackRota
from pilotfree.messages import ApPlan, Schedule, radiation
from pilotfree.precoding import Design, scaled
from pilotfree.radio import Arrays, Gate, Links, reflection_gain, squared_norm
from pilotfree.scenario import Methods, NetworkSettings, grid_of, precautions_of, walls_of


class Planner:
    """Plans the three kinds of round: data alone, a radar burst, and a pilot."""

    def __init__(self, network: NetworkSettings, arrays: Arrays, methods: Methods) -> None:
        grid = grid_of(network)
        self._network = network
        self._arrays = arrays
        self._precoder = methods.precoder
        self._nr = network.link.model == "nr"
        self._precautions = precautions_of(network)
        walls = walls_of(network, arrays)
        gain = reflection_gain(network.mean_rcs_m2, grid.wavelength_m)
        self._radar = Radar(arrays, grid, gain, self._precautions, walls)
        self._beamformer = Beamformer(network, arrays, grid, walls)
        self._budget = self._beamformer.budget
        self._bursts = BurstBeamformer(network, self._beamformer, self._radar, methods.precoder)
        self._listeners = Listeners(network, self._beamformer, self._radar, methods.selector)
        self._rota = TrackRota(network, arrays, self._beamformer, methods)

    def data(self, epoch: int, served: Group, up: Mask, brief: Brief) -> Orders:
        """Epochs in which every working AP transmits."""
        schedule = Schedule(epoch, epoch + len(served.mean), served.users)
        return self._data(schedule, served, up, up, {}, brief)

    def pilot(
        self, epoch: int, served: Group, user: int, position_m: Real, up: Mask, brief: Brief
    ) -> Orders:
        """One epoch in which the APs around a user's track listen to its pilot."""
        covariance = brief.present.covariance[0, brief.present.users.index(user)]
        receivers = tuple(self._listeners.of_pilot(position_m, covariance, up).tolist())
        schedule = Schedule(epoch, epoch + 1, served.users, receivers=receivers, pilots=(user,))
        listening = np.isin(np.arange(len(up)), receivers)
        transmitting = up if self._nr else self._transmitting(listening, up)
        gates = dict.fromkeys(receivers, (self._radar.pilot_gate(user),))
        return self._data(schedule, served, transmitting, up, gates, brief)

    def burst(
        self, epoch: int, served: Group, sensed: Group, attempts: Ints, up: Mask, brief: Brief
    ) -> Orders:
        """One epoch of radar. `attempts` [sensed user] counts the bursts that have sought each."""
        aimed = self._bursts.aimed(replace(sensed, shadows=brief.service.shadows), attempts)
        if self._nr:
            return self._burst_then_data(epoch, served, sensed, aimed, up, brief)
        served, service = self._in_turn(epoch, served, up, brief)
        # The rate floor is judged on the beams of a burst in which every AP transmits.
        trial = self._bursts.designs(served, aimed, up, up) if served.users else None
        listening, floor_missed = self._listeners.of_burst(served, aimed, trial, up)
        if trial and self._network.full_duplex:
            designs = trial
        else:
            designs = self._bursts.designs(served, aimed, self._transmitting(listening, up), up)
        data, radar = self._bursts.at_power(*designs, listening)
        streams = self._bursts.streams(served, sensed, radar)
        gates = self._gates(sensed, listening, radar, streams)
        schedule = Schedule(epoch, epoch + 1, served.users, sensed.users, tuple(gates), streams)
        plans = self._within_limit(schedule, data, radar, gates)
        orders = Orders(schedule, plans, np.zeros(0), floor_missed, served.scheduled, service)
        return replace(orders, precoded=designs[0].seen if designs[0] else None)

    def _burst_then_data(
        self, epoch: int, served: Group, sensed: Group, aimed: Group, up: Mask, brief: Brief
    ) -> Orders:
        """The burst has its symbols to itself, and in the others every AP sends data."""
        no_one = served.of(np.zeros(0, int))
        listening, _ = self._listeners.of_burst(no_one, aimed, None, up)
        designs = self._bursts.designs(no_one, aimed, self._transmitting(listening, up), up)
        _, radar = self._bursts.at_power(*designs, listening)
        gates = self._gates(sensed, listening, radar, ())
        schedule = Schedule(epoch, epoch + 1, served.users, sensed.users, tuple(gates))
        return self._data(schedule, served, up, up, gates, brief, radar)

    def _gates(
        self, sensed: Group, listening: Mask, radar: Links, streams: Sequence[int]
    ) -> dict[int, tuple[Gate, ...]]:
        """Each listener's gates. One that can hear no user has none."""
        gates: dict[int, tuple[Gate, ...]] = dict.fromkeys(np.flatnonzero(listening).tolist(), ())
        priors = list(zip(sensed.mean[0], sensed.covariance[0], strict=True))
        radar_w = radar.ap_power()[0]
        for rx, gate in self._radar.gates(sensed.users, priors, listening, radar_w, streams):
            gates[rx] += (gate,)
        return gates

    def _within_limit(
        self,
        schedule: Schedule,
        data: Links | None,
        radar: Links,
        gates: Mapping[int, tuple[Gate, ...]],
    ) -> dict[int, ApPlan]:
        """Each AP's plan. A radar beam that carries a user's stream adds coherently to its beam."""
        antennas = self._arrays.antennas
        plans = split(schedule, antennas, data, radar, gates)
        if not schedule.streams:
            return plans
        power = [radiation(plan, plan.streams).power_w for plan in plans.values()]
        gain = 1 / np.maximum(self._budget.spent(np.array(power).T) / self._budget.limit_w, 1)
        return split(schedule, antennas, data and scaled(data, gain), scaled(radar, gain), gates)

    def _in_turn(
        self, epoch: int, served: Group, up: Mask, brief: Brief
    ) -> tuple[Group, PlannerMemory]:
        """The served users with their blocked links and their weights, and the frame reached."""
        service = brief.service
        measures = self._network.csi.source != "radar"
        served = replace(served, shadows=service.shadows, measures=measures, sounded=brief.sounded)
        if self._network.scheduling.method == "all" or not served.users:
            return served, service
        asking = brief.present.of(np.flatnonzero(brief.asking))
        asking = replace(asking, shadows=served.shadows, measures=measures, sounded=served.sounded)
        weight, turns = self._rota.weights(epoch, served, asking, up, service.turns)
        return replace(served, weight=weight), replace(service, turns=turns)

    def _data(
        self,
        schedule: Schedule,
        served: Group,
        transmitting: Mask,
        up: Mask,
        gates: Mapping[int, tuple[Gate, ...]],
        brief: Brief,
        radar: Links | None = None,
    ) -> Orders:
        served, service = self._in_turn(schedule.epoch, served, up, brief)
        design = beams = None
        if served.users:
            design = self._beamformer.design(self._precoder, served, transmitting, up)
            beams = design.powered(self._budget)
            if self._nr:
                sinr = design.expected_sinr(beams, self._beamformer.noise_w)
                schedule = replace(schedule, expected_sinr=sinr)
        plans = split(schedule, self._arrays.antennas, beams, radar, gates)
        orders = Orders(schedule, plans, scheduled=served.scheduled, service=service)
        orders = replace(orders, precoded=design.seen if design else None)
        judges_reports = self._network.pilots.recovery or self._precautions.track_blockage
        if design and beams and judges_reports:
            return self._expecting(orders, served, design, beams, transmitting)
        return orders

    def _expecting(
        self, orders: Orders, served: Group, design: Design, beams: Links, transmitting: Mask
    ) -> Orders:
        """Orders with the power that each user should report, were nothing in its links' way."""
        if served.shadows is not None:
            clear = replace(served, shadows=None)
            prediction = self._beamformer.predict(clear, design.clusters, transmitting)
            design = replace(design, prediction=prediction)
        orders = replace(orders, expected_w=design.expected_w(beams).mean(axis=0))
        if not self._precautions.track_blockage:
            return orders
        part = np.sum(design.clusters.own(design.prediction.gain) * squared_norm(beams.values), 0)
        part /= np.maximum(part.sum(axis=1, keepdims=True), 1e-300)
        return replace(orders, share=beams.with_values(part[None, ..., None]))

    def _transmitting(self, listening: Mask, up: Mask) -> Mask:
        return up & (~listening | self._network.full_duplex)

"""Turns the CPU's decision on whom to serve and sense into roles, beams and gates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.core._types import Complex, Ints, Mask, Real
from pilotfree.cpu._beams import Beamformer, Design
from pilotfree.cpu._service import Service
from pilotfree.messages._radiation import radiation
from pilotfree.messages._round import ApPlan, Feedback, Schedule
from pilotfree.precoding._power import scaled
from pilotfree.precoding._precoders import mr
from pilotfree.radio._channel import reflection_gain
from pilotfree.radio._geometry import Arrays
from pilotfree.radio._links import Links, Reception, effective_channels, squared_norm
from pilotfree.radio._measurement import Gate
from pilotfree.scenario._methods import Methods
from pilotfree.scenario._network import NetworkSettings
from pilotfree.scenario._parts import grid_of, scattering_of
from pilotfree.sensing._objective import ExpectedVariance
from pilotfree.sensing._search import Radar, sweep_aim
from pilotfree.sensing._selectors import Choice, candidates

_PILOT_LISTENERS = 3


@dataclass(frozen=True)
class Group:
    """Some users, with their predicted states."""

    users: tuple[int, ...]
    mean: Real  # [epoch, user, 4]
    covariance: Real  # [epoch, user, 4, 4]


@dataclass(frozen=True)
class Brief:
    """What the planner needs beside the users of the round."""

    service: Service
    present: Group  # from the round's first epoch on
    asking: Mask  # [present user]


@dataclass(frozen=True)
class Orders:
    """A round as the CPU means it, before the fronthaul has had its way."""

    schedule: Schedule
    aps: dict[int, ApPlan]
    expected_w: Real = field(default_factory=lambda: np.zeros(0))  # [served user], for recovery
    rate_floor_missed: bool = False
    scheduled: Mask | None = None  # [epoch, served user]; None if all are served throughout
    service: Service = field(default_factory=Service)

    def turn_epochs(self) -> list[int]:
        """In how many epochs each served user is sent data."""
        if self.scheduled is None:
            return [self.schedule.until - self.schedule.epoch] * len(self.schedule.served)
        return self.scheduled.sum(axis=0).tolist()

    def scheduled_of(self, users: Ints) -> Mask | None:
        """`scheduled` [epoch, user] for ascending users, who include the served."""
        if self.scheduled is None:
            return None
        mask = np.zeros((len(self.scheduled), len(users)), bool)
        mask[:, users.searchsorted(self.schedule.served)] = self.scheduled
        return mask


class Planner:
    """Plans the three kinds of round: data alone, a radar burst, and a pilot."""

    def __init__(self, network: NetworkSettings, arrays: Arrays, methods: Methods) -> None:
        grid = grid_of(network.radio, network.sensing)
        self._network = network
        self._sensing = network.sensing
        self._arrays = arrays
        self._methods = methods
        self._beamformer = Beamformer(network, arrays, grid)
        self._budget = self._beamformer.budget
        self._radar = Radar(arrays, grid, reflection_gain(network.mean_rcs_m2, grid.wavelength_m))
        ses = self._sensing.scheme == "ses"
        self._fraction = grid.band_share if ses else self._sensing.power_fraction
        self.longest_round = 50

    def heard(self, orders: Orders, feedback: Feedback) -> Service:
        """What to remember of a round, given the users' reports of their power."""
        return orders.service

    def data(self, epoch: int, served: Group, up: Mask, brief: Brief | None = None) -> Orders:
        """Epochs in which every working AP transmits."""
        schedule = Schedule(epoch, epoch + len(served.mean), served.users)
        return self._data(schedule, served, up, up, {})

    def pilot(
        self,
        epoch: int,
        served: Group,
        user: int,
        position_m: Real,
        up: Mask,
        brief: Brief | None = None,
    ) -> Orders:
        """One epoch in which the APs nearest to a user's track listen to its pilot."""
        count = min(_PILOT_LISTENERS, int(up.sum()))
        receivers = tuple(self._arrays.nearest(position_m, count, up).tolist())
        schedule = Schedule(epoch, epoch + 1, served.users, receivers=receivers, pilots=(user,))
        transmitting = self._transmitting(np.isin(np.arange(len(up)), receivers), up)
        gates = dict.fromkeys(receivers, (self._radar.pilot_gate(user),))
        return self._data(schedule, served, transmitting, up, gates)

    def burst(
        self,
        epoch: int,
        served: Group,
        sensed: Group,
        attempts: Ints,
        up: Mask,
        brief: Brief | None = None,
    ) -> Orders:
        """One epoch of radar. `attempts` [sensed user] counts the bursts that have sought each."""
        priors = list(zip(sensed.mean[0], sensed.covariance[0], strict=True))
        aims = sensed.mean[0]
        if self._sensing.beam == "sweep":
            aims = np.array([sweep_aim(*p, int(n)) for p, n in zip(priors, attempts, strict=True)])
        listening, floor_missed = self._listeners(served, sensed, aims, up)
        transmitting = self._transmitting(listening, up)
        data, radar = self._powered(*self._designs(served, sensed, aims, transmitting, up))

        streams: tuple[int, ...] = ()
        if self._sensing.scheme == "ss-sw":
            streams = self._partners(served, sensed, radar)
        receivers = tuple(np.flatnonzero(listening).tolist())
        schedule = Schedule(epoch, epoch + 1, served.users, sensed.users, receivers, streams)
        radar_w = radar.ap_power()[0]
        gates: dict[int, tuple[Gate, ...]] = dict.fromkeys(receivers, ())
        for user, prior, stream in zip_longest(sensed.users, priors, streams):
            for rx, gate in self._radar.gates(user, prior, np.array(receivers), radar_w, stream):
                gates[rx] += (gate,)
        plans = self._split(schedule, data, radar, gates)
        if streams:  # a radar beam adds coherently to its partner's, which can cost more power
            power = [radiation(plan, plan.streams).power_w for plan in plans.values()]
            excess = self._budget.spent(np.array(power).T) / self._budget.limit_w
            gain = 1 / np.maximum(excess, 1)
            plans = self._split(schedule, data and scaled(data, gain), scaled(radar, gain), gates)
        return Orders(schedule, plans, rate_floor_missed=floor_missed)

    def _data(
        self,
        schedule: Schedule,
        served: Group,
        transmitting: Mask,
        up: Mask,
        gates: Mapping[int, tuple[Gate, ...]],
    ) -> Orders:
        if not served.users:
            return Orders(schedule, self._split(schedule, None, None, gates))
        design = self._beamformer.design(
            self._methods.precoder, served.mean, served.covariance, transmitting, up
        )
        beams = self._budget.data(design.shares())
        orders = Orders(schedule, self._split(schedule, beams, None, gates))
        if self._network.pilots.recovery:
            return replace(orders, expected_w=design.expected_w(beams).mean(axis=0))
        return orders

    def _transmitting(self, listening: Mask, up: Mask) -> Mask:
        return up & (~listening | self._network.full_duplex)

    def _designs(
        self, served: Group, sensed: Group, aims: Real, transmitting: Mask, up: Mask
    ) -> tuple[Design | None, Design]:
        """A burst's data beams, if anyone is served, and its radar beams."""
        design, precoder = self._beamformer.design, self._methods.precoder
        if self._sensing.beam == "sweep":
            radar = design(mr, aims[None], sensed.covariance, transmitting, up)
            if not served.users:
                return None, radar
            return design(precoder, served.mean, served.covariance, transmitting, up), radar
        # One design for everyone. A user who is both served and sensed is in it once.
        extra = [i for i, user in enumerate(sensed.users) if user not in served.users]
        everyone = [*served.users, *(sensed.users[i] for i in extra)]
        mean = np.concatenate([served.mean, sensed.mean[:, extra]], axis=1)
        covariance = np.concatenate([served.covariance, sensed.covariance[:, extra]], axis=1)
        joint = design(precoder, mean, covariance, transmitting, up)
        radar = joint.of(np.array([everyone.index(user) for user in sensed.users]))
        return joint.of(np.arange(len(served.users))) if served.users else None, radar

    def _powered(self, data: Design | None, radar: Design) -> tuple[Links | None, Links]:
        beams = self._budget.radar(radar.shares(), self._fraction, self._sensing.scheme != "ss-sw")
        return self._budget.data(data.shares(), beams, self._fraction) if data else None, beams

    def _partners(self, served: Group, sensed: Group, radar: Links) -> tuple[int, ...]:
        """With SS-SW, the stream that each radar beam carries; with no one served, random data.

        The alignment score is x / (total − x) for the power x that a served user gets of the beam.
        It grows with x, so the best score is the largest x, even when there is only one user.
        """
        if not served.users:
            return sensed.users
        heard = np.abs(effective_channels(self._beamformer.channels(served.mean[0]), radar)[0])
        return tuple(served.users[k] for k in heard.argmax(axis=0))

    def _listeners(self, served: Group, sensed: Group, aims: Real, up: Mask) -> tuple[Mask, bool]:
        """The listening APs [AP], and whether they leave a served user under the rate floor."""
        data, radar = self._designs(served, sensed, aims, up, up)
        pool = candidates(self._utility(data, aims, up), self._sensing.candidate_share, up)

        def members(subsets: Mask) -> Mask:
            """From [subset, candidate] to [subset, AP]."""
            mask = np.zeros((len(subsets), len(up)), bool)
            mask[:, pool] = subsets
            return mask

        everyone = members(np.ones((1, len(pool)), bool))
        if self._network.full_duplex:
            return everyone[0], False

        objective = ExpectedVariance(
            self._radar,
            scattering_of(self._network.channel),
            self._sensing.false_alarm_rate,
            aims,
            sensed.covariance[0],
            self._fraction * self._budget.limit_w,
            up,
        )
        min_rate = self._min_rate(served, data, radar)
        choice = Choice(
            candidates=pool,
            objective=lambda subsets: objective(members(subsets)),
            min_rate=lambda subsets: min_rate(~members(subsets)),
            rate_floor=float(min_rate(everyone)[0]),
            exhaustive_limit=self._sensing.exhaustive_limit,
        )
        listening = _valid_listeners(self._methods.selector(choice), up)
        return listening, bool(min_rate(~listening[None])[0] < choice.rate_floor - 1e-9)

    def _utility(self, data: Design | None, aims: Real, up: Mask) -> Real:
        """Each AP's worth [AP]: the power that it brings to the served, or the sensed, users."""
        design = data if self._sensing.candidates == "served" else None
        by_sensed = design is None
        if design is None:
            design = self._beamformer.design(mr, aims[None], np.zeros((1, len(aims), 4, 4)), up, up)
        beams = design.shares()
        channel = design.clusters.own(design.prediction.channel)[:, : len(beams.aps)]
        power = np.abs(np.sum(channel * beams.values, axis=-1)[0]) ** 2
        if by_sensed:
            power /= power.sum(axis=1, keepdims=True)
        return np.bincount(beams.aps.ravel(), power.ravel(), len(up)).astype(float)

    def _min_rate(
        self, served: Group, data: Design | None, radar: Design
    ) -> Callable[[Mask], Real]:
        """The worst served user's predicted SE [choice], for transmitting APs [choice, AP].

        The beams are those of the whole network, muted at the other APs and brought back to power.
        """
        if data is None:
            return lambda transmitting: np.zeros(len(transmitting))
        channels = self._beamformer.channels(served.mean[0])

        def min_rate(transmitting: Mask) -> Real:
            beams, probes = self._powered(data.muted(transmitting), radar.muted(transmitting))
            assert beams is not None
            floor_w: Real | float = self._radar.grid.noise_w
            if self._sensing.scheme != "ses":
                floor_w = floor_w + squared_norm(effective_channels(channels, probes))
            return Reception.of(channels, beams).spectral_efficiency(floor_w).min(axis=1)

        return min_rate

    def _split(
        self,
        schedule: Schedule,
        data: Links | None,
        radar: Links | None,
        gates: Mapping[int, tuple[Gate, ...]],
    ) -> dict[int, ApPlan]:
        """Each AP's part. An AP is sent only the beams that it has a share in."""
        epochs = schedule.until - schedule.epoch
        data_parts, radar_parts = _by_ap(data), _by_ap(radar)
        nothing: tuple[list[int], Complex]
        nothing = [], np.zeros((epochs, 0, self._arrays.antennas), complex)
        plans = {}
        for ap in sorted({*data_parts, *radar_parts, *gates}):
            served, data_beams = data_parts.get(ap, nothing)
            sensed, radar_beams = radar_parts.get(ap, nothing)
            plans[ap] = ApPlan(
                ap=ap,
                epoch=schedule.epoch,
                until=schedule.until,
                served=tuple(schedule.served[i] for i in served),
                data_beams=data_beams,
                sensed=tuple(schedule.sensed[i] for i in sensed),
                sensing_beams=radar_beams[0],
                streams=tuple(schedule.streams[i] for i in sensed) if schedule.streams else (),
                listening=ap in gates,
                gates=gates.get(ap, ()),
            )
        return plans


def _by_ap(beams: Links | None) -> dict[int, tuple[list[int], Complex]]:
    """For each AP in use: the rows of its users, and their beams [epoch, user, antenna]."""
    if beams is None:
        return {}
    users, slots = np.nonzero(beams.values.any(axis=(0, 3)))
    order = np.argsort(beams.aps[users, slots], kind="stable")
    users, slots = users[order], slots[order]
    aps, starts = np.unique(beams.aps[users, slots], return_index=True)
    values = beams.values[:, users, slots]
    spans = map(slice, starts, [*starts[1:], len(users)])
    return {
        ap: (users[span].tolist(), np.ascontiguousarray(values[:, span]))
        for ap, span in zip(aps.tolist(), spans, strict=False)
    }


def _valid_listeners(answer: object, up: Mask) -> Mask:
    aps = np.unique(np.asarray(answer))
    working = np.flatnonzero(up)
    if aps.dtype.kind not in "iu" or not np.isin(aps, working).all() or len(aps) == len(working):
        raise InputError(
            "sensing.selector: expected the numbers of one or more working APs, with at least one"
            f" left to transmit, but got {answer!r}"
        )
    return np.isin(np.arange(len(up)), aps)

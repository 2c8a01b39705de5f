"""The links between the CPU and the APs, in emulated time.

The CPU sends each plan `lead_s` before its first epoch. So it can use only reports that reached it
by then, and it hears of requests and outages that much later.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core import Complex, Ints, Mask, Purpose, Real, generator
from pilotfree.cpu._key_frames import key_frames
from pilotfree.cpu._state import Delivery, HeldBeams, OpenBurst
from pilotfree.messages import (
    LINK_COUNTERS,
    ApPlan,
    KeyFrames,
    Report,
    Schedule,
    SoundingOrder,
    beam_bytes,
    beam_codes,
    beams_from,
    plan_bytes,
    report_bytes,
)
from pilotfree.scenario import (
    NetworkSettings,
    Outages,
    beam_switch_s,
    epoch_at,
    grid_of,
    lag_epochs,
    lead_s,
    per_link,
    pilot_grid_of,
    usual_s,
)

_COUNTER = {name: column for column, name in enumerate(LINK_COUNTERS)}
_SAMPLE_BYTES = 28 / 12  # O-RAN's 9-bit block floating point
_TURNAROUND_S = 1e-3  # added to a round trip before a message is sent again
_FEWEST_EPOCHS = 3  # in a round with key frames: a shorter one has nothing to fill in
_DOWN, _UP, _UP_AFTER_SOUNDING = range(3)


@dataclass(frozen=True)
class PlansInForce:
    """What the APs really have to go by in a round."""

    plans: dict[int, ApPlan]
    held: dict[int, HeldBeams]
    counts: Ints  # [AP, counter]


class FronthaulLinks:
    """Delay, jitter, loss, capacity and outages of every AP's link. It keeps no state."""

    def __init__(self, network: NetworkSettings) -> None:
        keys = network.fronthaul
        self._network = network
        self._keys = keys
        self._grid, self._pilot_grid = grid_of(network), pilot_grid_of(network)
        self._count = len(network.sites)
        self._delay_s = per_link(network, "delay_ms") / 1e3
        self._jitter_s = per_link(network, "jitter_ms") / 1e3
        self._loss = per_link(network, "loss")
        self._byte_s = 8e-6 / per_link(network, "capacity_mbps")
        self._usual_s = usual_s(network)
        self._random = bool(self._loss.any() or self._jitter_s.any())
        self._prompt = not (self._random or self._byte_s.any())
        self._keyed = keys.plans == "key-frames"
        self._switch_s = beam_switch_s(network)
        self.lead_s = lead_s(network)
        self.lag = lag_epochs(network)
        self.outages = Outages(network)

    def _latency_s(self, epoch: int, direction: int) -> Real:
        """How long one message takes on each link [AP]. Infinite if every try is lost."""
        if not self._random:
            return self._delay_s
        rng = generator(self._network.fronthaul_seed, Purpose.FRONTHAUL, epoch, direction)
        jitter_s = self._jitter_s * rng.exponential(size=self._count)
        through = rng.random((self._keys.retries + 1, self._count)) >= self._loss
        waited_s = through.argmax(axis=0) * (2 * self._usual_s + _TURNAROUND_S)
        return np.where(through.any(axis=0), waited_s + self._delay_s + jitter_s, np.inf)

    def send(
        self, schedule: Schedule, plans: Mapping[int, ApPlan], held: Mapping[int, HeldBeams]
    ) -> PlansInForce:
        """Send the plans. Beams travel in the order of need, and are used if in time."""
        epoch_s = self._network.epoch_s
        counts = np.zeros((self._count, len(LINK_COUNTERS)), int)
        latency_s = self._latency_s(schedule.epoch, _DOWN)
        off = self.outages.off(schedule.epoch)
        steps = np.arange(schedule.until - schedule.epoch)
        arrived, kept = {}, {}
        frames = {}
        if self._keyed and len(steps) >= _FEWEST_EPOCHS:
            frames = key_frames(plans, 10 ** (self._keys.key_frame_error_db / 10))
        for ap, plan in plans.items():
            plan = self._as_sent(plan, frames.get(ap))
            size = counts[ap, _COUNTER["downlink_bytes"]] = plan_bytes(plan)
            if off[ap]:
                counts[ap, _COUNTER["plans_lost"]] = 1
            elif self._prompt:
                counts[ap, _COUNTER["plans_on_time"]] = 1
                arrived[ap] = plan
            else:
                there_s = latency_s[ap] + _bytes_needed(plan, size) * self._byte_s[ap]
                fresh = there_s <= self.lead_s + steps * epoch_s + 1e-12
                fate = "on_time" if fresh.all() else "late" if latency_s[ap] < np.inf else "lost"
                counts[ap, _COUNTER[f"plans_{fate}"]] = 1
                arrived[ap], kept[ap] = self._patched(plan, fresh, held.get(ap), schedule.served)
        return PlansInForce(arrived, kept, counts)

    def _as_sent(self, plan: ApPlan, keys: KeyFrames | None) -> ApPlan:
        bits = self._keys.bits or 0

        def rounded(beams: Complex) -> Complex:
            return beams_from(*beam_codes(beams, bits)) if bits else beams

        if keys:
            keys = replace(keys, beams=rounded(keys.beams)) if bits else keys
            data = keys.filled(plan.until - plan.epoch)
        elif bits:
            data = rounded(plan.data_beams)
        else:
            return plan
        sensing = rounded(plan.sensing_beams)
        return replace(plan, data_beams=data, sensing_beams=sensing, bits=bits, key_frames=keys)

    def _patched(
        self, plan: ApPlan, fresh: Mask, last: HeldBeams | None, served: Sequence[int]
    ) -> tuple[ApPlan, HeldBeams]:
        """A plan with the AP's last beams, or silence, in the epochs that it missed."""
        antennas = plan.data_beams.shape[-1]
        last = last or HeldBeams(plan.epoch, (), np.zeros((0, antennas), complex))
        if fresh.all():
            if plan.served:
                last = HeldBeams(plan.until - 1, plan.served, plan.data_beams[-1])
            return plan, last
        users = sorted({*plan.served, *(user for user in last.served if user in served)})
        beams = np.zeros((len(fresh), len(users), antennas), complex)
        hold = self._keys.hold_ms / 1e3 / self._network.epoch_s + 1e-9
        for step, epoch in enumerate(range(plan.epoch, plan.until)):
            if fresh[step]:
                last = HeldBeams(epoch, plan.served, plan.data_beams[step])
            if epoch - last.epoch <= hold:
                for user, beam in zip(last.served, last.beams, strict=True):
                    if user in users:
                        beams[step, users.index(user)] = beam
        stale = ApPlan(
            plan.ap,
            plan.epoch,
            plan.until,
            tuple(users),
            beams,
            (),
            plan.sensing_beams[:0],
            bits=0 if self._keyed else plan.bits,  # filled-in beams lie on no grid
        )
        return stale, last

    def collect(self, schedule: Schedule, reports: Sequence[Report]) -> tuple[OpenBurst, Ints]:
        """Carry a burst's reports to the CPU: at most one from each listening AP."""
        counts = np.zeros((self._count, len(LINK_COUNTERS)), int)
        latency_s = self._latency_s(schedule.epoch, _UP)
        grid = self._pilot_grid if schedule.pilots else self._grid

        def usable(latency_s: float) -> int:
            after_s = grid.burst_s + latency_s + self.lead_s
            return schedule.epoch + max(epoch_at(after_s, self._network.epoch_s), 1)

        due = usable(self._usual_s[list(schedule.receivers)].max())
        by_ap = {report.ap: report for report in reports if report.epoch == schedule.epoch}
        deliveries = []
        for ap in schedule.receivers:
            fate = "lost"
            if ap in by_ap:
                size = counts[ap, _COUNTER["uplink_bytes"]] = report_bytes(by_ap[ap])
                samples = grid.samples * self._network.sites[ap].antennas
                counts[ap, _COUNTER["sample_bytes"]] = math.ceil(samples * _SAMPLE_BYTES)
                if latency_s[ap] < np.inf:
                    deliveries.append(
                        Delivery(usable(latency_s[ap] + size * self._byte_s[ap]), by_ap[ap])
                    )
                    fate = "on_time" if deliveries[-1].usable <= due else "late"
            counts[ap, _COUNTER[f"reports_{fate}"]] = 1
        alone = replace(schedule, sounding=None, hearing=(), woken=())
        return OpenBurst(alone, due, tuple(deliveries)), counts

    def collect_soundings(
        self, schedule: Schedule, plans: Mapping[int, ApPlan], reports: Sequence[Report]
    ) -> tuple[list[OpenBurst], Ints]:
        """Carry the reports of the sounding or the sweep that ends a round.

        Those of woken users count from the epoch in which their beams could be back, and not from
        the next one: the link holds their files until the very slot.
        """
        counts = np.zeros((self._count, len(LINK_COUNTERS)), int)
        latency_s = self._latency_s(schedule.until - 1, _UP_AFTER_SOUNDING).copy()
        usual_s = self._usual_s[list(schedule.hearing)].max(initial=0)
        by_ap = {report.ap: report for report in reports if report.epoch == schedule.epoch}
        arrived = []
        for ap in schedule.hearing:
            fate = "lost"
            if ap in by_ap and (order := plans[ap].sounding):
                size = counts[ap, _COUNTER["uplink_bytes"]] = report_bytes(by_ap[ap])
                samples = (
                    self._grid.subcarriers * self._network.sites[ap].antennas * bool(order.ports)
                )
                counts[ap, _COUNTER["sample_bytes"]] = math.ceil(samples * _SAMPLE_BYTES)
                latency_s[ap] += size * self._byte_s[ap]
                if latency_s[ap] < np.inf:
                    arrived.append(replace(by_ap[ap], asked=order.users))
                    in_time = self._wait(latency_s[ap], False) <= self._wait(usual_s, False)
                    fate = "on_time" if in_time else "late"
            counts[ap, _COUNTER[f"reports_{fate}"]] = 1

        opened, now = [], schedule.until
        for woken in (True, False):
            if users := tuple(k for k in schedule.sounded if (k in schedule.woken) == woken):
                part = Schedule(now, now + 1, (), sounding=SoundingOrder(users))
                deliveries = (
                    Delivery(now + self._wait(latency_s[r.ap], woken), r) for r in arrived
                )
                opened.append(OpenBurst(part, now + self._wait(usual_s, woken), (*deliveries,)))
        return opened, counts

    def _wait(self, latency_s: float, woken: bool) -> int:
        """The epochs from the end of a round until a plan can use its sounding's report."""
        epoch_s, switch_s = self._network.epoch_s, self._switch_s
        if woken:
            return int((latency_s + self.lead_s + switch_s) / epoch_s + 1e-9)
        return epoch_at(latency_s + self.lead_s + max(switch_s - epoch_s, 0), epoch_s)


def _bytes_needed(plan: ApPlan, size: int) -> Real:
    """How much of a plan must have arrived for each epoch's beams [epoch]."""
    epochs = plan.until - plan.epoch
    if keys := plan.key_frames:
        later = len(keys.beams) - keys.needed(epochs)
        return size - later * float(beam_bytes(keys.beams.shape[1], plan.bits))
    return (np.arange(epochs) + 1) / epochs * size

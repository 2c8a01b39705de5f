"""The `nr` link of a run: who has data, and what each network makes of a round."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from pilotfree.core import Ints, Real
from pilotfree.messages import OURS, PERFECT_CSI, RIVAL, RunInfo, Schedule, TruthLog, Uplink
from pilotfree.radio import delayed
from pilotfree.scenario import beam_switch_s, lead_s, pilot_grid_of
from pilotfree.world._air import OnAir
from pilotfree.world._medium import Band, BandChannels
from pilotfree.world._reach import Reach
from pilotfree.world.nr._downlink import Downlink, Transmission
from pilotfree.world.nr._epoch import Epoch, Timing
from pilotfree.world.nr._perfect_csi import PerfectCsi
from pilotfree.world.nr._queues import NetworkState, Queues
from pilotfree.world.nr._rival import Rival
from pilotfree.world.nr._soundings import SoundingSymbol
from pilotfree.world.nr._sweep import BeamSweep
from pilotfree.world.scoring import Audiences
from pilotfree.world.traffic import FileArrival, FileArrivals

BAND_VALUES_AT_ONCE = 100_000  # keeps the working arrays in cache
_HORIZON_EPOCHS = 64  # longer than any round


@dataclass(frozen=True)
class Carried:
    """What comes of a round."""

    truth: TruthLog
    signal_w: Real  # [served user], the mean power of its own stream
    queues: Queues


class NrLink:
    """It keeps nothing: the queues go in with each question, and come out with the answer."""

    def __init__(
        self, info: RunInfo, channels: BandChannels, audiences: Audiences, stays: Ints, reach: Reach
    ) -> None:
        self._scenario, self._network = info.scenario, info.network
        self._channels, self._audiences, self._reach = channels, audiences, reach
        timing = self._timing = Timing(info.network)
        self._arrivals = FileArrivals(info.scenario, info.user_ids, np.minimum(stays, info.epochs))
        self._leaves = np.where(stays[:, 1] < info.epochs, stays[:, 1], -1)
        self._lead_s = lead_s(info.network)
        self._most_bytes = timing.carrier.most_bytes(range(timing.slots))  # of a user in an epoch
        self._pilot_symbols = pilot_grid_of(info.network).symbols
        self._perfect_csi = PerfectCsi(info.network, audiences.arrays)
        self._rival = None
        if info.network.pilots.baseline:
            self._rival = Rival(info.scenario, info.network, audiences, channels, timing)
        self._sounding: SoundingSymbol | BeamSweep
        if info.network.csi.source == "codebook":
            self._sounding = BeamSweep(info.scenario, info.network, audiences, channels, timing)
        else:
            seed = info.scenario.seed
            self._sounding = SoundingSymbol(seed, info.network, audiences, channels, timing)

    def uplinks(self, schedule: Schedule) -> dict[int, Uplink]:
        """What the APs hear of the sounding or the sweep that ends a round, if one does."""
        return self._sounding.uplinks(schedule, schedule.sounding) if schedule.sounding else {}

    def next_files(self, queues: Queues, epoch: int, until: int) -> dict[int, FileArrival]:
        """By user, the oldest of our files at `epoch`, if it is ready in the epoch `until`."""
        bearers = queues.networks.get(OURS, NetworkState()).bearers
        files = [(f.arrival_s, k, f.size) for k, b in bearers.items() for f in b.files.values()]
        oldest = {
            file[1]: file for file in (files + self._arriving(queues, epoch, until + 1))[::-1]
        }
        return {
            user: file
            for user, file in sorted(oldest.items())
            if self._ready_slot(file[0], True) // self._timing.slots == until
        }

    def backlog(self, queues: Queues, epoch: int) -> tuple[set[int], int]:
        """Whom our network has files to send in an epoch, and an epoch before which that holds."""
        slots, until = self._timing.slots, epoch + _HORIZON_EPOCHS
        files = [
            (user, file.ready_slot, file.size - file.delivered)
            for user, bearer in queues.networks.get(OURS, NetworkState()).bearers.items()
            for file in bearer.files.values()
        ]
        for time_s, user, size in self._arriving(queues, epoch, epoch + 1):
            files.append((user, self._ready_slot(time_s, True), size))
        waiting: dict[int, int] = {}
        for user, ready_slot, size in files:
            if ready_slot // slots <= epoch:
                waiting[user] = waiting.get(user, 0) + size
        # No queue can run dry sooner than at the peak rate.
        until = min([until, *(epoch + math.ceil(n / self._most_bytes) for n in waiting.values())])
        later = [(user, slot // slots) for user, slot, _ in files]
        for time_s, user, _ in self._arrivals.within(epoch + 1, until):
            later.append((user, self._ready_slot(time_s, True) // slots))
        return set(waiting), min([until, *(e for user, e in later if user not in waiting)])

    def carry(
        self,
        queues: Queues,
        schedule: Schedule,
        on_air: OnAir,
        present: Ints,
        full_buffers: Collection[int],
        forced: Collection[int],
    ) -> Carried:
        """Play a round in every network. Users who are `forced` ask even from out of reach."""
        epochs = range(schedule.epoch, schedule.until)
        links = {
            name: Downlink(
                self._scenario,
                self._timing,
                queues.networks.get(name, NetworkState()),
                present,
                epochs,
                ready_slot,
            )
            for name, ready_slot in self._networks().items()
        }
        arriving: dict[int, list[tuple[int, FileArrival]]] = {}
        arrivals = self._arriving(queues, epochs.start, epochs.stop)
        for number, arrival in enumerate(arrivals, queues.files):
            arriving.setdefault(self._arrivals.epoch_of(arrival[0]), []).append((number, arrival))
        busy = {*schedule.served, *full_buffers, *(user for _, user, _ in arrivals)}
        for link in links.values():
            busy.update(user for user, bearer in link.state.bearers.items() if bearer.files)

        def in_reach(link: Downlink, epoch: int) -> tuple[int, ...]:
            asking = link.asking(epoch, full_buffers)
            beyond = set(self._reach.waiting(asking, epoch)).difference(forced)
            return tuple(user for user in asking if user not in beyond)

        ours, perfect, rival = links[OURS], links[PERFECT_CSI], links.get(RIVAL)
        signal_w, rival_costs = np.zeros(len(schedule.served)), np.zeros((len(epochs), 3))
        beyond_reach: set[int] = set()
        for step, epoch in enumerate(self._epochs(epochs, np.intersect1d(present, list(busy)))):
            now, woken = epoch.number, set()
            for number, arrival in arriving.get(now, ()):
                wakes = {name: link.admit(number, arrival) for name, link in links.items()}
                woken.update([arrival[1]] * wakes.get(RIVAL, False))
            if not step:
                beyond_reach = {*ours.asking(now, full_buffers)} - {*in_reach(ours, now)}
            if schedule.served:
                taken = self._probe_symbols(schedule, now)
                sent = self._as_radiated(epoch, schedule, on_air)
                signal_w += ours.send(epoch, sent, full_buffers, taken).signal_w() / len(epochs)
            if users := in_reach(perfect, now):
                sent = self._perfect_csi.transmit(perfect.state, epoch, users)
                perfect.send(epoch, sent, full_buffers)
            bill = None
            if self._rival and rival and (users := in_reach(rival, now)):
                sent, bill = self._rival.transmit(rival.state, epoch, users)
                rival.send(epoch, sent, full_buffers)
            leaving = present[self._leaves[present] == now + 1].tolist()
            for link in links.values():
                link.close(now, full_buffers, leaving)
            if self._rival and rival:
                rival_costs[step] = self._rival.charge(rival, now, bill, woken)

        for user, power_w in zip(schedule.served, signal_w.tolist(), strict=True):
            ours.charge(user, uplink_symbols=power_w > 0)  # its report of that power
        for user in schedule.pilots:
            ours.charge(user, uplink_symbols=self._pilot_symbols, soundings=1)
        for user in schedule.sounded:
            ours.charge(user, uplink_symbols=1, soundings=1)
        if schedule.woken:
            self._hold(ours, schedule, queues)
        order = schedule.sounding
        truth = TruthLog(
            epoch=schedule.epoch,
            users=present,
            state=self._channels.states(present.tolist(), np.array(epochs)),
            se=ours.se,
            se_perfect_csi=perfect.se,
            ap_power_w=on_air.ap_peak_w,
            se_pilots=rival.se if rival else None,
            asking=ours.waiting_s.sum(axis=0) > 0,
            pilot_costs=rival_costs if rival else None,
            out_of_reach=np.isin(present, list(beyond_reach)) if beyond_reach else None,
            links={name: link.log() for name, link in links.items()},
            sweep_symbols=self._sounding.downlink_symbols(order) if order else 0,
        )
        states = {name: link.state for name, link in links.items()}
        after = Queues(states, queues.files + len(arrivals), (), queues.posts)
        return Carried(truth, signal_w, after)

    def _probe_symbols(self, schedule: Schedule, epoch: int) -> int:
        """The downlink symbols that radar and a sweep take from an epoch."""
        symbols = self._network.sensing.symbols if schedule.sensed else 0
        if schedule.sounding and epoch == schedule.until - 1:
            symbols += self._sounding.downlink_symbols(schedule.sounding)
        return symbols

    def _hold(self, ours: Downlink, schedule: Schedule, queues: Queues) -> None:
        """A woken user's sounding is emulated before its file comes, but the file waits for it.

        The CPU asks an AP, the user sounds, and the estimates and the beams cross the fronthaul.
        """
        carrier = self._timing.carrier
        files = self.next_files(queues, schedule.epoch, schedule.until)
        for user in files.keys() & schedule.woken:
            slot = carrier.woken_slot(files[user][0] + self._lead_s)
            ours.hold(user, slot + carrier.slot_at(beam_switch_s(self._network)))

    def _networks(self) -> dict[str, Callable[[float, bool], int]]:
        """Each one's name, and when a file can be on its air."""
        networks = dict.fromkeys((OURS, PERFECT_CSI), self._ready_slot)
        return {**networks, RIVAL: self._rival.ready_slot} if self._rival else {**networks}

    def _ready_slot(self, arrival_s: float, finds_empty: bool) -> int:
        """A tracked user's file need only cross the fronthaul."""
        return self._timing.carrier.slot_at(arrival_s + self._lead_s)

    def _arriving(self, queues: Queues, epoch: int, until: int) -> list[FileArrival]:
        posted = [(epoch * self._timing.epoch_s, user, size) for user, size in queues.posted]
        return posted + self._arrivals.within(epoch, until)

    def _epochs(self, epochs: range, users: Ints) -> Iterator[Epoch]:
        """A few epochs' channels are worked out together, when the first of them is needed."""
        timing, listed = self._timing, users.astype(int).tolist()
        position_m: Real = np.zeros((0, 2))
        aps: Ints = np.zeros((0, 1), int)
        if listed:
            position_m, aps = self._audiences.places(listed, np.array(epochs))
        size = timing.samples * len(timing.offsets_hz) * aps.size * self._audiences.arrays.antennas
        at_once = max(BAND_VALUES_AT_ONCE // max(size, 1), 1)

        def part(whole: Callable[[], Band], step: int) -> Band:
            rows = slice(step * timing.samples, (step + 1) * timing.samples)
            return Band(*(values[rows] for values in vars(whole()).values()))

        for first in epochs[::at_once]:
            some = np.arange(first, min(first + at_once, epochs.stop))
            times_s = timing.times_s(some).ravel()
            whole = cache(partial(self._channels.band, listed, aps, times_s, timing.offsets_hz))
            for step, number in enumerate(some.tolist()):
                band = partial(part, whole, step)
                seed = self._scenario.seed
                yield Epoch(
                    number, users, position_m, aps, band, self._audiences, seed, timing.slots
                )

    def _as_radiated(self, epoch: Epoch, schedule: Schedule, on_air: OnAir) -> Transmission:
        """Our beams are the same across the band, but each AP times a stream to its user."""
        step, data, timing = epoch.number - schedule.epoch, on_air.data, self._timing
        advance = delayed(-epoch.delay_s(schedule.served, data.aps), timing.offsets_hz)
        values = np.moveaxis(advance, -1, 1)[..., None] * data.values[step]
        beams = data.with_values(values.reshape(-1, *values.shape[2:]))
        expected = np.ones(len(data.aps))  # a CPU that predicts nothing leaves it to the reports
        if schedule.expected_sinr is not None:
            expected = schedule.expected_sinr[step]
        audience = epoch.audience(schedule.served)
        return Transmission(audience, beams, np.tile(expected, (timing.samples, 1)))

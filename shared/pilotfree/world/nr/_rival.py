"""Plays the rival on the `nr` link: carries its pilots, keeps its modes, and counts its costs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from pilotfree.core import Complex, Ints, Mask, Purpose, Real, complex_normal, generator
from pilotfree.link import SLOT_SYMBOLS
from pilotfree.radio import squared_norm
from pilotfree.scenario import NetworkSettings, Scenario, lead_s
from pilotfree.world._medium import BandChannels
from pilotfree.world.nr._downlink import Downlink, Transmission
from pilotfree.world.nr._epoch import Epoch, Timing
from pilotfree.world.nr._queues import NetworkState
from pilotfree.world.nr._turns import StoredRota
from pilotfree.world.rival import (
    HISTORY,
    PAIR_SYMBOLS,
    BandJob,
    BandMode,
    BandNetwork,
    Sounded,
    pilot_noise,
)
from pilotfree.world.scoring import Audiences

_CHOICE_EVERY_S = 1.0  # speeds and distances change little in this time
_NOISE = 2  # the kinds below it are the rival's own


@dataclass(frozen=True)
class NoisyBandUplink:
    """The rival's only way to the channels."""

    _seed: int
    _channels: BandChannels
    _timing: Timing
    _elements: Mask  # [AP, antenna]
    _noise: float

    def pilots(self, users: Sequence[int], aps: Ints, times_s: Real) -> Complex:
        once_s, which = np.unique(times_s, return_inverse=True)
        band = self._channels.band(users, aps, once_s, self._timing.offsets_hz, uplink=True)
        values = np.moveaxis(band.values, 1, 3)
        symbols = np.floor(once_s / self._timing.carrier.pattern.slot_s * SLOT_SYMBOLS).astype(int)
        rngs = (self.chance(_NOISE, symbol % 2**63) for symbol in symbols.tolist())
        noise = np.array([complex_normal(rng, *values.shape[1:]) for rng in rngs])
        return (values + noise * (np.sqrt(self._noise) * self._elements[aps][:, :, None]))[which]

    def chance(self, kind: int, epoch: int) -> np.random.Generator:
        return generator(self._seed, Purpose.RIVAL, kind, epoch)


@dataclass(frozen=True)
class Bill:
    """What an epoch's beams have taken."""

    users: tuple[int, ...]
    mode: BandMode
    sounded: Sounded
    serving: Mask  # [user, AP]: which of the belief's APs send a beam
    trial_soundings: int


class Rival:
    """A network that learns its channels from pilots, with queues of its own."""

    def __init__(
        self,
        scenario: Scenario,
        network: NetworkSettings,
        audiences: Audiences,
        channels: BandChannels,
        timing: Timing,
    ) -> None:
        noise = pilot_noise(network, audiences.grid) * network.link.subbands
        uplink = NoisyBandUplink(scenario.seed, channels, timing, audiences.arrays.elements, noise)
        phase_rad = float(np.radians(scenario.impairments.phase_deg))
        noise_w = audiences.grid.noise_w
        self._rival = BandNetwork(network, timing.carrier, noise_w, phase_rad, uplink)
        self._timing, self._turns = timing, network.scheduling.turns
        self._lead_s = lead_s(network)
        self._rota = StoredRota(network)
        self._choice_epochs = max(round(_CHOICE_EVERY_S / network.epoch_s), 1)

    def ready_slot(self, arrival_s: float, finds_empty: bool) -> int:
        """An idle user must first be sounded."""
        if finds_empty:
            return self._timing.carrier.woken_slot(arrival_s + self._lead_s)
        return self._timing.carrier.slot_at(arrival_s + self._lead_s)

    def transmit(
        self, state: NetworkState, epoch: Epoch, users: tuple[int, ...]
    ) -> tuple[Transmission, Bill]:
        rival, beamformer, audience = self._rival, self._rival.beamformer, epoch.audience(users)
        times_s = self._timing.times_s(np.array([epoch.number]))[0]
        job = BandJob(users, audience.channels.aps, epoch.number, times_s)
        mode, trial_soundings = self._mode(state, job)
        sounded = rival.sound(job, mode)
        belief = sounded.belief
        weight = self._rota.weight(
            state, epoch.number, users, lambda: beamformer.frame(belief, mode.groups, self._turns)
        )
        planned = beamformer.beams(belief, mode.groups, weight)
        sent = rival.radiated(planned, epoch.number)
        across = sent.values.repeat(len(audience.channels.values) // len(sent.values), axis=0)
        expected_sinr = beamformer.expected_sinr(belief, planned)
        serving = squared_norm(planned.values).sum(axis=0) > 0
        bill = Bill(users, mode, sounded, serving, trial_soundings)
        return Transmission(audience, sent.with_values(across), expected_sinr), bill

    def charge(
        self, link: Downlink, epoch: int, bill: Bill | None, woken: Collection[int]
    ) -> tuple[float, float, float]:
        """Count an epoch's soundings, which go on while a user waits.

        Returns the interval between them, a user's mean count of their symbols, and the bytes of
        all soundings and beams on the fronthaul.
        """
        if bill is None:
            return 0.0, 0.0, 0.0
        plan, mode, sounded = self._rival.plan, bill.mode, bill.sounded
        period_s, coherent = self._timing.carrier.pattern.period_s, bool(mode.groups)
        waited_s = np.array([link.waited_s(epoch, user) for user in bill.users])
        periods, wakes = waited_s / period_s, np.isin(bill.users, list(woken))
        covariance_periods = plan.covariance_periods(mode, len(bill.users))
        covariances = periods / covariance_periods + wakes
        pairs = coherent * (periods / mode.periods + HISTORY * wakes)
        trials = bill.trial_soundings
        symbols = covariances + len(PAIR_SYMBOLS) * (pairs + trials)
        for row, user in enumerate(bill.users):
            link.charge(
                user,
                uplink_symbols=symbols[row],
                soundings=covariances[row] + pairs[row] + trials,
                coherent_s=coherent * waited_s[row],
            )

        size = self._rival.fronthaul.vector_bytes
        heard = size[sounded.covariances_from].sum(axis=1)
        up = covariances @ heard * plan.vectors_up(None)
        up += (pairs @ size[sounded.pilots_from].sum(axis=1) + trials * heard.sum()) * (
            plan.vectors_up(plan.modes[-1])
        )
        beams = periods * plan.vectors_down(mode) if coherent else np.maximum(covariances, 1)
        down = beams @ np.sum(size[sounded.belief.clusters.aps] * bill.serving, axis=1)
        interval_s = (mode.periods if coherent else covariance_periods) * period_s
        return interval_s, float(symbols.mean()), float(up + down)

    def _mode(self, state: NetworkState, job: BandJob) -> tuple[BandMode, int]:
        """The dearest that any of the users needs, and the soundings of any trial for it."""
        plan, users = self._rival.plan, len(job.users)
        keys = [2 * user + (users > 1) for user in job.users]
        since = job.epoch - self._choice_epochs
        held = state.modes = {key: one for key, one in state.modes.items() if one[0] > since}
        soundings = 0
        if not held.keys() >= set(keys):
            index, soundings = self._rival.choose(job)
            held.update(dict.fromkeys(keys, (job.epoch, index)))
        mode = plan.modes[max(held[key][1] for key in keys)]
        return mode if plan.fits(mode, users) else plan.modes[0], soundings

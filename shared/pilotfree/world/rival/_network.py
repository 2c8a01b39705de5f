"""The rival at work: it has users send pilots, predicts their channels, and sends beams."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from pilotfree.core import Ints, Real
from pilotfree.estimation import (
    FEWEST_PILOTS,
    ChannelEstimate,
    Motion,
    Soundings,
    estimate_motion,
    predict_angles,
    predict_channel,
)
from pilotfree.precoding import Clusters
from pilotfree.radio import Arrays, Grid, Links
from pilotfree.scenario import NetworkSettings, Outages, budget_of, scattering_of
from pilotfree.scheduling import Frame
from pilotfree.world.rival._beams import Knowledge, PilotBeamformer
from pilotfree.world.rival._fronthaul import EstimateFronthaul
from pilotfree.world.rival._pilots import FlatUplink, pilot_noise, pilot_symbols

MEMORY = 6
"""The pilots behind each estimate. More would average more noise, and carry more acceleration."""

BURST_STEPS = np.array([0, 1, 4, 9, 11])
"""The ages of a tracking burst's pilots. It is a Golomb ruler, so no two gaps are alike."""

_BURST_EVERY_S = 0.05  # a shift then drifts by well under the 125 Hz that 4 ms pilots can mend
_FASTEST_MPS = 60.0  # a burst tells the Doppler shifts of speeds up to this apart
_REGULAR, _BURST, _MOMENT = range(3)


@dataclass(frozen=True)
class Mode:
    """How often users send a pilot, and whether its phases are used or only its angles."""

    interval_s: float
    coherent: bool


MODES = (
    Mode(20e-3, coherent=False),
    *(Mode(ms / 1e3, coherent=True) for ms in (4, 2, 1, 0.5, 0.25, 0.125)),
)


@dataclass(frozen=True)
class Assignment:
    """Whom to serve in which epochs, and from which APs."""

    users: tuple[int, ...]
    epochs: Ints
    aps: Ints  # [user, slot], those that hear each user
    clusters: Clusters


@dataclass(frozen=True)
class FlatTransmission:
    """What the rival radiates, and what it spends."""

    beams: Links
    data_share: float  # of the time, once the pilots have had theirs
    interval_s: float  # between a user's pilots
    pilots: float  # the symbols that each user sends in an epoch
    fronthaul_bytes: Real  # [epoch]


class PilotNetwork:
    """Every answer follows from the epochs and the users asked about, so it has no state."""

    def __init__(
        self, network: NetworkSettings, arrays: Arrays, grid: Grid, uplink: FlatUplink
    ) -> None:
        self._network = network
        self._arrays = arrays
        self._grid = grid
        self._uplink = uplink
        self._fronthaul = EstimateFronthaul(network)
        self._outages = Outages(network)
        self._beamformer = PilotBeamformer(network, arrays, grid.noise_w)
        self._budget = budget_of(network)
        self._step_s = max(grid.wavelength_m / (2 * _FASTEST_MPS), grid.symbol_s)
        self._burst_epochs = max(round(_BURST_EVERY_S / network.epoch_s), 1)

    def transmit(self, job: Assignment, mode: Mode, weight: Real | None = None) -> FlatTransmission:
        """Serve the users, under a scheduler's weights [epoch, user] if there are any."""
        return self._transmit(job, mode, self._know(job, mode), weight)

    def trials(self, job: Assignment) -> Iterator[tuple[Mode, FlatTransmission]]:
        """Each mode in turn, at moments that lie evenly between two pilots."""
        waited = (np.arange(len(job.epochs)) + 0.5) / len(job.epochs)
        motion = self._motion(job)
        for mode in MODES:
            yield mode, self._transmit(job, mode, self._know(job, mode, waited, motion), None)

    def frame(self, job: Assignment, mode: Mode) -> Frame:
        """The scheduler's question, with one of the epochs for each turn."""
        return self._beamformer.frame(self._know(job, mode), job.clusters)

    def _transmit(
        self, job: Assignment, mode: Mode, known: Knowledge, weight: Real | None
    ) -> FlatTransmission:
        fronthaul, epoch_s = self._fronthaul, self._network.epoch_s
        beams = self._beamformer.beams(known, job.clusters, weight)
        sent = self._budget.filled(beams.with_values(fronthaul.rounded(beams.values))).values
        on = ~self._outages.off(job.epochs)[:, beams.aps, None]

        interval_s = self._interval_s(job, mode)
        pilots = epoch_s / interval_s + mode.coherent * len(BURST_STEPS) / self._burst_epochs
        pilots_s = pilots * pilot_symbols(self._network, len(job.users)) * self._grid.symbol_s
        size = fronthaul.vector_bytes[beams.aps]
        down = np.sum(size * sent.any(axis=-1), axis=(1, 2)) * fronthaul.beams(interval_s)
        return FlatTransmission(
            beams=beams.with_values(sent * on),
            data_share=max(1 - pilots_s / epoch_s, 0),
            interval_s=interval_s,
            pilots=pilots,
            fronthaul_bytes=pilots * size.sum() + down,
        )

    def _interval_s(self, job: Assignment, mode: Mode) -> float:
        return max(mode.interval_s, self._fronthaul.busy_s(job.aps))

    def _know(
        self, job: Assignment, mode: Mode, waited: Real | None = None, motion: Motion | None = None
    ) -> Knowledge:
        """The estimates behind each epoch's beams.

        The epoch's moment lies `waited` [epoch] of the way from one pilot to the next, or else at
        random. A link whose last messages missed the CPU is estimated from the pilots before them.
        """
        interval_s = self._interval_s(job, mode)
        rngs = [self._uplink.chance(_MOMENT, epoch) for epoch in job.epochs.tolist()]
        drawn = np.array([rng.random() for rng in rngs])
        fates = np.array([rng.random((2, len(self._arrays))) for rng in rngs])
        missed = self._fronthaul.missed(fates)[:, job.aps]
        up = ~self._outages.known_off(job.epochs)[:, job.aps]
        usable = up & (missed <= MEMORY - FEWEST_PILOTS)

        age_s = self._fronthaul.trip_s(job.aps) + interval_s * (drawn if waited is None else waited)
        before_s = interval_s * np.arange(MEMORY)
        heard = self._sound(job, job.epochs, age_s, before_s, _REGULAR)
        motion = (motion or self._motion(job)) if mode.coherent else None

        def without_latest(count: int) -> ChannelEstimate:
            kept = replace(
                heard, values=heard.values[:, count:], times_s=-before_s[: MEMORY - count]
            )
            return self._predict(kept, age_s + before_s[count], motion)

        estimate = without_latest(0)
        for count in np.unique(missed[usable & (missed > 0)]).tolist():
            older, behind = without_latest(count), missed == count
            for field in fields(ChannelEstimate):
                getattr(estimate, field.name)[behind] = getattr(older, field.name)[behind]
        return Knowledge(job.aps, estimate, usable, mode.coherent)

    def _predict(self, heard: Soundings, ahead_s: Real, motion: Motion | None) -> ChannelEstimate:
        if motion is None:
            return predict_angles(heard, ahead_s, self._network.channel.los_phase == "known")
        return predict_channel(heard, ahead_s, motion, self._grid.wavelength_m)

    def _motion(self, job: Assignment) -> Motion:
        """What the latest tracking burst to have reached the CPU says, in each epoch."""
        trip = int(np.ceil(self._fronthaul.trip_s(job.aps) / self._network.epoch_s))
        latest = np.maximum(job.epochs - trip, 0) // self._burst_epochs * self._burst_epochs
        sent, which = np.unique(latest, return_inverse=True)
        age_s = np.full(len(sent), self._step_s)
        burst = self._sound(job, sent, age_s, self._step_s * BURST_STEPS, _BURST)
        found = estimate_motion(burst, self._grid.wavelength_m)
        return Motion(found.doppler_hz[which], found.speed_mps[which])

    def _sound(
        self, job: Assignment, epochs: Ints, age_s: Real, before_s: Real, kind: int
    ) -> Soundings:
        """The latest pilot is `age_s` [epoch] old, and the others `before_s` [pilot] older."""
        values = self._uplink.pilots(job.users, job.aps, epochs, age_s[:, None] + before_s, kind)
        return Soundings(
            values=self._fronthaul.rounded(values),
            times_s=-before_s,
            elements=self._arrays.elements[job.aps],
            noise=pilot_noise(self._network, self._grid),
            rounding=self._fronthaul.rounding,
            _scattering=scattering_of(self._network.channel),
        )

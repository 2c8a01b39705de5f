"""NR's beam management as users see it: they measure a sweep, and report their best beams."""

import numpy as np

from pilotfree.core import Complex, InputError, Ints, Purpose, Real, complex_normal, generator
from pilotfree.messages import BeamReport, Schedule, SoundingOrder, Uplink
from pilotfree.radio import (
    FINE_STEPS,
    REFINEMENTS,
    REPORTED_BEAMS,
    array_response,
    beam_sine,
    swept_beams,
)
from pilotfree.scenario import NetworkSettings, Scenario, beam_switch_s
from pilotfree.world._medium import BandChannels
from pilotfree.world.nr._epoch import Timing
from pilotfree.world.scoring import Audiences

_PROBE_SUBCARRIERS = 127  # of an AP's beam, as a synchronisation signal has
# How far above the noise of its measure a beam must stand, in that noise's standard deviations.
_DETECTION_SIGMAS = 6.0


class BeamSweep:
    """All APs sweep at once, a beam to a symbol, on signals that users can tell apart.

    The sweep comes so early in a round's last epoch that its reports apply when the round ends.
    """

    def __init__(
        self,
        scenario: Scenario,
        network: NetworkSettings,
        audiences: Audiences,
        channels: BandChannels,
        timing: Timing,
    ) -> None:
        self._seed, self._error_db = scenario.seed, scenario.impairments.report_db
        self._audiences, self._channels, self._timing = audiences, channels, timing
        self._antennas = np.array([site.antennas for site in network.sites])
        self._beams = int(swept_beams(self._antennas).max())
        self._power_w = network.power_mw / 1e3
        per_subband = min(_PROBE_SUBCARRIERS, network.radio.subcarriers) / len(timing.offsets_hz)
        self._noise_w = audiences.grid.noise_w / per_subband
        self._switch_s = beam_switch_s(network)
        room = sum(symbols for _, symbols in timing.carrier.downlink(timing.windows(0)[0]))
        if (needed := self._beams + len(REFINEMENTS)) > room:
            raise InputError(
                f'csi.source: a sweep of "codebook" takes {needed} downlink symbols at the start of'
                f" an epoch, which has room for {room}; lengthen epoch_s or use fewer antennas, or"
                " start from the preset `nr-motorway` or `nr-street`"
            )

    def downlink_symbols(self, order: SoundingOrder) -> int:
        """Users' finer beams share their symbols, each on subcarriers of its own."""
        return self._beams + len(REFINEMENTS) * (max(order.serving_aps) >= 0)

    def uplinks(self, schedule: Schedule, order: SoundingOrder) -> dict[int, Uplink]:
        """For each AP that sweeps. A user sends its report to the AP of its best beam."""
        timing, last = self._timing, schedule.until - 1
        _, aps = self._audiences.places(order.users, np.array([last]))
        time_s = schedule.until * timing.epoch_s - min(self._switch_s, timing.epoch_s)
        band = self._channels.band(order.users, aps, np.array([time_s]), timing.offsets_hz)
        heard: dict[int, list[BeamReport]] = {ap: [] for ap in schedule.hearing}
        for row, user in enumerate(order.users):
            on = np.isin(aps[row], schedule.hearing)
            channel = band.values[0, :, row].swapaxes(0, 1)[on]
            serving = order.serving_aps[row], order.serving_beams[row]
            report = self._report(user, last, aps[row, on], channel, *serving)
            if report.aps:
                heard[report.aps[0]].append(report)
        nothing = np.zeros((0, 0), complex), np.zeros(0, int), np.zeros(0)
        return {ap: Uplink(ap, schedule.epoch, *nothing, tuple(got)) for ap, got in heard.items()}

    def _report(
        self, user: int, epoch: int, aps: Ints, channel: Complex, serving_ap: int, serving_beam: int
    ) -> BeamReport:
        """The best beam of each of the best APs, for channels [AP, subband, antenna]."""
        rng, antennas = generator(self._seed, Purpose.SWEEP, epoch, user), self._antennas[aps, None]
        # The serving beam itself is measured on its data's reference signals.
        finer = serving_beam + np.append(REFINEMENTS, 0)
        beams = np.append(FINE_STEPS * np.arange(self._beams), finer)
        is_swept = np.arange(len(beams)) < swept_beams(antennas)
        is_finer = (np.arange(len(beams)) >= self._beams) & (aps == serving_ap)[:, None]
        power_w = self._measured_w(channel, beam_sine(beams, antennas), antennas, rng)
        power_w *= is_swept | is_finer

        best_w, best = power_w.max(axis=1), beams[power_w.argmax(axis=1)]
        best %= FINE_STEPS * swept_beams(antennas[:, 0])
        rows = np.argsort(-best_w, kind="stable")[:REPORTED_BEAMS]
        rows = rows[best_w[rows] > _DETECTION_SIGMAS * self._noise_w / np.sqrt(channel.shape[1])]
        power_dbm = np.rint(10 * np.log10(1e3 * best_w[rows]) + rng.normal(0, self._error_db))
        columns = aps[rows], best[rows], power_dbm.astype(int)
        return BeamReport(user, *(tuple(column.tolist()) for column in columns))

    def _measured_w(
        self, channel: Complex, sines: Real, antennas: Ints, rng: np.random.Generator
    ) -> Real:
        """The power [AP, beam] that a user makes of each beam's noisy probe."""
        beams = array_response(sines, channel.shape[-1]).conj()
        received = channel @ beams.mT * np.sqrt(self._power_w / antennas)[..., None]
        received += np.sqrt(self._noise_w) * complex_normal(rng, *received.shape)
        return np.mean(np.abs(received) ** 2, axis=1) - self._noise_w

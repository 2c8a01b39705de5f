"""Folding users' reports of a sweep into their links. There is no track to speak of."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pilotfree.cpu.knowledge._records import UserState, links_of
from pilotfree.cpu.knowledge._tracks import TrackKeeper
from pilotfree.messages import BeamReport, Report, Schedule
from pilotfree.radio import FINE_STEPS, Arrays, beam_sine, swept_beams
from pilotfree.scenario import NetworkSettings, cell_size_m, scattering_of

_SPEED_STD_MPS = 20.0


class BeamReportFusion:
    """A reported beam stands for a line of sight at its angle, with the usual scattering."""

    def __init__(self, network: NetworkSettings, arrays: Arrays, tracks: TrackKeeper) -> None:
        self._arrays, self._tracks = arrays, tracks
        self._power_mw, self._scattering = network.power_mw, scattering_of(network.channel)
        self._cell_m = cell_size_m(arrays)

    def __call__(
        self, users: Mapping[int, UserState], schedule: Schedule, reports: Sequence[Report]
    ) -> dict[int, UserState]:
        """Those whose reports of a sweep just before `schedule.epoch` have arrived."""
        told = {best.user: best for report in reports for best in report.beams}
        return {
            number: self._after(users[number], schedule.epoch, told[number])
            for number in users.keys() & schedule.sounded & told.keys()
        }

    def _after(self, user: UserState, epoch: int, report: BeamReport) -> UserState:
        arrays, aps = self._arrays, np.array(report.aps)
        antennas = arrays.elements[aps].sum(axis=1)
        sine = beam_sine(np.array(report.beams), antennas)
        gain = 10 ** (np.array(report.power_dbm) / 10) / (self._power_mw * antennas)
        refined = aps == user.serving_beam[0]
        step = 2 / swept_beams(antennas) / np.where(refined, FINE_STEPS, 1)
        covariance = self._scattering.second_moment(gain, sine, step**2 / 12, arrays.antennas)

        # Clusters are made from places, so the user is put half a cell along its best beam.
        axis = arrays.axis[aps[0]]
        direction = sine[0] * axis + np.sqrt(1 - sine[0] ** 2) * axis[::-1] * [-1, 1]
        mean = np.append(arrays.position_m[aps[0]] + self._cell_m / 2 * direction, [0.0, 0.0])
        spread = np.diag(np.repeat([self._cell_m / 2, _SPEED_STD_MPS], 2) ** 2)
        order = np.argsort(aps)
        return replace(
            user,
            epoch=epoch,
            track=self._tracks.started(mean, spread),
            sounded=links_of(report.user, aps[order], epoch, covariance[order], mean, spread),
            serving_beam=(report.aps[0], report.beams[0]),
        )

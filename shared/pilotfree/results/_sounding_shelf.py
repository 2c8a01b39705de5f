"""Gathers what the APs report of a run's soundings and sweeps, for `--record`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree.messages import BeamReport, LinkEstimates, TrackLog
from pilotfree.radio import beam_sine
from pilotfree.results._arrays import ARRAYS
from pilotfree.scenario import NetworkSettings
from pilotfree.world import MOST_REPORT_BYTES

_Table = dict[str, NDArray[Any]]


class SoundingShelf:
    """It keeps whole rounds, until they fill `MOST_REPORT_BYTES`."""

    def __init__(self, network: NetworkSettings) -> None:
        self.dropped = 0
        self._antennas = np.array([site.antennas for site in network.sites])
        self._sweeps = network.csi.source == "codebook"
        self._bytes = 0
        self._rounds = [self._no_rows()]

    def add(self, log: TrackLog) -> None:
        epoch, tables = log.epoch + len(log.mean) - 1, []
        for report in sorted(log.soundings, key=lambda report: report.ap):
            tables += [self._beams(epoch, best) for best in report.beams]
            if report.links:
                tables.append(self._links(epoch, report.ap, report.links))
        if not tables:
            return
        table = _joined(tables)
        self._bytes += sum(column.nbytes for column in table.values())
        if self._bytes > MOST_REPORT_BYTES:
            self.dropped += len(tables)
        else:
            self._rounds.append(table)

    def arrays(self) -> _Table:
        """Those of results.npz."""
        return _joined(self._rounds)

    def _links(self, epoch: int, ap: int, links: LinkEstimates) -> _Table:
        lacking = self._antennas.max() - links.covariance.shape[1]
        delay_std_s, sin_angle_std = np.sqrt(links.variance).T
        return {
            "sounding_epoch": np.full(len(links.users), epoch),
            "sounding_user": links.users,
            "sounding_ap": np.full(len(links.users), ap),
            "sounding_delay_s": links.delay_s,
            "sounding_sin_angle": links.sin_angle,
            "sounding_delay_std_s": delay_std_s,
            "sounding_sin_angle_std": sin_angle_std,
            "sounding_covariance": np.pad(links.covariance, ((0, 0), (0, lacking))),
        }

    def _beams(self, epoch: int, report: BeamReport) -> _Table:
        aps, beams = np.array(report.aps, int), np.array(report.beams, int)
        return {
            "beam_epoch": np.full(len(aps), epoch),
            "beam_user": np.full(len(aps), report.user),
            "beam_rank": np.arange(len(aps)),
            "beam_ap": aps,
            "beam_number": beams,
            "beam_sin_angle": beam_sine(beams, self._antennas[aps]),
            "beam_power_dbm": np.array(report.power_dbm, float),
        }

    def _no_rows(self) -> _Table:
        """A table with no rows still has its columns."""
        axis = "beam" if self._sweeps else "sounding"
        table: _Table = {
            name: np.zeros(0, int if array.unit == "index" else float)
            for name, array in ARRAYS.items()
            if array.axes == (axis,)
        }
        if not self._sweeps:
            table["sounding_covariance"] = np.zeros((0, self._antennas.max()), complex)
        return table


def _joined(tables: list[_Table]) -> _Table:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}

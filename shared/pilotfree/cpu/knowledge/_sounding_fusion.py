"""Folding the reports of one sounding symbol into the users' links and tracks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core import Complex, Ints, Real
from pilotfree.cpu.knowledge._forecast import Forecaster
from pilotfree.cpu.knowledge._map_search import MapSearch
from pilotfree.cpu.knowledge._pilot_fixes import MISFIT_DOUBT, PilotFix, PilotUpdates
from pilotfree.cpu.knowledge._records import SoundedLinks, UserState, links_of
from pilotfree.cpu.knowledge._recovery import DOUBTFUL
from pilotfree.cpu.knowledge._tracks import TrackKeeper
from pilotfree.messages import LinkEstimates, Report, Schedule
from pilotfree.radio import UPLINK, Arrays, Measurement, Walls, toeplitz
from pilotfree.scenario import NetworkSettings, grid_of

# Soundings that follow each other sooner meet the same reflections, and would add little to a track
# but false confidence. They still renew the covariances.
_TRACK_REST_S = 0.08
# The strongest links that move a track. A weak one is often a reflection, or another user's.
_FIX_LINKS, _TOWN_FIX_LINKS = 3, 5
_KEPT_S = 5.0  # a link that has not been measured for longer is left to the track
# Of a delay in s² and of a sine: an AP that claims less would make the filter singular.
_LEAST_VARIANCE = 1e-20, 1e-9


@dataclass(frozen=True)
class SoundingFusion:
    """A sounding names its sender, so it needs no association, and settles any doubt."""

    network: NetworkSettings
    arrays: Arrays
    tracks: TrackKeeper
    forecaster: Forecaster
    fix: PilotFix
    fix_links: int

    @classmethod
    def of(
        cls, network: NetworkSettings, arrays: Arrays, tracks: TrackKeeper, walls: Walls | None
    ) -> "SoundingFusion":
        updates = PilotUpdates(
            arrays,
            grid_of(network),
            tracks,
            start_in_front=True,
            drop_stray_listener=True,
            has_doppler=False,
        )
        parts = network, arrays, tracks, Forecaster(network, arrays)
        if walls is None:
            return cls(*parts, updates.restart_if_doubted, _FIX_LINKS)
        return cls(*parts, MapSearch(updates, walls), _TOWN_FIX_LINKS)

    def __call__(
        self, users: Mapping[int, UserState], schedule: Schedule, reports: Sequence[Report]
    ) -> dict[int, UserState]:
        """Those who sounded just before `schedule.epoch`, after the reports that have arrived."""
        listeners: dict[int, list[int]] = {}
        heard: dict[int, list[tuple[int, LinkEstimates, int]]] = {}
        for report in reports:
            for number in report.asked:
                listeners.setdefault(number, []).append(report.ap)
            if links := report.links:
                for row, number in enumerate(links.users.tolist()):
                    heard.setdefault(number, []).append((report.ap, links, row))
        changed = {}
        for number in users.keys() & schedule.sounded & listeners.keys():
            own, aps = heard.get(number, []), np.sort(listeners[number])
            covariance = np.zeros((len(aps), self.arrays.antennas), complex)
            for ap, links, row in own:
                covariance[aps.searchsorted(ap), : links.covariance.shape[1]] = links.covariance[
                    row
                ]
            user = self._moved(number, users[number], schedule.epoch, own)
            covariance = _semidefinite(covariance, self.arrays.elements[aps].sum(axis=1))
            changed[number] = self._renewed(number, user, schedule.epoch, aps, covariance)
        return changed

    def _moved(
        self, number: int, user: UserState, epoch: int, own: list[tuple[int, LinkEstimates, int]]
    ) -> UserState:
        """The user with its track corrected. A first fix is left to a pilot, which gives speed."""
        resting = user.fixed and (epoch - user.fix_epoch) * self.network.epoch_s < _TRACK_REST_S
        settled = not user.wants_pilot and user.doubt <= DOUBTFUL
        if not own or (resting and settled) or self.tracks.awaits_pilot(user):
            return user
        strongest = sorted(own, key=lambda link: -link[1].covariance[link[2], 0].real)
        clock_var = (self.network.assumed.clock_ns * 1e-9) ** 2
        paths = [
            Measurement(
                user=number,
                rx=ap,
                tx=np.array([UPLINK]),
                delay_s=links.delay_s[row : row + 1],
                doppler_hz=np.zeros(1),
                sin_angle=float(links.sin_angle[row]),
                covariance=_path_covariance(links.variance[row], clock_var),
            )
            for ap, links, row in sorted(strongest[: self.fix_links], key=lambda link: link[0])
        ]
        # However vague the track still is, it is refined and not started again.
        track = self.fix(replace(user, fix_epoch=epoch), epoch, paths)
        if track is None:
            return replace(user, doubt=user.doubt + MISFIT_DOUBT)
        return self.tracks.found(user, epoch, track)

    def _renewed(
        self, number: int, user: UserState, epoch: int, aps: Ints, covariance: Complex
    ) -> UserState:
        """An AP whose report has not come keeps its earlier link."""
        mean, spread = self.tracks.at(user, epoch)
        links = links_of(number, aps, epoch, covariance, mean, spread)
        if old := user.sounded:
            links = replace(links, covariance=self.forecaster.smoothed(old, links, (mean, spread)))
            recent = (epoch - old.epoch) * self.network.epoch_s < _KEPT_S
            kept = recent & ~np.isin(old.aps, aps)
            order = np.argsort(np.append(old.aps[kept], aps))
            both = zip(vars(old).values(), vars(links).values(), strict=True)
            links = SoundedLinks(*(np.concatenate([a[kept], b])[order] for a, b in both))
        return replace(user, sounded=links)


def _path_covariance(variance: Real, clock_var: float) -> Real:
    """Of (delay, Doppler shift, sine), from the variances [2] of an AP. The shift is unused."""
    delay_var, sin_var = np.maximum(variance, _LEAST_VARIANCE)
    return np.diag([delay_var + clock_var, 1, sin_var])


def _semidefinite(columns: Complex, antennas: Ints) -> Complex:
    """Averaging along diagonals, and rounding, can leave a negative eigenvalue. This lifts it."""
    columns = columns.copy()
    columns[:, 0] = columns[:, 0].real
    for count in np.unique(antennas).tolist():
        rows = np.flatnonzero((antennas == count) & columns.any(axis=1))
        columns[rows, 0] -= np.linalg.eigvalsh(toeplitz(columns[rows, :count]))[:, 0].clip(max=0)
    return columns

"""Folding the reports of one burst, pilot, sounding or sweep into what is known of the users."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core import Real
from pilotfree.cpu.knowledge._beam_reports import BeamReportFusion
from pilotfree.cpu.knowledge._hard_association import HardAssociator
from pilotfree.cpu.knowledge._map_search import MapSearch
from pilotfree.cpu.knowledge._matches import Associator
from pilotfree.cpu.knowledge._pilot_fixes import PilotFix, PilotUpdates
from pilotfree.cpu.knowledge._records import UserState
from pilotfree.cpu.knowledge._retries import Retries
from pilotfree.cpu.knowledge._screens import GhostScreen, OpenGround, Screen
from pilotfree.cpu.knowledge._soft_association import SoftAssociator
from pilotfree.cpu.knowledge._sounding_fusion import SoundingFusion
from pilotfree.cpu.knowledge._tracks import TrackKeeper
from pilotfree.messages import Report, Schedule
from pilotfree.radio import Arrays, Measurement
from pilotfree.scenario import (
    NetworkSettings,
    grid_of,
    precautions_of,
    user_carrier_std_hz,
    walls_of,
)
from pilotfree.tracking import Tracker

# A user who waits in a town sends pilots that all meet the same reflections, so one soon after a
# fix adds nothing. Longer would leave a car that has pulled away unseen.
_TOWN_PILOT_REST_S = 1.2
_SOON_S = 1.0  # about the time until a track is next corrected

_AfterSounding = Callable[
    [Mapping[int, UserState], Schedule, Sequence[Report]], dict[int, UserState]
]


@dataclass(frozen=True)
class Fusion:
    """Echoes pass a screen, an associator and the tracker. `Fusion.of` chooses the parts."""

    screen: Screen
    associator: Associator
    tracks: TrackKeeper
    pilot_fix: PilotFix
    retries: Retries
    trusted_move_m: float  # by one update, of where a user will soon be
    after_sounding: _AfterSounding

    @classmethod
    def of(cls, network: NetworkSettings, arrays: Arrays, tracker: Tracker) -> "Fusion":
        """Only soft association makes use of a map of buildings."""
        grid, tracks = grid_of(network), TrackKeeper(network, tracker)
        precautions = precautions_of(network)
        pilots = PilotUpdates(
            arrays,
            grid,
            tracks,
            user_carrier_std_hz(network),
            precautions.start_in_front,
            precautions.drop_stray_listener,
        )
        walls = walls_of(network, arrays)
        sounding: _AfterSounding
        if network.csi.source == "codebook":
            sounding = BeamReportFusion(network, arrays, tracks)
        else:
            sounding = SoundingFusion.of(network, arrays, tracks, walls)
        rest = precautions.vaguest_m, sounding
        if network.sensing.association != "jpda":
            hard = HardAssociator(network, arrays, grid, tracks)
            retries = Retries(network, tracks, in_traffic=False)
            return cls(OpenGround(), hard, tracks, pilots.restart, retries, *rest)
        soft = SoftAssociator(network, arrays, grid, tracks)
        retries = Retries(network, tracks, in_traffic=True)
        if walls is None:
            return cls(OpenGround(), soft, tracks, pilots.confirm_or_restart, retries, *rest)
        retries = replace(retries, pilot_rest_s=_TOWN_PILOT_REST_S)
        screen = GhostScreen(arrays, grid, walls)
        return cls(screen, soft, tracks, MapSearch(pilots, walls), retries, *rest)

    def absorb(
        self,
        users: Mapping[int, UserState],
        schedule: Schedule,
        reports: Sequence[Report],
        overdue: bool,
    ) -> tuple[dict[int, UserState], list[Real]]:
        """The users after a burst, a pilot or a sounding, and blocks of `TrackLog.used`.

        Finding nothing counts as a miss only once it is overdue.
        """
        heard = [m for report in reports for m in report.measurements]
        known = {number: user for number, user in users.items() if user.epoch <= schedule.epoch}
        if schedule.sounding:
            return {**users, **self.after_sounding(known, schedule, reports)}, []
        if schedule.pilots:
            return {**users, **self._after_pilots(known, schedule, heard, overdue)}, []
        changed, used = self._after_echoes(known, schedule, heard, overdue)
        return {**users, **changed}, used

    def _after_echoes(
        self,
        users: Mapping[int, UserState],
        schedule: Schedule,
        heard: Sequence[Measurement],
        overdue: bool,
    ) -> tuple[dict[int, UserState], list[Real]]:
        epoch, changed, used = schedule.epoch, {}, []
        matches = self.associator(users, schedule, self.screen.paths(heard))
        for number, match in matches.found.items():
            updated = self.tracks.after_echoes(users[number], epoch, match)
            paths, sensed = match.observation._echoes(), number in schedule.sensed
            if believed := self.screen.verdict(users[number], updated, len(paths), sensed):
                changed[number] = self._checked(users[number], believed)
                used.append(np.hstack([np.tile([number, epoch], (len(paths), 1)), paths]))
        if overdue:
            for number in (users.keys() & schedule.sensed) - changed.keys():
                doubtful = number in matches.doubtful
                changed[number] = self.retries.missed(users[number], epoch, doubtful)
        return changed, used

    def _after_pilots(
        self,
        users: Mapping[int, UserState],
        schedule: Schedule,
        heard: Sequence[Measurement],
        overdue: bool,
    ) -> dict[int, UserState]:
        changed = {}
        for number in users.keys() & schedule.pilots:
            user, own = users[number], [m for m in heard if m.user == number]
            if own and (track := self.pilot_fix(user, schedule.epoch, own)):
                changed[number] = self._checked(
                    user, self.tracks.found(user, schedule.epoch, track)
                )
            elif overdue:  # only a user of whom nothing is known asks again
                changed[number] = replace(user, wants_pilot=self.tracks.awaits_pilot(user))
        return changed

    def _checked(self, before: UserState, after: UserState) -> UserState:
        """A large move may come of a reflection or of a passing car, so it calls for a pilot."""
        if not before.fixed or self.trusted_move_m == np.inf:
            return after
        change = after.track.mean - self.tracks.at(before, after.epoch)[0]
        surprising = np.hypot(*(change[:2] + _SOON_S * change[2:])) > self.trusted_move_m
        return replace(after, wants_pilot=True) if surprising else after

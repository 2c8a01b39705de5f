"""Estimates the memory of a run, part by part.

The counts are those of the largest arrays, and each factor is the number of such arrays that are
alive at once. `benchmarks/memory.py` compares them with real peaks.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pilotfree.core import thread_count
from pilotfree.kernels import compiled
from pilotfree.precoding import LINKS_AT_ONCE
from pilotfree.radio import LIGHT_MPS, Arrays
from pilotfree.scenario import Scenario, grid_of, precautions_of
from pilotfree.world.geometric import CACHED_VALUES, DIFFUSE_PAGE_APS, FACES, PATHS, WAVES
from pilotfree.world.nr import SAMPLE_S
from pilotfree.world.rician import PAGE_APS, PAGE_BLOCKS
from pilotfree.world.rival import JOINT_APS, MEMORY, MOST_LINKS
from pilotfree.world.scoring import RIVAL_LINKS_AT_ONCE, TRIALS
from pilotfree.world.traffic import Vehicle

MOST_REPORT_BYTES = 2**28
"""Recorded reports of soundings and sweeps past this are dropped, and counted in the summary."""

MOST_TRAINING_BYTES = 2**31
"""A training set ends here, with a warning."""

COMPLEX = 16
_LONGEST_CROWDED_ROUND = 25
_EPOCHS_BETWEEN_BURSTS = 200  # for one user; with more users, rounds are that much shorter
_CHANNEL_COPIES = 12  # true, predicted and precoded, with their temporaries
_BAND_COPIES = 10  # the channel, each network's users and beams, and temporaries
_SOUNDING_COPIES, _BELIEF_COPIES = 64, 6  # eight symbols in eight forms; the links that beams heed
_ROOT_BYTES = 24  # for each entry of a scattering matrix, while it is factored
_COVARIANCE_COPIES = 5  # a precoder in NumPy: own, others, factor, inverse and a temporary
_SAMPLE_COPIES, _MOST_SIGNALS = 1.5, 6  # and one more for each signal that a listener takes off
_RAY_BYTES, _BLOCKED_RAY_BYTES = 150, 900  # a path's geometry, and that with its six blockers
_BLOCKER_BYTES = 42  # for each point and vehicle, to find those six
_PAIR_BYTES = 56  # for each user and AP, to rank the APs and to sum their mean interference
_REPORT_ROW_BYTES = 56
_USER_EPOCH_BYTES, _AP_EPOCH_BYTES, _STATE_BYTES = 140, 10, 32


@dataclass(frozen=True)
class RunSize:
    """The counts that decide a run's memory."""

    epochs: int
    aps: int
    antennas: int  # of the largest array
    users: int  # in the whole run
    at_once: int  # the most users on the road together
    vehicles: int  # the users, and those that only reflect and block
    vehicles_at_once: int
    span_m: float  # of the road that those are spread over

    @classmethod
    def made_up(
        cls, scenario: Scenario, arrays: Arrays, epochs: int, users: int, vehicles: int
    ) -> "RunSize":
        lowest, highest = scenario.users.start_range_m
        span_m = highest - lowest
        if scenario.users.two_way:  # the oncoming half starts from the other end
            span_m = max(span_m, min(2 * span_m, len(arrays) * scenario.aps.spacing_m))
        return cls(epochs, len(arrays), arrays.antennas, users, users, vehicles, vehicles, span_m)

    @classmethod
    def of_trace(
        cls, arrays: Arrays, epochs: int, users: int, vehicles: Sequence[Vehicle]
    ) -> "RunSize":
        """The users come first among the vehicles."""
        ends_m = np.array([vehicle.state[end, :2] for vehicle in vehicles for end in (0, -1)])
        return cls(
            epochs=epochs,
            aps=len(arrays),
            antennas=arrays.antennas,
            users=users,
            at_once=_most_at_once(vehicles[:users]),
            vehicles=len(vehicles),
            vehicles_at_once=_most_at_once(vehicles),
            span_m=float(np.ptp(ends_m, axis=0).max()),
        )


def _most_at_once(vehicles: Sequence[Vehicle]) -> int:
    enter, leave = np.sort([(v.first_epoch, v.until) for v in vehicles], axis=0).T
    return int(np.max(np.arange(1, len(vehicles) + 1) - leave.searchsorted(enter, "right")))


@dataclass(frozen=True)
class Need:
    """One part of a run's memory, and the keys that lower it."""

    what: str
    bytes: float
    keys: tuple[str, ...]


def needs(
    scenario: Scenario, size: RunSize, record: bool, training_set: bool = False
) -> list[Need]:
    """What a run in one process holds at its peak, beyond the libraries. The largest is first."""
    run = _Run(scenario, size)
    fewer_users = "trace.max_vehicles" if scenario.users.trace else "users.count"
    if scenario.users.start_x_m and not scenario.users.trace:
        fewer_users = "users.start_x_m"
    fewer_aps = "the rows of aps.sites" if scenario.aps.sites else "aps.count"
    clustered = scenario.precoding.cluster_aps is not None
    narrower = ("channel.reach",) if clustered else (fewer_aps, "precoding.cluster_aps")
    fewer_links = (fewer_users, *narrower, "aps.antennas")
    fewer_vehicles = (fewer_users, "a higher users.share") if scenario.users.share < 1 else ()
    band = ("radio.subcarriers", "sensing.symbols", "aps.antennas")
    pairs = size.at_once * size.aps
    parts = [
        Need("channels and beams", run.channels(), fewer_links),
        Need("the vehicles' echoes", run.echoes(), fewer_vehicles or (fewer_users,)),
        Need("the rival", run.rival(), ("aps.antennas", fewer_users, "pilots.baseline")),
        Need("pairs of a user and an AP", _PAIR_BYTES * pairs, (fewer_users, fewer_aps)),
        Need("radar samples", run.samples(), band),
        Need("results", run.results(), ("epochs", *(fewer_vehicles or (fewer_users,)))),
        Need("--record", record * run.recording(), ("epochs", fewer_users, fewer_aps)),
        Need("--training-set", training_set * run.training_set(), ("epochs", *fewer_links)),
    ]
    return sorted(parts, key=lambda part: -part.bytes)


class _Run:
    """The bytes of each part."""

    def __init__(self, scenario: Scenario, size: RunSize) -> None:
        self._scenario, self._size = scenario, size
        self._flat = scenario.channel.model == "rician"
        # The compiled loop finds one point's blockers at a time, and keeps none.
        self._lists_blockers = scenario.impairments.blockage and not compiled()
        cluster = scenario.precoding.cluster_aps
        self._reach = min(max(scenario.channel.reach, cluster) if cluster else size.aps, size.aps)
        self._beam_links = size.at_once * min(cluster or size.aps, size.aps)
        # Some user of a crowd is always due to be sensed, so its rounds are the shortest possible.
        crowded = min(scenario.sensing.every_epochs, _LONGEST_CROWDED_ROUND)
        longest = precautions_of(scenario).longest_round
        self._round = min(
            size.epochs, longest, max(crowded, _EPOCHS_BETWEEN_BURSTS // size.at_once)
        )

    def channels(self) -> float:
        total = self._links(self._size.at_once, self._round)
        if self._scenario.link.model == "nr":
            total += _BAND_COPIES * self._band(self._size.at_once * self._reach)
        if not compiled() and self._scenario.precoding.method in ("slnr", "mmse"):
            total += self._covariances(LINKS_AT_ONCE)
        return total + self._blockers(self._size.at_once * self._round)

    def echoes(self) -> float:
        """In the flat world those of the users come from their channels, which are counted."""
        scenario, size = self._scenario, self._size
        if self._flat:
            return self._links(size.vehicles_at_once - size.at_once, 1)
        heard_m = 2 * grid_of(scenario).reach_s * LIGHT_MPS
        vehicles = size.vehicles_at_once * min(heard_m / max(size.span_m, 1), 1)
        aps = min(size.aps, size.aps if scenario.aps.sites else heard_m / scenario.aps.spacing_m)
        points = vehicles * (len(FACES) if scenario.impairments.extent else 1)
        page = WAVES * DIFFUSE_PAGE_APS * size.antennas
        diffuse = min(size.vehicles * page, CACHED_VALUES)
        return COMPLEX * diffuse + max(self._rays(points * aps), self._blockers(points))

    def rival(self) -> float:
        pilots = self._scenario.pilots
        if not pilots.baseline:
            return 0
        links = self._size.at_once * self._reach
        if self._scenario.link.model == "nr":
            return self._band_rival()
        if pilots.rival == "fixed":
            return self._round * links * self._size.antennas**2 * (_ROOT_BYTES + COMPLEX)
        epochs = max(TRIALS, min(self._round, RIVAL_LINKS_AT_ONCE / links))
        soundings = MEMORY * epochs
        heard = soundings * links * self._size.antennas * COMPLEX * _CHANNEL_COPIES / 2
        if not self._flat:
            heard += self._rays(soundings * links) + self._blockers(soundings * self._size.at_once)
        return max(heard, self._matrices(epochs * self._beam_links))

    def samples(self) -> float:
        grid = grid_of(self._scenario)
        copies = _SAMPLE_COPIES + min(self._size.at_once, _MOST_SIGNALS)
        listeners = min(thread_count(), self._size.aps)
        return COMPLEX * grid.samples * self._size.antennas * copies * listeners

    def results(self) -> float:
        size = self._size
        epoch = size.users * _USER_EPOCH_BYTES + size.aps * _AP_EPOCH_BYTES
        journeys = 0 if self._scenario.users.trace else size.vehicles * _STATE_BYTES
        return size.epochs * (epoch + journeys)

    def recording(self) -> float:
        size = self._size
        user_epochs = size.epochs * size.users + 2 * self._round * size.at_once
        return 2 * COMPLEX * user_epochs * size.aps * size.antennas + self._reports()

    def training_set(self) -> float:
        """As if everyone were served throughout: the calls, and their joined copy."""
        scenario, size = self._scenario, self._size
        keys, antennas = scenario.precoding, size.antennas
        spared = min(keys.cluster_users, size.at_once) if keys.cluster_aps else 1
        reals = 3 + antennas
        reals += (3 + 4 * antennas) * (scenario.csi.source != "radar")
        reals += antennas**2 * (scenario.link.model == "nr")
        links = size.epochs * self._beam_links * spared
        return 2 * min(links * reals * COMPLEX / 2, MOST_TRAINING_BYTES)

    def _reports(self) -> float:
        """Those of soundings at the rate of `periodic`, and their joined copy."""
        scenario, size = self._scenario, self._size
        if scenario.csi.source == "radar":
            return 0
        soundings = size.epochs * min(1e3 * scenario.epoch_s / scenario.csi.interval_ms, 1)
        link_bytes = COMPLEX * size.antennas + _REPORT_ROW_BYTES
        return 2 * min(soundings * size.at_once * self._reach * link_bytes, MOST_REPORT_BYTES)

    def _band(self, links: float) -> float:
        """One epoch's values across the band."""
        samples = max(self._scenario.epoch_s / SAMPLE_S, 1)
        return COMPLEX * samples * self._scenario.link.subbands * links * self._size.antennas

    def _band_rival(self) -> float:
        """Its soundings, or the moments on which its beams are solved, whichever is the larger."""
        users, precoding = self._size.at_once, self._scenario.precoding
        near = min(precoding.cluster_users, users) if precoding.cluster_aps else users
        soundings = _SOUNDING_COPIES * min(self._reach, MOST_LINKS)
        beams = JOINT_APS * (_BELIEF_COPIES * near + _COVARIANCE_COPIES * self._size.antennas)
        # A trial has twice an epoch's samples, and holds the belief of another mode beside them.
        return 3 * self._band(users * max(soundings, beams))

    def _links(self, vehicles: int, epochs: int) -> float:
        """The channels of some vehicles over some epochs, with their draws."""
        size, block = self._size, self._scenario.channel.block_epochs
        links = vehicles * self._reach
        groups = min(math.ceil(self._reach / PAGE_APS) + 1, math.ceil(size.aps / PAGE_APS))
        kept = 1 + (size.epochs > PAGE_BLOCKS * block)
        draws = vehicles * kept * groups * PAGE_BLOCKS * PAGE_APS * (size.antennas + 1)
        roots = math.ceil(epochs / block) * _ROOT_BYTES if self._flat else epochs * COMPLEX / 2
        values = _CHANNEL_COPIES * epochs * links * size.antennas
        return COMPLEX * draws + max(COMPLEX * values, roots * links * size.antennas**2)

    def _rays(self, links: float) -> float:
        scenario = self._scenario
        geometry = _BLOCKED_RAY_BYTES if self._lists_blockers else _RAY_BYTES
        paths = PATHS if scenario.channel.paths else 2
        return links * paths * max(geometry, _RAY_BYTES + 3 * COMPLEX * self._size.antennas)

    def _blockers(self, points: float) -> float:
        return self._lists_blockers * _BLOCKER_BYTES * points * self._size.vehicles_at_once

    def _covariances(self, at_once: int) -> float:
        """Those of a precoder that takes about so many links, but whole epochs, at once."""
        return self._matrices(max(self._beam_links, min(self._round * self._beam_links, at_once)))

    def _matrices(self, links: float) -> float:
        return _COVARIANCE_COPIES * COMPLEX * links * self._size.antennas**2

"""The ways in which the rival can work on the `nr` link, and when its users then sound."""

import math
from dataclasses import dataclass

import numpy as np

from pilotfree.core import Ints, Real
from pilotfree.link import SLOT_SYMBOLS, Carrier
from pilotfree.radio import PORTS
from pilotfree.scenario import NetworkSettings
from pilotfree.world.rival._fronthaul import EstimateFronthaul

HISTORY = 4
"""The soundings behind a prediction."""

MOST_LINKS = 12
"""The APs that send one user's soundings to the CPU."""

JOINT_APS = 4
"""Those that join in one beam. Eight add under 2 % in a town, and double the payload."""

PAIR_SYMBOLS = np.array([6, 13])
"""Of an uplink slot. They tell apart the Doppler shifts of speeds up to 80 m/s at 30 GHz."""

_COVARIANCE_S = 20e-3  # directions and gains change little in this time
_SOME_GROUPS = 4


@dataclass(frozen=True)
class BandMode:
    """With no groups, one beam for the band comes from a covariance, and no phase is used."""

    aps: int  # that serve a user
    groups: int  # of subbands, each with a beam of its own in every slot
    periods: int  # of the TDD pattern, between soundings


class SoundingPlan:
    """Users sound in the last slot of a TDD period, which is always an uplink slot."""

    def __init__(self, network: NetworkSettings, carrier: Carrier) -> None:
        self._carrier, self._fronthaul = carrier, EstimateFronthaul(network)
        pattern, keys = carrier.pattern, network.pilots
        self._slots = len(pattern.slots)
        self._downlink_slots = int(np.count_nonzero(pattern.downlink_symbols))
        self._near = network.precoding.cluster_users if network.precoding.cluster_aps else math.inf
        self._covariance_vectors = max(site.antennas for site in network.sites) / 2
        self._subbands = network.link.subbands
        self._covariance_periods = max(round(_COVARIANCE_S / pattern.period_s), 1)
        intervals, without_phase = [4, 1], self._covariance_periods
        if keys.rival == "fixed":
            without_phase = max(round(keys.interval_ms / 1e3 / pattern.period_s), 1)
            # No phase can be foreseen from soundings as rare as covariances, so none is tried.
            intervals = [without_phase] if without_phase < self._covariance_periods else []
        joint = min(JOINT_APS, network.precoding.cluster_aps or len(network.sites))
        self.modes = [
            BandMode(1, 0, without_phase),
            *dict.fromkeys(
                BandMode(aps, min(groups, self._subbands), periods)
                for aps in (1, joint)
                for groups in (1, _SOME_GROUPS, self._subbands)
                for periods in intervals
            ),
        ]
        """From the cheapest to the dearest."""

    def covariance_periods(self, mode: BandMode, users: int) -> int:
        """Between the soundings that give covariances. They are rarer if they do not fit."""
        wished = self._covariance_periods if mode.groups else mode.periods
        needed_s = self._message_s(users, self._covariance_vectors)
        symbols = math.ceil(min(users, self._near) / PORTS)
        return max(wished, math.ceil(needed_s / self._period_s), math.ceil(symbols / SLOT_SYMBOLS))

    def fits(self, mode: BandMode, users: int) -> bool:
        """Whether the uplink slot and every AP's link have room for a mode."""
        if not mode.groups:
            return True
        symbols = len(PAIR_SYMBOLS) * math.ceil(min(users, self._near) / PORTS)
        vectors = max(self.vectors_up(mode) / mode.periods, self.vectors_down(mode))
        busy_s = self._message_s(users, vectors)
        return symbols <= SLOT_SYMBOLS * mode.periods and busy_s <= self._period_s

    def latest(self, times_s: Real, periods: int, mode: BandMode | None, users: int) -> Ints:
        """The period of the last sounding whose beams are back by each time.

        The sounding is for a coherent mode, or with None for a covariance.
        """
        vectors = self.vectors_up(mode) + (mode.groups if mode else 1)
        trip_s = self._carrier.round_trip_s + self._message_s(users, vectors)
        return np.floor((times_s - trip_s) / (periods * self._period_s)).astype(int) * periods - 1

    def times_s(self, periods: Ints, symbols: Ints) -> Real:
        """The middles [..., symbol] of some symbols of the periods' [...] last slots."""
        slots = (periods[..., None] + 1) * self._slots - 1 + (symbols + 0.5) / SLOT_SYMBOLS
        return slots * self._carrier.pattern.slot_s

    def vectors_up(self, mode: BandMode | None) -> float:
        """What one sounding sends over one link: a pair of pilots, or with None a covariance."""
        return len(PAIR_SYMBOLS) * self._subbands if mode else self._covariance_vectors

    def vectors_down(self, mode: BandMode) -> float:
        """The beams of one link in a period."""
        return mode.groups * self._downlink_slots

    @property
    def _period_s(self) -> float:
        return self._carrier.pattern.period_s

    def _message_s(self, users: int, vectors: float) -> float:
        """The time that the slowest link takes over so many vectors for each user."""
        return min(users, self._near) * vectors * self._fronthaul.vector_s

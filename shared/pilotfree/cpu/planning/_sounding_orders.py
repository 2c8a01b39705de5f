"""Adds a sounding or a sweep to a round: each user's port, and the APs that take part."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pilotfree.core import Ints, Mask, Real
from pilotfree.cpu.knowledge import UserState
from pilotfree.cpu.planning._orders import Orders
from pilotfree.messages import ApPlan, SoundingOrder
from pilotfree.radio import COMBS, EARLY_SHARE, LIGHT_MPS, PORTS, Arrays, nearest
from pilotfree.scenario import NetworkSettings, reach

_HEARING_APS = 24  # around a user; in a town the best is often far from the first
# A port serves again at this many times the APs' spacing. Users who are nearer collide; a longer
# way would take more ports, and so leave each a shorter window of delays.
_REUSE_SPACINGS = 10.0
_MUCH_NEARER = 1.5


class SoundingPlanner:
    def __init__(self, network: NetworkSettings, arrays: Arrays) -> None:
        self._arrays, self._sweeps = arrays, network.csi.source == "codebook"
        self._hearing_aps = min(reach(network), _HEARING_APS)
        self._reuse_m = _REUSE_SPACINGS * arrays.spacing_m() or np.inf
        self._comb_m = LIGHT_MPS / (COMBS * network.radio.subcarrier_spacing_khz * 1e3)

    def added(
        self, orders: Orders, users: dict[int, UserState], position_m: Real, woken: Ints, up: Mask
    ) -> Orders:
        """The orders with a sounding by these users, who are at about these places [user, 2]."""
        order = self._sweep(users) if self._sweeps else self._sounding(tuple(users), position_m)
        rows: dict[int, list[int]] = {}
        near = self._arrays.nearest(position_m, self._hearing_aps, up)
        hears = up[near] & (self._sweeps or self._tells_apart(order, position_m, near))
        for row, aps in enumerate(near):
            for ap in aps[hears[row]].tolist():
                # An AP that sweeps need know only of those to whom it sends finer beams.
                concerned = not self._sweeps or order.serving_aps[row] == ap
                rows.setdefault(ap, []).extend([row] * concerned)
        schedule = replace(
            orders.schedule, sounding=order, hearing=tuple(sorted(rows)), woken=(*woken.tolist(),)
        )
        plans = dict(orders.aps)
        for ap, own in rows.items():
            plan = plans.get(ap) or self._silent(ap, schedule.epoch, schedule.until)
            plans[ap] = replace(plan, sounding=order.of(own))
        return replace(orders, schedule=schedule, aps=dict(sorted(plans.items())))

    def _tells_apart(self, order: SoundingOrder, position_m: Real, aps: Ints) -> Mask:
        """Whether what an AP hears in a user's window would be that user's, [user, slot].

        It would not if the user's path is too late for the window, or if another user on its port
        is much nearer. Such links are left to the track.
        """
        range_m = self._arrays._isotropic.look(position_m[:, None], aps).range_m
        window_m = self._comb_m * (1 / order.shifts - EARLY_SHARE)
        in_window = range_m - range_m.min(axis=1, keepdims=True) < window_m
        channels, which = np.unique(
            aps * PORTS + np.array(order.ports)[:, None], return_inverse=True
        )
        nearest_m = np.full(len(channels), np.inf)
        np.minimum.at(nearest_m, which, range_m)
        return in_window & (range_m < _MUCH_NEARER * nearest_m[which])

    def _sweep(self, users: dict[int, UserState]) -> SoundingOrder:
        aps, beams = zip(*(user.serving_beam for user in users.values()), strict=True)
        return SoundingOrder(tuple(users), serving_aps=aps, serving_beams=beams)

    def _sounding(self, users: Sequence[int], position_m: Real) -> SoundingOrder:
        ports = assign_ports(position_m, self._reuse_m)
        return SoundingOrder(tuple(users), (*ports.tolist(),), int(ports.max()) // COMBS + 1)

    def _silent(self, ap: int, epoch: int, until: int) -> ApPlan:
        no_beams = np.zeros((until - epoch, 0, self._arrays.antennas), complex)
        return ApPlan(ap, epoch, until, (), no_beams, (), no_beams[0])


def assign_ports(position_m: Real, reuse_m: float) -> Ints:
    """For users at places [user, 2]: the first port that no one near has, or else the farthest."""
    ports = np.full(len(position_m), -1)
    around = nearest(position_m, position_m, min(4 * PORTS, len(position_m)))
    for user, others in enumerate(around):
        others = others[ports[others] >= 0]
        apart_m = np.full(PORTS, reuse_m)
        distance_m = np.linalg.norm(position_m[others] - position_m[user], axis=1)
        np.minimum.at(apart_m, ports[others], distance_m)
        ports[user] = apart_m.argmax()
    return ports

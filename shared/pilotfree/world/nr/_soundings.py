"""The sounding symbol that users share, as it reaches the APs' antennas."""

import numpy as np

from pilotfree.core import Complex, Ints, Purpose, Real, complex_normal, generator
from pilotfree.link import SLOT_SYMBOLS
from pilotfree.messages import Schedule, SoundingOrder, Uplink
from pilotfree.radio import COMBS, LIGHT_MPS, cyclic_shifts, delayed, noise
from pilotfree.scenario import NetworkSettings, user_carrier_std_hz
from pilotfree.tracking import CLOCK_STD_S
from pilotfree.world._medium import BandChannels
from pilotfree.world.nr._epoch import Timing
from pilotfree.world.scoring import Audiences

_ADVANCE_STEPS = 128  # in a useful symbol (TS 38.213, clause 4.2)
_USERS_AT_ONCE = 4  # each takes some 0.6 MB


class SoundingSymbol:
    """It is the last of a round. Each user is timed to the AP that is nearest to it."""

    def __init__(
        self,
        seed: int,
        network: NetworkSettings,
        audiences: Audiences,
        channels: BandChannels,
        timing: Timing,
    ) -> None:
        self._seed, self._network = seed, network
        self._audiences, self._channels, self._timing = audiences, channels, timing
        self._grid = grid = audiences.grid
        self._power_w = network.pilots.power_mw / 1e3
        self._offsets_hz = (
            np.arange(grid.subcarriers) - (grid.subcarriers - 1) / 2
        ) * grid.spacing_hz
        # A user's distortion, and what its carrier error spills on the other subcarriers.
        spill = (np.pi * user_carrier_std_hz(network) / grid.spacing_hz) ** 2 / 3
        self._distortion = np.sqrt((network.evm_percent / 100) ** 2 + spill)

    def downlink_symbols(self, order: SoundingOrder) -> int:
        return 0

    def uplinks(self, schedule: Schedule, order: SoundingOrder) -> dict[int, Uplink]:
        """For each AP that hears it."""
        last, arrays = schedule.until - 1, self._audiences.arrays
        position_m, aps = self._audiences.places(order.users, np.array([last]))
        rngs = [generator(self._seed, Purpose.SOUNDING, last, user) for user in order.users]
        clock_s = CLOCK_STD_S * np.array([rng.standard_normal() for rng in rngs])
        first_s = arrays.look(position_m[:, None], aps).range_m.min(axis=1) / LIGHT_MPS + clock_s
        step_s = 1 / (_ADVANCE_STEPS * self._grid.spacing_hz)
        advance_s = np.rint(first_s / step_s) * step_s

        samples = {}
        for ap in schedule.hearing:
            rng = generator(self._seed, Purpose.SOUNDING_NOISE, last, ap)
            shape = self._grid.subcarriers // COMBS, COMBS, self._network.sites[ap].antennas
            samples[ap] = noise(rng, self._grid.noise_w, shape)
        ports = np.array(order.ports)
        for comb in np.unique(ports % COMBS).tolist():
            on_comb = np.flatnonzero(ports % COMBS == comb)
            for rows in np.split(on_comb, range(_USERS_AT_ONCE, len(on_comb), _USERS_AT_ONCE)):
                channel = self._channel(schedule, order, rows, aps[rows], comb)
                for row, own in zip(rows.tolist(), channel, strict=True):
                    sent = self._sent(order, row, clock_s[row] - advance_s[row], rngs[row])
                    for ap, link in zip(aps[row].tolist(), own, strict=True):
                        if (heard := samples.get(ap)) is not None:
                            heard += sent[..., None] * link[:, None, : heard.shape[-1]]
        users = np.array(order.users)
        return {
            ap: Uplink(ap, schedule.epoch, heard.reshape(-1, heard.shape[-1]), users, advance_s)
            for ap, heard in samples.items()
        }

    def _channel(
        self, schedule: Schedule, order: SoundingOrder, rows: Ints, aps: Ints, comb: int
    ) -> Complex:
        """[user, slot, subcarrier of the comb, antenna]."""
        symbol_s = self._timing.carrier.pattern.slot_s / SLOT_SYMBOLS
        time_s: Real = np.array([schedule.until * self._timing.epoch_s - symbol_s / 2])
        users, offsets_hz = [order.users[row] for row in rows], self._offsets_hz[comb::COMBS]
        band = self._channels.band(users, aps, time_s, offsets_hz, uplink=True)
        return np.moveaxis(band.values[0], 0, 2)

    def _sent(
        self, order: SoundingOrder, row: int, late_s: float, rng: np.random.Generator
    ) -> Complex:
        """One user's symbol [subcarrier of a comb, comb] in √W, over the base sequence."""
        count, port = self._grid.subcarriers, order.ports[row]
        sent = self._distortion * complex_normal(rng, count // COMBS, COMBS)
        sent[:, port % COMBS] += (
            np.sqrt(COMBS) * cyclic_shifts(np.array([port]), order.shifts, count)[0]
        )
        lateness = delayed(np.array(late_s), self._offsets_hz).reshape(sent.shape)
        return np.sqrt(self._power_w) * sent * lateness

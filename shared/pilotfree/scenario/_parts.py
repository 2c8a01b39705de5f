"""From a scenario's keys, in dB and degrees, to the parts that the maths works with."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pilotfree.link import NORMAL_PREFIX, SLOT_SYMBOLS, TddPattern
from pilotfree.precoding import Budget
from pilotfree.radio import BEAM_SWITCH_S, LIGHT_MPS, Arrays, Grid, Scattering, Walls, grown
from pilotfree.scenario._network import Mast, NetworkSettings, Site
from pilotfree.scenario._schema import Scenario
from pilotfree.scenario._world_keys import Channel, Radio
from pilotfree.tracking import CARRIER_STD_HZ

_THERMAL_DBM_PER_HZ = -174.0
# Of a useful symbol: how far the `nr` link seeks echoes, as the other does with its usual prefix.
_LATEST_ECHO = 0.25
_CELL_M = (40.0, 200.0)  # the least and the most that is assumed of a cell's size


def noise_dbm(radio: Radio) -> float:
    """Over the whole band."""
    if radio.noise_figure_db is None:
        return radio.noise_dbm
    return _THERMAL_DBM_PER_HZ + 10 * math.log10(band_hz(radio)) + radio.noise_figure_db


def band_hz(radio: Radio) -> float:
    return radio.subcarriers * radio.subcarrier_spacing_khz * 1e3


def bytes_of(size_mb: float) -> int:
    return max(round(size_mb * 1e6), 1)


def pattern_of(settings: Scenario | NetworkSettings) -> TddPattern:
    keys, spacing_hz = settings.link, settings.radio.subcarrier_spacing_khz * 1e3
    return TddPattern(keys.pattern, keys.special_downlink, spacing_hz)


def beam_switch_s(network: NetworkSettings) -> float:
    """From the start of a sweep to the first use of its beams, but for the fronthaul. Else 0."""
    return pattern_of(network).period_s + BEAM_SWITCH_S if network.csi.source == "codebook" else 0.0


def grid_of(settings: Scenario | NetworkSettings) -> Grid:
    """That of a radar burst."""
    radio, sensing, nr = settings.radio, settings.sensing, settings.link.model == "nr"
    used = radio.subcarriers
    if sensing.scheme == "ses":
        used = round(sensing.subcarrier_fraction * radio.subcarriers)
    spacing_hz = radio.subcarrier_spacing_khz * 1e3
    return Grid(
        subcarriers=used,
        symbols=sensing.symbols,
        spacing_hz=spacing_hz,
        cp_s=(NORMAL_PREFIX if nr else radio.cp_fraction) / spacing_hz,
        wavelength_m=LIGHT_MPS / (radio.carrier_ghz * 1e9),
        noise_w=10 ** (noise_dbm(radio) / 10) / 1e3,
        band_share=used / radio.subcarriers,
        latest_s=_LATEST_ECHO / spacing_hz if nr else None,
    )


def pilot_grid_of(settings: Scenario | NetworkSettings) -> Grid:
    """That of a user's pilot. On the `nr` link it fits an uplink slot."""
    grid = grid_of(settings)
    if settings.link.model != "nr":
        return grid
    # Odd or even as a burst is, so that a recording can hold it in the middle of one.
    return replace(grid, symbols=min(grid.symbols, SLOT_SYMBOLS - grid.symbols % 2))


def user_carrier_std_hz(network: NetworkSettings) -> float:
    """What the network allows for a user's carrier error."""
    if network.user_carrier_ppm is None:
        return CARRIER_STD_HZ
    return network.user_carrier_ppm * network.radio.carrier_ghz * 1e3 / math.sqrt(2)


def scattering_of(channel: Channel) -> Scattering:
    k = 10 ** (channel.rician_k_db / 10)
    spread = None if channel.nlos == "white" else float(np.radians(channel.angular_spread_deg))
    return Scattering(k / (1 + k), 1 / (1 + k), spread)


def arrays_of(sites: Sequence[Site]) -> Arrays:
    bearing = np.radians([site.bearing_deg for site in sites])
    antennas = np.array([site.antennas for site in sites])
    masts = [site.mast for site in sites if site.mast]
    return Arrays(
        position_m=np.array([[site.x_m, site.y_m] for site in sites]),
        axis=np.stack([np.cos(bearing), -np.sin(bearing)], axis=-1),
        elements=np.arange(antennas.max()) < antennas[:, None],
        rise_m=np.array([m.height_m - m.user_height_m for m in masts]) if masts else None,
        tilt_rad=np.radians([m.tilt_deg for m in masts]) if masts else None,
    )


def cell_size_m(arrays: Arrays) -> float:
    """How far from its best AP a user is taken to be, when no more is known."""
    return float(np.clip(arrays.spacing_m(), *_CELL_M))


def walls_of(network: NetworkSettings, arrays: Arrays) -> Walls | None:
    """The CPU's map, if it has one.

    A poor map has gaps between buildings that touch, and so shows lines of sight through a block.
    Half of its error on each side closes most of them.
    """
    outlines_m = network.buildings_m
    if network.map_m:
        outlines_m = [grown(outline_m, network.map_m / 2) for outline_m in outlines_m]
    return Walls(outlines_m, arrays.position_m, arrays.rise_m) if outlines_m else None


def mast_of(
    scenario: Scenario, height_m: float | None = None, tilt_deg: float | None = None
) -> Mast | None:
    """A site's mounting, with the scenario's values where it has none. None in a flat world."""
    if scenario.channel.model != "geometric":
        return None
    return Mast(
        height_m=scenario.aps.height_m if height_m is None else height_m,
        tilt_deg=scenario.aps.tilt_deg if tilt_deg is None else tilt_deg,
        user_height_m=scenario.users.antenna_height_m,
    )


def budget_of(network: NetworkSettings) -> Budget:
    # A hair under the limit, so that rounding never carries a sum over it.
    limit_w, per_ap = network.power_mw / 1e3 * (1 - 1e-12), network.precoding.power == "per_ap"
    return Budget(limit_w, per_ap, by_beam=per_ap and network.link.model == "nr")


def reach(network: NetworkSettings) -> int:
    """How many of a user's nearest APs have a channel to it."""
    cluster = network.precoding.cluster_aps
    return len(network.sites) if cluster is None else max(network.channel.reach, cluster)

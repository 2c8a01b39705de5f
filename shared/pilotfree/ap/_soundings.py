"""An AP's report of a sounding symbol."""

from dataclasses import replace

import numpy as np

from pilotfree.core import Real
from pilotfree.estimation import estimate_ports
from pilotfree.messages import LinkEstimates, SoundingOrder, Uplink, beam_codes, beams_from
from pilotfree.radio import Grid
from pilotfree.scenario import NetworkSettings, scattering_of

# The part of the scattered power that lies in the first path's tap, and pulls its angle aside. It
# is a tap's width over a delay spread of some 30 ns, and half of it is in the right phase.
_UNRESOLVED = 0.15
_PATH_ERROR_CELLS = 0.25  # of delay: how far paths that the band cannot part move a peak


def estimate_links(
    uplink: Uplink, order: SoundingOrder, network: NetworkSettings, grid: Grid
) -> LinkEstimates:
    """The links of the users who stand out of the noise."""
    antennas, power_w = uplink.samples.shape[1], network.pilots.power_mw / 1e3
    found = estimate_ports(uplink.samples, np.array(order.ports), order.shifts, grid, power_w)
    heard = found.detected
    snr, sin_angle = found.snr[heard], found.sin_angle[heard]

    # Each is the Cramér-Rao bound, and what the model of one path leaves out.
    delay_var = grid.delay_cell_s**2 * (3 / (2 * np.pi**2 * antennas * snr) + _PATH_ERROR_CELLS**2)
    sin_var = 6 / (np.pi**2 * antennas * (antennas**2 - 1) * snr)
    scattering = scattering_of(network.channel)
    spread = 1 / antennas if scattering.spread_rad is None else scattering.spread_rad
    pull = _UNRESOLVED * scattering.nlos_share / scattering.los_share
    sin_var += pull * spread**2 * (1 - sin_angle**2)
    users = np.array(order.users)[heard]
    return LinkEstimates(
        users=users,
        covariance=found.covariance[heard],
        delay_s=found.delay_s[heard] + uplink.advance_s[uplink.users.searchsorted(users)],
        sin_angle=sin_angle,
        variance=np.column_stack([delay_var, sin_var]),
    )


def quantised_links(links: LinkEstimates, steps: Real, bits: int) -> LinkEstimates:
    """Round to the steps of a delay and a sine [2], and add the rounding's variance."""
    top = 2 ** (bits - 1) - 1
    values = np.column_stack([links.delay_s, links.sin_angle])
    delay_s, sin_angle = (np.clip(np.rint(values / steps), -top, top) * steps).T
    return replace(
        links,
        covariance=beams_from(*beam_codes(links.covariance, bits)),
        delay_s=delay_s,
        sin_angle=sin_angle,
        variance=links.variance + steps**2 / 12,
    )

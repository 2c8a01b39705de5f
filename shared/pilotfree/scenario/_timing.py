"""How far ahead of the air the fronthaul makes the CPU work."""

import numpy as np

from pilotfree.core._types import Real
from pilotfree.scenario._network import NetworkSettings


def per_link(network: NetworkSettings, key: str) -> Real:
    """A key of `fronthaul` for each link [AP]. Infinite where it is unset."""
    common = getattr(network.fronthaul, key)
    values = np.full(len(network.sites), np.inf if common is None else common)
    for link in network.fronthaul.links:
        if getattr(link, key) is not None:
            values[link.ap] = getattr(link, key)
    return values


def usual_s(network: NetworkSettings) -> Real:
    """The time [AP] within which 86 % of a link's messages arrive."""
    return per_link(network, "delay_ms") / 1e3 + 2 * (per_link(network, "jitter_ms") / 1e3)


def lead_s(network: NetworkSettings) -> float:
    """How long before its first epoch a plan is sent."""
    narrow = bool(np.isfinite(per_link(network, "capacity_mbps")).any())
    return float(usual_s(network).max()) + network.epoch_s * narrow


def lag_epochs(network: NetworkSettings) -> int:
    """The same in whole epochs."""
    return int(lead_s(network) / network.epoch_s + 1e-9)

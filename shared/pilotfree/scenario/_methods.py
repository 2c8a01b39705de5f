"""From the names in a scenario to the algorithms, built in or the user's own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pilotfree.policies import (
    POLICIES,
    SELECTORS,
    SOUNDING_POLICIES,
    Policy,
    Selector,
    SoundingPolicy,
    beamwidth_threshold_deg2,
)
from pilotfree.precoding import PRECODERS, Precoder
from pilotfree.scenario._guard import checked as checked
from pilotfree.scenario._network import NetworkSettings
from pilotfree.scenario._plugins import (
    ESTIMATOR,
    POLICY,
    PRECODER,
    SCHEDULER,
    SELECTOR,
    SOUNDING,
    TRACKER,
    PluginKind,
    make_plugin,
)
from pilotfree.scenario._schema import Scenario
from pilotfree.scheduling import SCHEDULERS, Rota, Scheduler
from pilotfree.sensing import ESTIMATORS
from pilotfree.tracking import TRACKERS, Tracker

BUILT_IN: dict[PluginKind, Mapping[str, Any]] = {
    PRECODER: PRECODERS,
    SCHEDULER: SCHEDULERS,
    POLICY: POLICIES,
    SELECTOR: SELECTORS,
    ESTIMATOR: ESTIMATORS,
    TRACKER: TRACKERS,
    SOUNDING: SOUNDING_POLICIES,
}


@dataclass(frozen=True)
class Methods:
    """The CPU's algorithms that a scenario can replace."""

    precoder: Precoder
    policy: Policy
    selector: Selector
    tracker: Tracker
    scheduler: Scheduler
    sounding: SoundingPolicy


def resolve(settings: Scenario | NetworkSettings) -> Methods:
    """Make each of the CPU's algorithms."""
    kinds = (kind for kind in BUILT_IN if kind is not ESTIMATOR)
    return Methods(**{kind.name: make_plugin(kind, settings, BUILT_IN[kind]) for kind in kinds})


def plugins(settings: Scenario | NetworkSettings) -> dict[PluginKind, str]:
    """The names of the methods that are not built in. None is imported to find out."""
    chosen = {kind: kind.chosen(settings) for kind in BUILT_IN}
    return {kind: name for kind, name in chosen.items() if name not in BUILT_IN[kind]}


def rota_of(network: NetworkSettings, scheduler: Scheduler) -> Rota:
    keys = network.scheduling
    return Rota(scheduler, keys.turns, keys.turn_epochs, again_if_fewer=network.link.model == "nr")


def threshold_deg2(network: NetworkSettings) -> float:
    """The angle variance that triggers a burst. By default it suits the largest array."""
    antennas = max(site.antennas for site in network.sites)
    return network.sensing.threshold_deg2 or beamwidth_threshold_deg2(antennas)

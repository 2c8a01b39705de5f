"""From the names in a scenario to the algorithms, built in or the user's own."""

import difflib
import importlib
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Any

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.precoding._precoders import PRECODERS, Precoder
from pilotfree.scenario._network import NetworkSettings
from pilotfree.scenario._schema import Scenario
from pilotfree.sensing._policies import POLICIES, Policy, beamwidth_threshold_deg2
from pilotfree.sensing._selectors import SELECTORS, Selector
from pilotfree.tracking._trackers import TRACKERS, Tracker


@dataclass(frozen=True)
class Methods:
    """The four algorithms that a scenario can replace."""

    precoder: Precoder
    policy: Policy
    selector: Selector
    tracker: Tracker


def resolve(settings: Scenario | NetworkSettings) -> Methods:
    """Look up each algorithm. A class is instantiated: a tracker with (settings, epoch_s)."""
    functions = (
        _find("precoding.method", settings.precoding.method, PRECODERS, "precoders"),
        _find("sensing.policy", settings.sensing.policy, POLICIES, "policies"),
        _find("sensing.selector", settings.sensing.selector, SELECTORS, "selectors"),
    )
    precoder, policy, selector = (f() if isinstance(f, type) else f for f in functions)
    name = settings.tracking.filter
    tracker = _find("tracking.filter", name, TRACKERS, "trackers")
    try:
        tracker = tracker(settings.tracking, settings.epoch_s)
    except TypeError as error:
        raise InputError(
            f"tracking.filter: {name!r} cannot be made from (settings, epoch_s): {error}"
        ) from error
    for method in ("start", "predict", "update"):
        if not callable(getattr(tracker, method, None)):
            raise InputError(f"tracking.filter: {name!r} has no method {method}()")
    return Methods(precoder, policy, selector, tracker)


def threshold_deg2(network: NetworkSettings) -> float:
    """The angle variance that triggers a burst. By default it suits the largest array."""
    antennas = max(site.antennas for site in network.sites)
    return network.sensing.threshold_deg2 or beamwidth_threshold_deg2(antennas)


def checked(key: str, what: str, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    """What an algorithm returned, as an array, once it is seen to be finite and in shape."""
    array = np.asarray(values)
    if array.shape != shape or array.dtype.kind not in "biufc":
        raise InputError(
            f"{key}: expected {what} of shape {shape}, but got {array.dtype} of shape {array.shape}"
        )
    if not np.isfinite(array).all():
        raise InputError(f"{key}: returned {what} with NaN or infinity")
    return array


def _find(key: str, name: str, built_in: Mapping[str, Any], group: str) -> Any:
    if name in built_in:
        return built_in[name]
    target = name
    if ":" not in name:
        registered = {entry.name: entry.value for entry in entry_points(group=f"pilotfree.{group}")}
        if name not in registered:
            known = [*built_in, *registered]
            close = difflib.get_close_matches(name.lower(), known, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise InputError(
                f"{key}: {name!r} is not one of {', '.join(known)}, nor a `module:name`.{hint}"
            )
        target = registered[name]

    module, _, attribute = target.partition(":")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # last, so that it hides no installed package
    try:
        found = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise InputError(
            f"{key}: cannot load {target!r}: {type(error).__name__}: {error}"
        ) from error
    if not callable(found):
        raise InputError(f"{key}: {target!r} is neither a function nor a class")
    return found

"""Finds the user's own algorithms, and gives them their parameters.

An AP process imports this module, so it imports none of the built-in algorithms.
"""

import difflib
import importlib
import inspect
import os
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.metadata import entry_points
from typing import Any

from pilotfree.core import InputError
from pilotfree.scenario import _objects
from pilotfree.scenario._guard import Guarded, GuardedTracker, call
from pilotfree.scenario._network import NetworkSettings
from pilotfree.scenario._schema import Scenario


@dataclass(frozen=True)
class PluginKind:
    """A place for a plug-in: its name in `[parameters]`, its key, and its entry points' group."""

    name: str
    key: str
    group: str

    def chosen(self, settings: Scenario | NetworkSettings) -> str:
        """The name of the method that the settings ask for."""
        table, _, leaf = self.key.partition(".")
        return getattr(getattr(settings, table), leaf)

    def parameters(self, settings: Scenario | NetworkSettings) -> dict[str, Any]:
        return getattr(settings.parameters, self.name)


PRECODER = PluginKind("precoder", "precoding.method", "pilotfree.precoders")
SCHEDULER = PluginKind("scheduler", "scheduling.method", "pilotfree.schedulers")
POLICY = PluginKind("policy", "sensing.policy", "pilotfree.policies")
SELECTOR = PluginKind("selector", "sensing.selector", "pilotfree.selectors")
ESTIMATOR = PluginKind("estimator", "sensing.estimator", "pilotfree.estimators")
TRACKER = PluginKind("tracker", "tracking.filter", "pilotfree.trackers")
SOUNDING = PluginKind("sounding", "csi.policy", "pilotfree.sounding_policies")
KINDS = {
    kind.key: kind for kind in (PRECODER, SCHEDULER, POLICY, SELECTOR, ESTIMATOR, TRACKER, SOUNDING)
}


def make_plugin(
    kind: PluginKind, settings: Scenario | NetworkSettings, built_in: Mapping[str, Any]
) -> Any:
    """The algorithm that the settings name, ready to call.

    A class is instantiated, and a tracker's is given (settings.tracking, epoch_s). Parameters go
    to a class when it is made, and to a function at each call.
    """
    name, parameters = kind.chosen(settings), kind.parameters(settings)
    given = (settings.tracking, settings.epoch_s) if kind is TRACKER else ()
    if name in built_in:
        if parameters:
            raise InputError(
                f"parameters.{kind.name}.{next(iter(parameters))}: only a plug-in takes"
                f" parameters, and {kind.key} is the built-in {name!r}"
            )
        found = built_in[name]
        return found(*given) if kind is TRACKER or isinstance(found, type) else found

    found = find_plugin(kind, name, built_in)
    label = f"{kind.key}: {name!r}"
    ready = kind is TRACKER and not isinstance(found, type) and hasattr(found, "update")
    if not ready and not callable(found):
        raise InputError(f"{label} is neither a function nor a class")
    _check_parameters(kind, name, (lambda: None) if ready else found, parameters)
    if isinstance(found, type) or (kind is TRACKER and not ready):
        try:
            found = call(label, found, *given, **parameters)
        except TypeError as error:
            source = "(settings, epoch_s)" if given else f"its `parameters.{kind.name}`"
            raise InputError(f"{label} cannot be made from {source}: {error}") from error
    elif not ready:
        _check_call(kind, label, found, parameters)
        found = partial(found, **parameters) if parameters else found
    if kind is not TRACKER:
        return Guarded(label, found)
    for method in ("start", "predict", "update"):
        if not callable(getattr(found, method, None)):
            raise InputError(f"{label} has no method {method}()")
    return GuardedTracker(label, found)


def find_plugin(kind: PluginKind, name: str, built_in: Collection[str] = ()) -> Any:
    """The function, class or object behind a plug-in's name."""
    if name.startswith(_objects.OBJECT_PREFIX):
        return _objects.named(kind.key, name)
    target = target_of(kind, name, built_in)
    module, _, attribute = target.partition(":")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # last, so that it hides no installed package
    try:
        return getattr(call(f"{kind.key}: {name!r}", importlib.import_module, module), attribute)
    except InputError as error:
        if str(error).startswith(kind.key):
            raise
        raise InputError(f"{kind.key}: cannot load {target!r}: {error}") from error
    except Exception as error:
        raise InputError(
            f"{kind.key}: cannot load {target!r}: {type(error).__name__}: {error}"
        ) from error


def target_of(kind: PluginKind, name: str, built_in: Collection[str] = ()) -> str:
    """A plug-in's name as `module:name`, also if it is a registered short one."""
    if ":" in name:
        return name
    registered = {entry.name: entry.value for entry in entry_points(group=kind.group)}
    if name not in registered:
        known = [*built_in, *registered]
        close = difflib.get_close_matches(name.lower(), known, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(
            f"{kind.key}: {name!r} is not one of {', '.join(known)}, nor a `module:name`.{hint}"
        )
    return registered[name]


def _check_parameters(kind: PluginKind, name: str, found: Any, parameters: Collection[str]) -> None:
    signature = _signature(found)
    arguments = list(signature.parameters.values()) if signature else []
    if signature is None or any(a.kind is a.VAR_KEYWORD for a in arguments):
        return
    ours = 2 if kind is TRACKER else 0 if isinstance(found, type) else 1
    taken = [a.name for a in arguments[ours:] if a.kind is not a.VAR_POSITIONAL]
    for parameter in parameters:
        if parameter not in taken:
            raise InputError(
                f"parameters.{kind.name}.{parameter}: {name!r} has no such parameter; it takes"
                f" {', '.join(taken) or 'none'}"
            )


def _check_call(kind: PluginKind, label: str, found: Any, parameters: Mapping[str, Any]) -> None:
    try:
        if signature := _signature(found):
            signature.bind(None, **parameters)
    except TypeError as error:
        raise InputError(
            f"{label} is called with one argument and its `parameters.{kind.name}`: {error}"
        ) from None


def _signature(found: Any) -> inspect.Signature | None:
    try:
        return inspect.signature(found, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled code may have none
        return None

"""From a request for a new run to its scenario.

Whoever can reach the dashboard can send one. So it may change any key, but can name no file and no
code beyond those of the scenario that the world was started with. That is judged from the names
alone, before the loader looks at the disk or imports anything.
"""

import os
import reprlib
from typing import Any, get_args

from pilotfree.core import InputError
from pilotfree.precoding import PRECODERS
from pilotfree.scenario import (
    BUILT_IN,
    FILE_KEYS,
    KINDS,
    PRESETS,
    Scenario,
    Sensing,
    load_scenario,
    portable,
    value_of,
)
from pilotfree.store import RunRequest, unpack_changes

_KEY_OF_FIELD = {
    "seed": "seed",
    "epochs": "epochs",
    "scheme": "sensing.scheme",
    "precoder": "precoding.method",
    "rival": "pilots.baseline",
    "source": "csi.source",
    "sounding_policy": "csi.policy",
    "interval_ms": "csi.interval_ms",
}


def scenario_for(request: RunRequest, own: Scenario) -> Scenario:
    """Raises InputError. `own` is the scenario that the world was started with."""
    for what, name, known in (
        ("preset", request.preset, PRESETS),
        ("scheme", request.scheme, get_args(Sensing.model_fields["scheme"].annotation)),
        ("precoder", request.precoder, PRECODERS),
    ):
        if name is not None and name not in known:
            raise InputError(f"the {what} must be one of {', '.join(known)}, not {name[:50]!r}")

    changes = unpack_changes(request.changes)
    for field, key in _KEY_OF_FIELD.items():
        value = getattr(request, field)
        if value is not None and changes.setdefault(key, value) != value:
            raise InputError(
                f"`{key}` is given twice: as {reprlib.repr(changes[key])}, and as {value!r} in the"
                f" field `{field}`"
            )

    for key, value in changes.items():
        if key in FILE_KEYS:
            changes[key] = _known_file(key, value, own, request.preset)
        elif key in KINDS:
            _check_method(key, value, own)
        elif key.startswith("parameters."):
            _check_parameter(key, value, own)
    return load_scenario(request.preset or own, changes)


def _known_file(key: str, name: Any, own: Scenario, preset: str | None) -> str | None:
    """The file that the world was started with, or the preset's own, if `name` stands for it."""
    known: dict[str, str] = {}
    if path := value_of(own, key):
        known = dict.fromkeys((path, portable(path), os.path.relpath(path)), path)
    if preset and (shipped := PRESETS[preset].values.get(key)):
        known[shipped] = shipped
    if name is None or (isinstance(name, str) and name in known):
        return name and known[name]
    raise InputError(
        f"`{key}`: the network was not started with the file {_quoted(name)} for this key, and a"
        " new run can name no other; start the network with it"
    )


def _check_method(key: str, name: Any, own: Scenario) -> None:
    kind = KINDS[key]
    known = list(dict.fromkeys([*BUILT_IN[kind], kind.chosen(own)]))
    if name not in known:
        raise InputError(
            f"`{key}` must be one of {', '.join(known)}, not {_quoted(name)}; a new run can name"
            " only a plug-in that the network was started with"
        )


def _check_parameter(key: str, value: Any, own: Scenario) -> None:
    """Only the plug-in knows whether a parameter's text names a file or code, so none changes."""
    table, _, name = key.rpartition(".")
    before = value_of(own, table).get(name) if table != "parameters" else None
    if value is not None and value != before and _has_text([value, before]):
        raise InputError(
            f"`{key}`: a plug-in's text could name a file or code, so it stays as the network was"
            " started; a new run can change numbers and true or false"
        )


def _has_text(value: Any) -> bool:
    return any(map(_has_text, value)) if isinstance(value, list) else isinstance(value, str | dict)


def _quoted(value: Any) -> str:
    return repr(value[:100]) if isinstance(value, str) else reprlib.repr(value)

"""Builds a checked scenario from a preset, a file or a mapping, and overrides."""

import difflib
import os
import re
import reprlib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import BaseModel, ValidationError

from pilotfree.core import InputError, KeyWarning
from pilotfree.scenario import _in_vain, _keys, _rules, _shipped, _toml
from pilotfree.scenario._methods import BUILT_IN
from pilotfree.scenario._plugins import ESTIMATOR, make_plugin
from pilotfree.scenario._presets import DEFAULT, PRESETS
from pilotfree.scenario._schema import FORMAT_VERSION, Scenario
from pilotfree.scenario._stored import MARK, looks_cut_down, looks_stored

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Scenario

# In "data\traces.csv", TOML has read the backslash and the t as a tab.
_FROM_WINDOWS = str.maketrans(
    {"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"}
)


@dataclass(frozen=True)
class _Given:
    """A key's value, and where it was written if that is in a file."""

    value: Any
    place: str = ""
    chosen: bool = True  # by the user; if not, it merely came along with a preset or a whole file


_Layer: TypeAlias = dict[str, _Given]


def load_scenario(source: Source = DEFAULT, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Resolve and check a scenario.

    Paths in a file are relative to that file, others to the working directory; all come back
    absolute.

    A file or mapping with no `preset` starts from `tuned`, unless it says `stored = true`, as
    those that pilotfree writes do. It then starts from the keys' own defaults, and so keeps its
    meaning. So does a whole scenario from before that mark.

    A key that is set in vain, since it has no effect in this scenario, gives a warning.

    Args:
        source: a preset's name, the path of a TOML file, a mapping shaped like such a file, or a
            Scenario.
        overrides: values by dotted key, as ``{"aps.count": 10}``.

    Raises:
        InputError: whose message names the file, the key or line, and the cause.
    """
    return load_layers(source, overrides)


def load_layers(source: Source, *overrides: Mapping[str, Any] | None) -> Scenario:
    """As `load_scenario`, with each set of overrides laid over those before it."""
    layers = _gather(source, *overrides)
    given = _merge(layers)
    scenario = _validate(given)
    for name in _keys.FILE_KEYS:
        path = _keys.value_of(scenario, name)
        if path is not None and (os.path.isdir(path) or not os.path.exists(path)):
            cause = "this is a folder, not a file" if os.path.isdir(path) else "no such file"
            raise _error(given[name].place, f"`{name}`: {path}: {cause}")
    try:
        _rules.check(scenario)
        make_plugin(ESTIMATOR, scenario, BUILT_IN[ESTIMATOR])
    except InputError as error:
        named = [given[word] for word in re.findall(r"\w+(?:\.\w+)*", str(error)) if word in given]
        raise _error(next((g.place for g in named if g.place), ""), str(error)) from None
    chosen = {name for name, entry in given.items() if entry.chosen}
    for name, note in _in_vain.notes(scenario, chosen, [*map(_values, layers)]):
        place = given[name].place
        warnings.warn(f"{place}: {note}" if place else note, KeyWarning, stacklevel=1)
    return scenario


def read_stored(path: Path) -> Scenario:
    """The scenario of a finished run. Its files and plug-ins need not exist any more."""
    return _validate(_merge(_from_file(path)))


def first_seed(source: Source, overrides: Mapping[str, Any] | None) -> int:
    """The seed that a scenario gives, whether or not the rest of it can be run as it stands."""
    given = _merge(_gather(source, overrides))
    return _validate({name: given[name] for name in given.keys() & {"seed"}}).seed


def chosen_keys(source: Source, overrides: Mapping[str, Any] | None) -> dict[str, str]:
    """The keys that the user has set, each with its file and line if it has one."""
    given = _merge(_gather(source, overrides))
    return {name: entry.place for name, entry in given.items() if entry.chosen}


def checked_value(name: str, value: Any) -> Any:
    """A value as a scenario would hold it, if its key can ever have it."""
    return _keys.value_of(_validate(_layer({name: value})), name)


def _gather(source: Source, *overrides: Mapping[str, Any] | None) -> list[_Layer]:
    """The keys that the source and the overrides give. Later layers prevail."""
    if not all(isinstance(each, Mapping | None) for each in overrides):
        raise InputError('overrides must map keys to values, as {"aps.count": 10}')
    return [*_layers(source), *(_layer(each or {}) for each in overrides)]


def _layers(source: Source) -> list[_Layer]:
    if isinstance(source, Scenario):
        return [_unchosen(_layer(source.model_dump(exclude_unset=True)))]
    if isinstance(source, Mapping):
        return _from_document(source, None, {})
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a preset, a file or a mapping, not {reprlib.repr(source)}")
    if isinstance(source, str) and source.strip().lower() in PRESETS:
        return [_preset(source, "")]
    if isinstance(source, str) and re.fullmatch(r"[\w-]*", source) and not os.path.isfile(source):
        raise InputError(f"`{source}` is neither a preset nor a file; {_preset_advice(source)}")
    return _from_file(Path(os.path.expanduser(source)))


def _preset(name: object, place: str) -> _Layer:
    preset = PRESETS.get(str(name).strip().lower())
    if preset is None:
        raise _error(place, f"unknown preset `{name}`; {_preset_advice(str(name))}")
    return _unchosen(_layer(preset.values))


def _values(layer: _Layer) -> dict[str, Any]:
    return {name: entry.value for name, entry in layer.items()}


def _unchosen(layer: _Layer) -> _Layer:
    return {name: replace(entry, chosen=False) for name, entry in layer.items()}


def _preset_advice(name: str) -> str:
    nearest = difflib.get_close_matches(name.lower(), PRESETS, 1)
    return f"did you mean `{nearest[0]}`?" if nearest else f"the presets are {', '.join(PRESETS)}"


def _from_file(path: Path) -> list[_Layer]:
    document, lines = _toml.read(path)
    return _from_document(document, path, lines)


def _from_document(
    document: Mapping[str, Any], file: Path | None, lines: dict[str, int]
) -> list[_Layer]:
    rest = {n: value for n, value in document.items() if _keys.tidy(n) not in ("preset", MARK)}
    preset, mark = (_directive(name, document, file, lines) for name in ("preset", MARK))
    if mark and not isinstance(mark[0], bool):
        cause = f"`{MARK}` must be true or false, not {reprlib.repr(mark[0])}"
        raise _error(_place(MARK, file, lines), cause)
    version = rest.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise _error(
            _place("format_version", file, lines),
            f"`format_version` is {version}, and this pilotfree reads up to {FORMAT_VERSION}",
        )
    base = _preset(preset[0] if preset else DEFAULT, _place("preset", file, lines))
    own = _layer(rest, file, lines)
    if not (mark[0] if mark else looks_stored(own)):
        if not (mark or preset) and looks_cut_down(own) and (lent := base.keys() - own.keys()):
            _warn_of_lent_keys(lent, file)
        return [base, own]
    # A whole scenario lists every key, so only an unusual value shows a choice.
    unusual = _in_vain.unusual(_values(own))
    own |= _unchosen({name: entry for name, entry in own.items() if name not in unusual})
    return [base, own] if preset else [own]


def _directive(
    name: str, document: Mapping[str, Any], file: Path | None, lines: dict[str, int]
) -> list[Any]:
    """The value, if there is one, of an entry that says where the other keys start from."""
    values = [value for written, value in document.items() if _keys.tidy(written) == name]
    if len(values) > 1:
        raise _error(_place(name, file, lines), f"`{name}` is given twice")
    return values


def _warn_of_lent_keys(names: Iterable[str], file: Path | None) -> None:
    note = (
        f"this scenario takes {', '.join(f'`{name}`' for name in sorted(names))} from the preset"
        f" `{DEFAULT}`. If it was cut from a stored one, add `{MARK} = true` for the keys' own"
        f' defaults; if not, add `preset = "{DEFAULT}"`'
    )
    warnings.warn(f"{file}: {note}" if file else note, KeyWarning, stacklevel=1)


def _layer(
    document: Mapping[str, Any], file: Path | None = None, lines: dict[str, int] | None = None
) -> _Layer:
    layer: _Layer = {}
    for name, value in _flatten(document, ""):
        place = _place(_keys.tidy(name), file, lines or {})
        try:
            key = _keys.find_key(name)
        except InputError as error:
            raise _error(place, str(error)) from None
        if key.name in layer:
            raise _error(place, f"`{key.name}` is given twice")
        value = _keys.settle(key, value)
        if key.name in _keys.FILE_KEYS and isinstance(value, str):
            value = _locate(value, file.parent if file else Path())
        layer[key.name] = _Given(value, place)
    return layer


def _flatten(document: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for leaf, value in document.items():
        name = f"{prefix}{leaf}"
        dotted = _keys.tidy(name)
        if dotted in _keys.TABLES and isinstance(value, BaseModel):
            value = value.model_dump(exclude_none=True)
        table = not prefix and dotted not in _keys.KEYS and not dotted.startswith("parameters.")
        if isinstance(value, Mapping) and (table or re.fullmatch(r"parameters\.\w+", dotted)):
            yield from _flatten(value, f"{name}.")
        else:
            yield name, value


def _locate(name: str, folder: Path) -> str:
    if (shipped := _shipped.located(name)) != name:
        return str(shipped)
    path = folder / os.path.expanduser(name)
    from_windows = folder / name.translate(_FROM_WINDOWS)
    if not os.path.exists(path) and os.path.exists(from_windows):
        path = from_windows
    # Where `..` follows a symbolic link, only the file system knows where it leads.
    return os.path.realpath(path) if ".." in path.parts else os.path.abspath(path)


def _place(name: str, file: Path | None, lines: dict[str, int]) -> str:
    line = lines.get(name) or lines.get(name.rpartition(".")[0])
    line = line or lines.get(name.partition(".")[0])
    return "" if file is None else f"{file}, line {line}" if line else str(file)


def _merge(layers: Iterable[_Layer]) -> _Layer:
    given: _Layer = {}
    for layer in layers:
        for (
            kind,
            names,
        ) in BUILT_IN.items():  # a plug-in that is replaced takes its parameters along
            if kind.key in layer and str(layer[kind.key].value) in names:
                own = f"parameters.{kind.name}."
                given = {name: entry for name, entry in given.items() if not name.startswith(own)}
        given |= layer
        starts = given.get("users.start_x_m", _Given(None))
        if not isinstance(starts.value, list) or not starts.value:
            continue
        count = layer.get("users.count")
        if count is None:
            given["users.count"] = _Given(len(starts.value), starts.place, chosen=False)
        elif count.value != len(starts.value):
            raise _error(
                count.place or starts.place,
                f"`users.count` is {count.value!r}, but `users.start_x_m` lists"
                f" {len(starts.value)}; leave one of them out, or set `users.start_x_m` to"
                f' "{_keys.UNSET}"',
            )
    return given


def _validate(given: _Layer) -> Scenario:
    document: dict[str, Any] = {}
    for name, entry in given.items():
        *tables, leaf = name.split(".")
        home = document
        for table in tables:
            if not isinstance(home.get(table, {}), dict):
                raise _error(entry.place, f"`{'.'.join(tables)}` must be a table")
            home = home.setdefault(table, {})
        if len(tables) < 2 or entry.value is not None:  # an unset parameter is not passed
            home[leaf] = entry.value
    try:
        return Scenario.model_validate(document)
    except ValidationError as failure:
        error = failure.errors()[0]
    steps = error["loc"]
    name = "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps).lstrip(".")
    key = ".".join(map(str, steps[: 2 if steps and steps[0] in _keys.TABLES else 1]))
    place = given[key].place if key in given else ""
    if error["type"] == "extra_forbidden":
        raise _error(place, f"unknown key `{name}`. {_keys.KEYS[key].meaning}")
    if error["type"] == "missing":
        raise _error(place, f"`{name}` is missing")
    if error["type"] == "value_error":
        raise _error(place, f"`{name}`: {error['ctx']['error']}")
    demand = re.sub(r"^\w+ should | after validation.*| or instance of .*", "", error["msg"])
    for jargon, words in _PLAIN_WORDS.items():
        demand = demand.replace(jargon, words)
    raise _error(place, f"`{name}` must {demand}, not {reprlib.repr(error['input'])}")


_PLAIN_WORDS = {
    "a valid integer": "a whole number",
    "a valid boolean": "true or false",
    "a valid string": "text",
    "a valid dictionary": "a table",
    "a valid": "a",
    "greater than or equal to": "at least",
    "less than or equal to": "at most",
}


def _error(place: str, cause: str) -> InputError:
    return InputError(f"{place}: {cause}" if place else cause)

"""The runs of a comparison: the scenario that the contenders share, and a point for each."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pilotfree.core import InputError, KeyWarning
from pilotfree.scenario import (
    KEYS,
    Scenario,
    Source,
    chosen_keys,
    load_layers,
    show,
    tidy,
    value_of,
)
from pilotfree.studies._contenders import (
    BENCHMARKS_NAME,
    INTERVALS_MS,
    RADAR,
    SOURCES,
    Contender,
    built_in_contenders,
    own_contenders,
)
from pilotfree.studies._grid import check_size
from pilotfree.studies._points import Point, Sweep, point_at

AXIS = "contender"
EPOCHS = 500  # unless the scenario says how many
SEEDS = 8  # with that, `nr-motorway` takes about five minutes of two cores

_RIVAL, _STALENESS = "pilots.baseline", "csi.staleness"
_SET_INSTEAD_WITH = {
    "csi.source": "--sources",
    "csi.policy": "--contender 'mine: csi.source=hybrid, csi.policy=…'",
    "csi.interval_ms": "--intervals",
    "csi.staleness": "--staleness",
}
"""The keys that the comparison sets itself, and how a user chooses their values."""
_DEFAULT_CSI = {name: KEYS[name].field.default for name in _SET_INSTEAD_WITH}


@dataclass(frozen=True)
class Lineup:
    """The contenders, whose first is the reference of all differences, and their runs.

    The sweep's first point is radar's, which also plays the benchmarks. It is there even if radar
    is no contender, so that no run changes when contenders are added. The last points are those of
    the contenders.
    """

    title: str
    contenders: list[Contender]
    sweep: Sweep


def line_up(
    source: Source,
    overrides: Mapping[str, Any],
    seeds: list[int],
    sources: Iterable[str] | None = None,
    intervals_ms: Iterable[float] | None = None,
    stalenesses: Iterable[float] | None = None,
    own: Mapping[str, Mapping[str, Any]] | None = None,
) -> Lineup:
    """Resolve every contender. If any is impossible, that is an InputError. None is the default."""
    chosen = chosen_keys(source, overrides)
    _refuse_set_csi(overrides, stalenesses is not None)
    with _held_key_warnings() as notes:
        given = load_layers(source, overrides)
    _check_link(given)
    contenders = built_in_contenders(
        SOURCES if sources is None else sources,
        INTERVALS_MS if intervals_ms is None else intervals_ms,
        [given.csi.staleness] if stalenesses is None else stalenesses,
    )
    contenders += own_contenders({} if own is None else own, contenders)
    if not contenders:
        raise InputError("there is nothing to compare: give a source, or a contender of your own")
    others = [contender for contender in contenders if contender is not RADAR]
    check_size({AXIS: [RADAR, *others]}, seeds)

    length = {} if given.epochs or "epochs" in chosen else {"epochs": EPOCHS}
    with _held_key_warnings():  # about the keys that are set here
        shared = load_layers(given, length | {_RIVAL: False})
        neutral = load_layers(shared, _DEFAULT_CSI)
        benchmarked = load_layers(neutral, {_RIVAL: given.pilots.baseline or _RIVAL not in chosen})
    first = RADAR if RADAR in contenders else Contender(BENCHMARKS_NAME, RADAR.keys)
    points = [
        _point(benchmarked, first, seeds),
        *(_point(shared if other.own else neutral, other, seeds) for other in others),
    ]

    played = [point.jobs[0].scenario for point in points]
    only_own = all(contender.own for contender in contenders)
    _warn_about_keys(notes, {} if only_own else _replaced(given, chosen, played), chosen, played)
    axes = {AXIS: [point.values[AXIS] for point in points]}
    title = Path(source).stem if isinstance(source, str | os.PathLike) else ""
    return Lineup(title, contenders, Sweep(axes, seeds, points, {AXIS: contenders[0].name}))


def _point(base: Scenario, contender: Contender, seeds: list[int]) -> Point:
    with _held_key_warnings() as notes:
        point = point_at(base, {}, contender.keys, seeds)
    try:
        if point.refusal:
            raise InputError(point.refusal)
        _check_link(point.jobs[0].scenario)
    except InputError as error:
        raise InputError(f"contender `{contender.name}`: {error}") from None
    for note in notes if contender.own else ():
        warnings.warn(f"contender `{contender.name}`: {note}", KeyWarning, stacklevel=3)
    return Point({AXIS: contender.name}, point.jobs)


def _check_link(scenario: Scenario) -> None:
    if scenario.link.model != "nr":
        raise InputError(
            f'a comparison needs link.model = "nr", not "{scenario.link.model}", where only radar'
            " can play; start from the preset `nr-motorway` or `nr-street`"
        )


def _refuse_set_csi(overrides: Mapping[str, Any], stalenesses_given: bool) -> None:
    """Only `csi.staleness` may be set for all, as the default of the stalenesses."""
    for name in map(tidy, overrides):
        if name.startswith("parameters.sounding."):
            raise InputError(f"`{name}` belongs to one plug-in; give it in that --contender")
        if name in _SET_INSTEAD_WITH and (name != _STALENESS or stalenesses_given):
            raise InputError(
                f"the comparison sets `{name}` itself; choose it with {_SET_INSTEAD_WITH[name]}"
            )


def _replaced(given: Scenario, chosen: Mapping[str, str], played: list[Scenario]) -> dict[str, str]:
    """A sentence for each of the scenario's own `csi` keys that built-in contenders override."""
    notes = {}
    for name, advice in _SET_INSTEAD_WITH.items():
        value = value_of(given, name)
        if name not in chosen and value == _DEFAULT_CSI[name]:
            continue
        if name != _STALENESS:
            fate = f"the built-in contenders replace it; choose it with {advice}"
        elif any(not KEYS[name].unmet(each) and each.csi.staleness == value for each in played):
            continue
        else:
            fate = f"no contender plays with that; choose it with {advice}, for pilots or hybrid"
        place = f"{chosen[name]}: " if chosen.get(name) else ""
        notes[name] = f"{place}`{name}` is {show(value)}, but {fate}"
    return notes


def _warn_about_keys(
    notes: list[str], replaced: dict[str, str], chosen: Iterable[str], played: list[Scenario]
) -> None:
    """`notes` are about the scenario alone. A key is not in vain if any contender heeds it."""
    heeded = [name for name in KEYS.keys() & chosen if not all(map(KEYS[name].unmet, played))]
    untrue = [f"`{name}` has no effect here" for name in (*heeded, *replaced)]
    for note in (*notes, *replaced.values()):
        if not any(words in note for words in untrue):
            warnings.warn(note, KeyWarning, stacklevel=3)


@contextmanager
def _held_key_warnings() -> Iterator[list[str]]:
    """Gather the warnings about keys in a list, which is filled at the end. Others pass."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", KeyWarning)
        yield notes
    for each in caught:
        if issubclass(each.category, KeyWarning):
            notes.append(str(each.message))
        else:
            warnings.warn(each.message, stacklevel=1)

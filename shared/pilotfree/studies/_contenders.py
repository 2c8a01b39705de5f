"""Who takes part in a comparison: each source at each sounding rate, and the user's own."""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pilotfree.core import InputError
from pilotfree.scenario import KEYS, checked_value, find_key, parse_assignment, settle
from pilotfree.studies._grid import split_at_commas

SOURCES: tuple[str, ...] = tuple(KEYS["csi.source"].choices)
INTERVALS_MS = (20.0, 100.0, 500.0)
MOST_SETTINGS = 8  # of each kind: the picture tells them apart by their markers

RIVAL_NAME, PERFECT_CSI_NAME, BENCHMARKS_NAME = "rival", "perfect CSI", "benchmarks"
"""The rows of the two benchmarks, and their run if `radar` is not a contender."""

_ADAPTIVE_SOURCES = ("pilots", "hybrid")
_LONGEST_NAME = 40
_NOT_A_CONTENDERS = {
    "seed": "all contenders play the same seeds",
    "pilots.baseline": "the rival is played once for all contenders",
}


@dataclass(frozen=True)
class Contender:
    """A name, and the keys that are laid over the scenario."""

    name: str
    keys: dict[str, Any]
    own: bool = False  # the user's


RADAR = Contender("radar", {"csi.source": "radar"})


def built_in_contenders(
    sources: Iterable[str], intervals_ms: Iterable[float], stalenesses: Iterable[float]
) -> list[Contender]:
    """Radar first, then the other sources in the given order, each from often to seldom."""
    chosen = _checked("sources", "csi.source", sources)
    intervals_ms = sorted(_checked("intervals", "csi.interval_ms", intervals_ms))
    stalenesses = sorted(_checked("staleness", "csi.staleness", stalenesses))
    contenders = [RADAR] if "radar" in chosen else []
    for source in (source for source in chosen if source != "radar"):
        periodic = {"csi.source": source, "csi.policy": "periodic"}
        adaptive = {"csi.source": source, "csi.policy": "adaptive"}
        played = [
            Contender(f"{source} {ms:.12g} ms", periodic | {"csi.interval_ms": ms})
            for ms in intervals_ms
        ] + [
            Contender(f"{source} adaptive {most:.12g}", adaptive | {"csi.staleness": most})
            for most in stalenesses
            if source in _ADAPTIVE_SOURCES
        ]
        if not played:
            raise InputError(f"`{source}` has no rate to play at: give intervals, or leave it out")
        contenders += played
    return contenders


def own_contenders(
    given: Mapping[str, Mapping[str, Any]], built_in: list[Contender]
) -> list[Contender]:
    """Check the user's own."""
    if not isinstance(given, Mapping) or not all(isinstance(k, Mapping) for k in given.values()):
        raise InputError('contenders must map names to keys, as {"zf": {"precoding.method": "zf"}}')
    if len(given) > MOST_SETTINGS:
        raise InputError(
            f"a comparison has room for {MOST_SETTINGS} contenders of your own;"
            " see `pilotfree sweep`"
        )
    taken = {RIVAL_NAME, PERFECT_CSI_NAME, BENCHMARKS_NAME, *SOURCES, *(c.name for c in built_in)}
    contenders = []
    for name, keys in given.items():
        if not (isinstance(name, str) and name.strip() and len(name) <= _LONGEST_NAME):
            raise InputError(
                f"a contender's name has 1 to {_LONGEST_NAME} characters, not {reprlib.repr(name)}"
            )
        if name in taken:
            raise InputError(f"contender `{name}`: the comparison uses that name; choose another")
        try:
            contenders.append(Contender(name, _settled(keys), own=True))
        except InputError as error:
            raise InputError(f"contender `{name}`: {error}") from None
    return contenders


def parse_contenders(texts: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Read ``name: key=value, key=value`` for each contender."""
    contenders: dict[str, dict[str, Any]] = {}
    for text in texts:
        name, colon, listed = (part.strip() for part in text.partition(":"))
        try:
            if not colon or "=" in name:
                raise InputError("expected NAME:KEY=VALUE,…, as in zf:precoding.method=zf")
            if name in contenders:
                raise InputError(f"two contenders are called `{name}`")
            contenders[name] = {}
            for key, value in map(parse_assignment, split_at_commas(listed)):
                if key in contenders[name]:
                    raise InputError(f"`{key}` is given twice")
                contenders[name][key] = value
        except InputError as error:
            raise InputError(f"--contender {text}: {error}") from None
    return contenders


def _settled(keys: Mapping[str, Any]) -> dict[str, Any]:
    settled = {}
    for name, value in keys.items():
        key = find_key(name)
        if key.name in _NOT_A_CONTENDERS:
            raise InputError(f"it cannot set `{key.name}`: {_NOT_A_CONTENDERS[key.name]}")
        if key.name in settled:
            raise InputError(f"`{key.name}` is given twice")
        settled[key.name] = settle(key, value)
    return settled


def _checked(option: str, key: str, given: Iterable[Any]) -> list[Any]:
    """The distinct values of one key, as a scenario holds them. There may be none."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{option}: expected a list, not {reprlib.repr(given)}")
    values = list(islice(given, MOST_SETTINGS + 1))
    if len(values) > MOST_SETTINGS:
        raise InputError(
            f"{option}: a comparison has room for {MOST_SETTINGS} values; see `pilotfree sweep`"
        )
    try:
        return list(dict.fromkeys(checked_value(key, value) for value in values))
    except InputError as error:
        raise InputError(f"{option}: {error}") from None

"""Walks a run's bursts and soundings forwards. `Store` looks back from an epoch instead."""

from typing import TypeVar

from pilotfree.store._reader import Store
from pilotfree.store._records import BurstRecord, SoundingRecord
from pilotfree.store._schema import RunKeys

T = TypeVar("T")


def first_bursts(store: Store, run: str, epochs: range, limit: int) -> list[BurstRecord]:
    """The first `limit` bursts in these epochs."""
    return _first(store, BurstRecord, RunKeys(run)("bursts"), epochs, limit)


def first_soundings(store: Store, run: str, epochs: range, limit: int) -> list[SoundingRecord]:
    """The same of soundings and beam sweeps."""
    return _first(store, SoundingRecord, RunKeys(run)("soundings"), epochs, limit)


def _first(store: Store, kind: type[T], key: str, epochs: range, limit: int) -> list[T]:
    """An entry's id is the epoch after its own."""
    if not epochs:
        return []
    entries = store.client.xrange(key, f"{epochs.start + 1}-0", f"{epochs.stop}-0", limit)
    return [found for _, entry in entries if (found := store.load(kind, entry[b"data"]))]

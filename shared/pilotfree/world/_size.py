"""Refuses a run that is too large, before any memory is spent on it."""

from collections.abc import Sequence

from pilotfree.core import VARIABLE, InputError, spare_bytes
from pilotfree.scenario import Scenario
from pilotfree.world._needs import COMPLEX, Need, RunSize, needs

_MOST_USER_EPOCHS = 40_000_000  # about 6 GB of results
_MOST_AP_EPOCHS = 400_000_000
_MOST_RECORDED_BYTES = 8 * 2**30


def check_size(scenario: Scenario, size: RunSize, record: bool, training_set: bool = False) -> None:
    """Raise InputError for a run past a fixed limit, or past the memory that it can have."""
    for count, name, most in (
        (size.vehicles, "user" if size.vehicles == size.users else "vehicle", _MOST_USER_EPOCHS),
        (size.aps, "AP", _MOST_AP_EPOCHS),
    ):
        if size.epochs * count > most:
            raise InputError(
                f"epochs: {size.epochs:,} epochs of {count:,} {name}s pass the limit of {most:,}"
                f" {name}-epochs in one run; set fewer epochs or {name}s."
                f" {_in_words(needs(scenario, size, record, training_set), size)}"
            )
    recorded = 2 * COMPLEX * size.epochs * size.users * size.aps * size.antennas
    if record and recorded > _MOST_RECORDED_BYTES:
        raise InputError(
            f"--record: channels and beams would take {recorded / 2**30:.0f} GiB, past the limit of"
            f" {_MOST_RECORDED_BYTES // 2**30} GiB; set fewer epochs, users or APs"
        )
    parts, (spare, limit) = needs(scenario, size, record, training_set), spare_bytes()
    if sum(part.bytes for part in parts) > spare:
        raise InputError(
            f"the run is too large: this process can have {_gb(max(spare, 0))} more ({limit})."
            f" {_in_words(parts, size)} {VARIABLE} overrides the limit."
        )


def _in_words(parts: Sequence[Need], size: RunSize) -> str:
    total = sum(part.bytes for part in parts)
    large = [part for part in parts if part.bytes >= 0.1 * total]
    keys = dict.fromkeys(key for part in large for key in part.keys)
    others = f" among {size.vehicles:,} vehicles" * (size.vehicles > size.users)
    each = ", ".join(f"{_gb(part.bytes)} for {part.what}" for part in large)
    return (
        f"{size.aps:,} APs, {size.users:,} users{others} and {size.epochs:,} epochs need an"
        f" estimated {_gb(total)} of memory: {each}. These lower it: {', '.join(keys)}."
    )


def _gb(count: float) -> str:
    return f"{count / 1e9:,.{2 if count < 1e9 else 1}f} GB"

"""What all tables of a scenario have in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from pilotfree.scenario._conditions import Applies, Condition


class Section(BaseModel):
    """A table of keys: immutable, with no unknown key, no coercion, and no NaN or infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


def key(
    default: Any, meaning: str, when: Condition | tuple[Condition, ...] = (), **limits: Any
) -> Any:
    """Declare a key, which has no effect unless all the conditions of `when` hold.

    Both they and its meaning are printed by `pilotfree scenario` and in the manual.
    """
    applies = Applies(when if isinstance(when, tuple) else (when,)) if when else None
    return Field(default, description=meaning, json_schema_extra=applies, **limits)

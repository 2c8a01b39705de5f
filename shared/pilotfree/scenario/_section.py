"""What all tables of a scenario have in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """A table of keys: immutable, with no unknown key, no coercion, and no NaN or infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


def key(default: Any, meaning: str, **limits: Any) -> Any:
    """Declare a key. Its meaning is printed by `pilotfree scenario` and in the manual."""
    return Field(default, description=meaning, **limits)

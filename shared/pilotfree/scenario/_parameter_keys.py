"""The keys that carry the parameters of plug-ins."""

import json
from typing import Any

from pydantic import field_validator

from pilotfree.scenario._section import Section, key


class Parameters(Section):
    """Keyword arguments for your own algorithms, as in `--set parameters.precoder.alpha=0.1`."""

    precoder: dict[str, Any] = key({}, "For `precoding.method`.")
    scheduler: dict[str, Any] = key({}, "For `scheduling.method`.")
    policy: dict[str, Any] = key({}, "For `sensing.policy`.")
    selector: dict[str, Any] = key({}, "For `sensing.selector`.")
    estimator: dict[str, Any] = key({}, "For `sensing.estimator`.")
    tracker: dict[str, Any] = key({}, "For `tracking.filter`.")
    sounding: dict[str, Any] = key({}, "For `csi.policy`.")

    @field_validator("*")
    @classmethod
    def _can_be_stored(cls, given: dict[str, Any]) -> dict[str, Any]:
        for name, value in given.items():
            if not (name.isascii() and name.isidentifier()):
                raise ValueError(f"{json.dumps(name)} cannot be the name of an argument")
            if not _is_plain(value):
                raise ValueError(
                    f"`{name}` must be a finite number, text, true or false, or a list of those"
                )
        return dict(sorted(given.items()))


def _is_plain(value: Any, depth: int = 8) -> bool:
    if isinstance(value, list):
        return depth > 0 and all(_is_plain(item, depth - 1) for item in value)
    return isinstance(value, int | str) or (isinstance(value, float) and value - value == 0)

"""The named scenarios, each as its differences from the schema's defaults."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Preset:
    """A line for the manual, and values by dotted key."""

    meaning: str
    values: dict[str, Any]


DEFAULT = "tuned"

PRESETS = {
    "tuned": Preset("The paper's world with the best methods here. The default.", {}),
    "paper": Preset(
        "The paper's methods, with the repairs that they need in order to work.",
        {
            "sensing.beam": "predictive",
            "sensing.max_misses": 100,
            "sensing.max_users": 0,
            "precoding.method": "mmse",
        },
    ),
    "highway": Preset(
        "A two-way road with none of the paper's idealisations.",
        {
            "users.lanes": 2,
            "users.two_way": True,
            "users.lane_change_s": 20.0,
            "channel.los_phase": "unknown",
            "traffic.model": "bursty",
            "sensing.association": "gated",
            "sensing.reflectors": "all",
            "tracking.model": "plane",
            "pilots.recovery": True,
        },
    ),
}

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
            "sensing.max_misses": 1000,  # its beam can take hundreds of bursts to find a user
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
            "users.accel_var": 100.0,  # as in recorded motorway traffic
            # Cars a few metres apart need a finer range cell: 61 MHz, and its noise.
            "radio.subcarriers": 512,
            "radio.subcarrier_spacing_khz": 120.0,
            "radio.noise_dbm": -89.0,
            "channel.los_phase": "unknown",
            "traffic.model": "bursty",
            # Bursts are rare, so a strong one costs little; and tight tracks are not confused.
            "sensing.power_fraction": 0.5,
            "sensing.threshold_deg2": 6.0,
            "sensing.association": "gated",
            "sensing.reflectors": "all",
            "tracking.model": "plane",
            "pilots.recovery": True,
        },
    ),
    "city": Preset(
        "200 APs and 100 users, each served and sensed by a cluster of nearby APs.",
        {
            "aps.count": 200,
            "users.count": 100,
            "users.start_range_m": [0.0, 19_000.0],
            "sensing.every_epochs": 25,
            "sensing.max_users": 0,
            "precoding.power": "per_ap",
            "precoding.cluster_aps": 8,
        },
    ),
}

"""The keys of the beams that carry data."""

from typing import Literal

from pilotfree.scenario._conditions import CLUSTERS, other_than
from pilotfree.scenario._section import Section, key

_IN_TURNS = other_than("scheduling.method", "all")


class Precoding(Section):
    """The beams that carry data."""

    method: str = key("slnr", "The precoder: `slnr`, `mmse`, `zf`, `mr` or a plug-in.")
    power: Literal["network", "per_ap"] = key(
        "network",
        "`network`: all APs together spend `aps.power_mw`. `per_ap`: the busiest AP does.",
    )
    cluster_aps: int | None = key(
        None, "Each user is served and sensed by this many nearest APs. Unset: all.", ge=2, le=256
    )
    cluster_users: int = key(
        6, "How many users, its own included, a beam takes heed of.", ge=1, le=256, when=CLUSTERS
    )


class Scheduling(Section):
    """Who is sent data in which epoch."""

    method: str = key(
        "all",
        "`all`: everyone who asks, at once. `fair`: users who would disturb each other take turns,"
        " in proportional fairness. Or a plug-in.",
    )
    turns: int = key(
        5, "Turns in a frame, which is shared out as a whole.", ge=1, le=64, when=_IN_TURNS
    )
    turn_epochs: int = key(2, "Epochs in a turn.", ge=1, le=1000, when=_IN_TURNS)

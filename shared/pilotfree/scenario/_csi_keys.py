"""The keys that say how the network learns its users' channels."""

from typing import Literal

from pilotfree.scenario._conditions import other_than
from pilotfree.scenario._section import Section, key

_MEASURES = other_than("csi.source", "radar")


class Csi(Section):
    """Where the network's channel state information comes from."""

    source: Literal["radar", "pilots", "hybrid", "codebook"] = key(
        "radar",
        "`radar`: echoes, and a pilot when a track is in doubt. `pilots`: uplink soundings alone."
        " `hybrid`: both. `codebook`: users' reports of a beam sweep. All but `radar` need"
        " `link.model=nr`.",
    )
    policy: str = key(
        "periodic",
        "Who sounds or reports, and when: `periodic`, `adaptive` or a plug-in.",
        when=_MEASURES,
    )
    interval_ms: float = key(
        100.0,
        "Time between a user's soundings or beam reports, while it has data. It is rounded up to"
        " whole epochs.",
        gt=0,
        le=1e6,
        when=(_MEASURES, other_than("csi.policy", "adaptive")),
    )
    staleness: float = key(
        0.1,
        "A user sounds once what is known of its channel is this stale. Less sounds more often.",
        gt=0,
        le=100,
        when=(_MEASURES, other_than("csi.policy", "periodic")),
    )

"""The keys of the trackers."""

from typing import Literal

from pilotfree.scenario._conditions import RECOVERY, equal, other_than
from pilotfree.scenario._section import Section, key

_PLANE = equal("tracking.model", "plane")


class Tracking(Section):
    """The per-user filters."""

    filter: str = key("iekf", "The tracker: `iekf`, `ekf`, `imm` or a plug-in.")
    model: Literal["road", "plane"] = key(
        "road",
        "`road`: [x, vx], with each user's y known and fixed. `plane`: [x, y, vx, vy], with process"
        " noise learnt for each user.",
    )
    start: Literal["estimate", "pilot"] = key(
        "estimate",
        "`estimate`: a track starts from the truth plus noise of the variances below. `pilot`: from"
        " the user's access pilot.",
    )
    pilot_share: float = key(
        0.0018,
        "A pilot settles a doubtful identity only while all pilots together have taken less than"
        " this share of the user-epochs. Grave doubt may overdraw that by one pilot for each user.",
        ge=0,
        le=1,
        when=(equal("sensing.association", "jpda"), RECOVERY),
    )
    accel_var: float = key(
        1.0,
        "Acceleration variance that the `road` model assumes, in m²/s⁴.",
        ge=0,
        le=1e6,
        when=(equal("tracking.model", "road"), other_than("tracking.filter", "imm")),
    )
    initial_position_var: float = key(
        1000.0, "Variance of the first position estimate, in m².", ge=1e-6, le=1e6
    )
    initial_velocity_var: float = key(
        25.0, "Variance of the first velocity estimate, in m²/s².", ge=1e-6, le=1e4
    )
    initial_lateral_position_var: float = key(
        25.0, "As `initial_position_var`, across the road.", ge=1e-6, le=1e6, when=_PLANE
    )
    initial_lateral_velocity_var: float = key(
        1.0, "As `initial_velocity_var`, across the road.", ge=1e-6, le=1e4, when=_PLANE
    )

"""The keys of a physical world's impairments, and of what the network assumes of its world."""

from pilotfree.scenario._section import Section, key


class Impairments(Section):
    """What a real radar suffers. All but `report_db` need `channel.model = "geometric"`."""

    direct_path: bool = key(False, "A listening AP hears the other APs directly.")
    clutter: bool = key(False, "Posts, rails and signs beside the road reflect.")
    clutter_per_100m: float = key(50.0, "Clutter points in each 100 m of road.", gt=0, le=1000)
    clutter_rcs_m2: float = key(5.0, "Their mean radar cross-section.", ge=1e-6, le=1e4)
    blockage: bool = key(False, "Vehicles shadow the paths that pass them.")
    extent: bool = key(False, "A vehicle reflects from five points of its body, not from one.")
    clock_ns: float = key(0.0, "Standard deviation of each AP's clock error.", ge=0, le=200)
    carrier_hz: float = key(0.0, "Standard deviation of each AP's carrier error.", ge=0, le=5000)
    report_db: float = key(
        0.0, "Standard deviation of the error in a user's report of its power.", ge=0, le=20
    )


class Assumed(Section):
    """What the APs and the CPU take the world to be."""

    rician_k_db: float | None = key(
        None, "Unset: they are told `channel.rician_k_db`.", ge=-30, le=300
    )
    angular_spread_deg: float | None = key(
        None, "Unset: they are told `channel.angular_spread_deg`.", ge=0, le=30
    )
    rcs_m2: float | None = key(None, "Unset: they are told `users.rcs_m2`.", ge=1e-6, le=1e4)
    clock_ns: float = key(
        20.0, "With `sensing.suppression`: the clock error that an AP allows for.", ge=0, le=200
    )
    carrier_hz: float = key(400.0, "The same for its carrier.", ge=0, le=5000)
    extent_m: float = key(
        1.5,
        "With `sensing.suppression`: standard deviation of an echo's origin around the antenna.",
        ge=0,
        le=20,
    )

"""Every scenario key, with its type, range, default and meaning. The defaults are `tuned`."""

from typing import Annotated, Literal

from pydantic import Field

from pilotfree.scenario._fronthaul_keys import Fronthaul
from pilotfree.scenario._section import Section, key
from pilotfree.scenario._trace_keys import DecimalMark, TraceOptions, Units

FORMAT_VERSION = 1

Position = Annotated[float, Field(ge=-1e7, le=1e7)]


class Aps(Section):
    """The access points."""

    count: int = key(20, "Number of APs, at x = 1, 2, … times the spacing.", ge=1, le=10_000)
    spacing_m: float = key(100.0, "Distance between neighbouring APs.", ge=1, le=1e5)
    antennas: int = key(8, "Elements of each half-wavelength linear array.", ge=2, le=256)
    power_mw: float = key(200.0, "The most that one AP may radiate.", ge=1e-6, le=1e6)
    duplex: Literal["half", "full"] = key(
        "half", "With `full`, an AP keeps transmitting while it listens, with no self-interference."
    )
    sites: str | None = key(None, "A CSV file of AP positions, in place of the count and spacing.")
    sites_units: Units = key(
        "auto", "Unit of that file's positions. With `deg`, x is the longitude and y the latitude."
    )
    sites_decimal: DecimalMark = key("auto", "That file's decimal mark.")


class Users(Section):
    """The vehicles."""

    count: int = key(4, "Number of users.", ge=1, le=10_000)
    start_x_m: list[Position] | None = key(
        None, "Each user's start along the road. Unset: drawn from `start_range_m`.", min_length=1
    )
    start_range_m: list[Position] = key(
        [0.0, 1000.0], "Starts are uniform over this range.", min_length=2, max_length=2
    )
    lane_y_m: float = key(40.0, "Distance from the AP line to the nearest lane.", ge=1, le=1e4)
    lanes: int = key(1, "Lanes in each direction. Users take them in turn.", ge=1, le=16)
    lane_width_m: float = key(3.7, "Width of a lane.", ge=1, le=100)
    two_way: bool = key(False, "Every second user drives the other way, from the other end.")
    lane_change_s: float | None = key(
        None, "Mean time between a user's lane changes. Unset: none.", gt=0, le=1e6
    )
    speed_mps: float = key(20.0, "Speed along the road at the start.", ge=-100, le=100)
    accel_var: float = key(
        1.0, "Variance of the true acceleration, drawn each epoch, in m²/s⁴.", ge=0, le=1e4
    )
    rcs_m2: float = key(5.0, "Mean radar cross-section (Swerling I).", ge=1e-6, le=1e4)
    trace: str | None = key(None, "A file of vehicle tracks, in place of the motion keys above.")


class Radio(Section):
    """The carrier and its OFDM grid."""

    carrier_ghz: float = key(30.0, "Carrier frequency.", ge=0.1, le=1000)
    subcarriers: int = key(256, "Number of subcarriers.", ge=8, le=4096)
    subcarrier_spacing_khz: float = key(60.0, "Subcarrier spacing.", ge=1, le=10_000)
    cp_fraction: float = key(0.25, "Cyclic prefix, as a share of the useful symbol.", gt=0, le=1)
    noise_dbm: float = key(-95.0, "Noise power over the whole band.", ge=-150, le=0)


class Channel(Section):
    """The Rician channel between each AP and each user."""

    rician_k_db: float = key(10.0, "Line-of-sight over scattered power.", ge=-30, le=300)
    nlos: Literal["local-scattering", "white"] = key(
        "local-scattering", "Spatial covariance of the scattered part."
    )
    angular_spread_deg: float = key(10.0, "Standard deviation of local scattering.", ge=0, le=30)
    block_epochs: int = key(5, "Epochs in a coherence block.", ge=1, le=100_000)
    los_phase: Literal["known", "unknown"] = key(
        "known", "With `unknown`, each link's line-of-sight phase is drawn afresh each block."
    )
    reach: int = key(
        20,
        "With `precoding.cluster_aps`: how many of a user's nearest APs get an exact channel. The"
        " rest interfere with their mean power.",
        ge=2,
        le=10_000,
    )


class Traffic(Section):
    """When users ask for data."""

    model: Literal["always", "bursty"] = key(
        "always", "`always`: whoever is not being sensed is served. `bursty`: on and off at random."
    )
    mean_on_s: float = key(1.0, "Mean length of a request, with `bursty`.", gt=0, le=1e6)
    mean_off_s: float = key(2.0, "Mean gap between requests, with `bursty`.", gt=0, le=1e6)


class Sensing(Section):
    """Radar bursts: when, with what, and who listens."""

    scheme: Literal["ss-sew", "ss-sw", "ses"] = key(
        "ss-sew",
        "Radar codes on the data's subcarriers (`ss-sew`), the data itself as the radar signal"
        " (`ss-sw`), or radar codes on subcarriers of their own (`ses`).",
    )
    policy: str = key("threshold", "When to sense: `threshold`, `always` or a plug-in.")
    threshold_deg2: float | None = key(
        None, "Angle variance that triggers a burst. Unset: derived from the beamwidth.", gt=0
    )
    every_epochs: int = key(1, "Bursts fall only on multiples of this epoch.", ge=1, le=10_000)
    max_users: int = key(
        4, "Most users in one burst; the others wait their turn. 0: no limit.", ge=0, le=10_000
    )
    beam: Literal["sweep", "predictive"] = key(
        "sweep", "A matched beam stepped across the prior, or the precoder's own beam."
    )
    symbols: int = key(52, "OFDM symbols in a burst.", ge=4, le=1024)
    power_fraction: float = key(0.05, "Share of the power spent on a burst.", gt=0, lt=1)
    subcarrier_fraction: float = key(
        0.05, "With `ses`, the share of subcarriers, and so of power, for a burst.", gt=0, lt=1
    )
    false_alarm_rate: float = key(
        1e-4, "Chance that noise alone passes detection in one search gate.", ge=1e-15, le=0.1
    )
    own_scattering: bool = key(
        True, "The fit allows for a target's own scattered echo. The paper's covariance does not."
    )
    max_misses: int = key(25, "Empty bursts in a row before a user is marked lost.", ge=1)
    backoff_s: float = key(
        0.5, "First pause before a lost user is sought again; it doubles each time.", gt=0, le=1e6
    )
    candidates: Literal["sensed", "served"] = key(
        "sensed", "Whose gains rank the APs that may listen."
    )
    candidate_share: float = key(0.95, "Share of the gain that the candidates hold.", gt=0, lt=1)
    selector: str = key("search", "Who listens: `search`, `greedy` or a plug-in.")
    exhaustive_limit: int = key(
        8, "`search` tries every subset of up to this many candidates.", ge=0, le=16
    )
    association: Literal["oracle", "gated"] = key(
        "oracle",
        "`oracle`: a fitted path is labelled with the nearest true user. `gated`: the CPU assigns"
        " paths to tracks.",
    )
    reflectors: Literal["sensed", "all"] = key("sensed", "Which users reflect the signals.")


class Tracking(Section):
    """The per-user filters."""

    filter: str = key("iekf", "The tracker: `iekf`, `ekf` or a plug-in.")
    model: Literal["road", "plane"] = key(
        "road",
        "`road`: [x, vx], with each user's y known and fixed. `plane`: [x, y, vx, vy], with process"
        " noise learnt for each user.",
    )
    accel_var: float = key(
        1.0, "Acceleration variance that the `road` model assumes, in m²/s⁴.", ge=0, le=1e6
    )
    initial_position_var: float = key(
        1000.0, "Variance of the first position estimate, in m².", ge=1e-6, le=1e6
    )
    initial_velocity_var: float = key(
        25.0, "Variance of the first velocity estimate, in m²/s².", ge=1e-6, le=1e4
    )
    initial_lateral_position_var: float = key(
        25.0, "With `plane`: as `initial_position_var`, across the road.", ge=1e-6, le=1e6
    )
    initial_lateral_velocity_var: float = key(
        1.0, "With `plane`: as `initial_velocity_var`, across the road.", ge=1e-6, le=1e4
    )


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
        6, "With clusters: how many users, its own included, a beam takes heed of.", ge=1, le=256
    )


class Pilots(Section):
    """Uplink pilots: to recover a track, and as the baseline that pilot-free is judged against."""

    recovery: bool = key(False, "A user whose track seems lost or swapped sends one pilot.")
    drop_db: float = key(
        6.0, "A link this far below its predicted power calls for a pilot.", gt=0, le=60
    )
    power_mw: float = key(100.0, "A user's transmit power.", ge=1e-6, le=1e4)
    baseline: bool = key(False, "Also score pilot-based MMSE precoding on the same channels.")
    interval_ms: float = key(0.5, "Time between the baseline's pilots.", gt=0, le=1e4)
    ageing: Literal["doppler", "block"] = key(
        "doppler",
        "`doppler`: the baseline's estimate ages at the user's Doppler rate. `block`: only when the"
        " coherence block changes.",
    )


class Scenario(Section):
    """Everything that defines a run."""

    format_version: Literal[1] = key(FORMAT_VERSION, "Version of the scenario format.")
    epochs: int | None = key(
        None, "Length of the run. Unset: 5000, or the whole of a trace.", ge=1, le=10_000_000
    )
    epoch_s: float = key(0.01, "Length of an epoch.", ge=1e-4, le=10)
    seed: int = key(0, "Seed of every random draw.", ge=0, lt=2**63)
    aps: Aps = Aps()
    users: Users = Users()
    trace: TraceOptions = TraceOptions()
    radio: Radio = Radio()
    channel: Channel = Channel()
    traffic: Traffic = Traffic()
    sensing: Sensing = Sensing()
    tracking: Tracking = Tracking()
    precoding: Precoding = Precoding()
    pilots: Pilots = Pilots()
    fronthaul: Fronthaul = Fronthaul()

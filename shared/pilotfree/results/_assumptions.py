"""Every way in which a run is kinder than a deployment. The summary and the manual both list it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from pilotfree.scenario import KEYS, Scenario, uses_radar, value_of
from pilotfree.world import ASPHALT_GHZ


@dataclass(frozen=True)
class Idealisation:
    """One kindness, and the keys that remove it, if there are any."""

    name: str
    meaning: str
    applies: Callable[[Scenario], object] = lambda scenario: True
    keys: tuple[str, ...] = ()


def _flat(scenario: Scenario) -> bool:
    return scenario.channel.model == "rician"


def _solid(scenario: Scenario) -> bool:
    return not _flat(scenario)


def _nr(scenario: Scenario) -> bool:
    return scenario.link.model == "nr"


def _shannon(scenario: Scenario) -> bool:
    return not _nr(scenario)


def _sounds(scenario: Scenario) -> bool:
    return scenario.csi.source in ("pilots", "hybrid")


def _sweeps(scenario: Scenario) -> bool:
    return scenario.csi.source == "codebook"


def _measures(scenario: Scenario) -> bool:
    return scenario.csi.source != "radar"


def _has_tracks(scenario: Scenario) -> bool:
    return not _sweeps(scenario)


def _ideal_fronthaul(scenario: Scenario) -> bool:
    faults = ("delay_ms", "jitter_ms", "loss", "capacity_mbps", "bits", "links", "outages")
    return not any(getattr(scenario.fronthaul, name) for name in faults)


def _asphalt_out_of_range(scenario: Scenario) -> bool:
    on_asphalt = _solid(scenario) and scenario.channel.ground_reflection
    low_ghz, high_ghz = ASPHALT_GHZ
    return on_asphalt and not low_ghz <= scenario.radio.carrier_ghz <= high_ghz


def _rival(name: str) -> Callable[[Scenario], bool]:
    return lambda s: _shannon(s) and s.pilots.baseline and s.pilots.rival == name


def _unless(name: str, key: str, meaning: str, ideal: object = False) -> Idealisation:
    return Idealisation(name, meaning, lambda scenario: value_of(scenario, key) == ideal, (key,))


# What a network must have for an idealisation to matter to it.
_NEEDS: dict[str, Callable[[Scenario], bool]] = {
    **dict.fromkeys(("labelled_echoes", "few_reflectors", "point_targets"), uses_radar),
    **dict.fromkeys(("no_direct_path", "no_clutter", "no_self_interference"), uses_radar),
    "narrow_echo_scattering": uses_radar,
    **dict.fromkeys(("known_lane", "smooth_driving", "first_estimate"), _has_tracks),
    **dict.fromkeys(("near_perfect_user_carrier", "exact_map"), _has_tracks),
}


def _where_it_matters(one: Idealisation) -> Idealisation:
    if (needs := _NEEDS.get(one.name)) is None:
        return one
    return replace(one, applies=lambda scenario: needs(scenario) and one.applies(scenario))


_ALL = (
    _unless(
        "flat_world",
        "channel.model",
        "The world is flat, antenna elements are isotropic, and fading holds still for a block.",
        "rician",
    ),
    Idealisation(
        "known_phase",
        "The line of sight's phase is known, so APs combine coherently without pilots.",
        lambda s: _flat(s) and s.channel.los_phase == "known",
        ("channel.los_phase",),
    ),
    _unless(
        "labelled_echoes",
        "sensing.association",
        "Each echo is labelled with its true user.",
        "oracle",
    ),
    _unless("few_reflectors", "sensing.reflectors", "Only sensed users reflect.", "sensed"),
    _unless("known_lane", "tracking.model", "Each user's distance from the APs is known.", "road"),
    Idealisation(
        "smooth_driving",
        "Vehicles accelerate far less than recorded ones.",
        lambda s: s.users.trace is None and s.users.accel_var < 10,
        ("users.accel_var",),
    ),
    _unless(
        "first_estimate",
        "tracking.start",
        "A track starts from the truth plus noise, with the road's heading taken from the future.",
        "estimate",
    ),
    _unless("known_rician_k", "assumed.rician_k_db", "The network is told the true K.", None),
    _unless(
        "known_spread",
        "assumed.angular_spread_deg",
        "The network is told the true angular spread.",
        None,
    ),
    Idealisation(
        "known_cross_section",
        "The network is told the true mean cross-section.",
        lambda s: _flat(s) and s.assumed.rcs_m2 is None,
        ("assumed.rcs_m2",),
    ),
    _unless("only_users", "users.share", "Every vehicle on the road is a user.", 1),
    _unless("no_direct_path", "impairments.direct_path", "APs do not hear each other directly."),
    _unless("no_clutter", "impairments.clutter", "Nothing beside the road clutters the radar."),
    _unless("no_blockage", "impairments.blockage", "Vehicles cast no shadow."),
    _unless("point_targets", "impairments.extent", "A vehicle reflects from its antenna alone."),
    _unless("perfect_clocks", "impairments.clock_ns", "The APs' clocks agree exactly."),
    _unless("perfect_carriers", "impairments.carrier_hz", "The APs' carriers agree exactly."),
    Idealisation(
        "exact_power_reports",
        "Users report their received power without error.",
        lambda s: s.pilots.recovery and not s.impairments.report_db,
        ("impairments.report_db",),
    ),
    Idealisation(
        "ideal_fronthaul",
        "The fronthaul has no delay, loss, rounding or limit.",
        _ideal_fronthaul,
        ("fronthaul.delay_ms", "fronthaul.loss", "fronthaul.bits"),
    ),
    Idealisation(
        "no_self_interference",
        "An AP that listens while it sends does not hear itself.",
        lambda s: s.aps.duplex == "full",
        ("aps.duplex",),
    ),
    Idealisation(
        "far_links",
        "APs beyond `channel.reach` interfere with their mean power alone.",
        lambda s: s.precoding.cluster_aps is not None,
    ),
    Idealisation(
        "ideal_receiver",
        "SE is log₂(1 + SINR): a user knows its effective channel exactly, from one symbol in 14,"
        " and the rate always suits it. No modem caps the rate, as 256-QAM does at 7.4 bit/s/Hz.",
        _shannon,
        ("link.model",),
    ),
    Idealisation(
        "flat_band",
        "A data channel is the same across the band, and is scored at one moment of each epoch."
        " That favours beams that join several paths or APs, as the rival's and perfect CSI's do.",
        _shannon,
        ("link.model",),
    ),
    Idealisation(
        "free_prefix",
        "The cyclic prefix takes nothing from the SE, however long `radio.cp_fraction` makes it."
        " Its default of 25 % lets the radar hear echoes that NR's 7 % would not.",
        _shannon,
        ("link.model",),
    ),
    Idealisation(
        "ideal_hardware",
        "Arrays are calibrated, and their places and bearings are known. There is no phase noise,"
        " distortion, rounding of samples or interference between subcarriers.",
        _shannon,
    ),
    Idealisation(
        "nearly_ideal_hardware",
        "Each array is calibrated within itself, and its place and bearing are known. There is no"
        " phase noise or rounding of samples, and distortion reaches data and soundings alone.",
        _nr,
    ),
    Idealisation(
        "abstract_decoder",
        "A user knows its effective channel exactly, and has one antenna and one layer. Block"
        " errors follow from mutual information, with one curve for blocks of all sizes.",
        _nr,
    ),
    Idealisation(
        "sampled_band",
        "A data channel is worked out in the middle of each subband about every 5 ms, and holds"
        " until the next time. Each AP times a stream exactly to its user, and all the paths of"
        " data and soundings fit the prefix.",
        _nr,
    ),
    Idealisation(
        "narrow_echo_scattering",
        "The diffuse scattering on an echo's two legs is that of the band's middle. Echoes more"
        " than a quarter of a symbol long are not sought.",
        _nr,
    ),
    Idealisation(
        "perfect_control",
        "Grants fit `link.overhead`, and the uplink has room for all acknowledgements and reports."
        " None is lost. The CPU learns of each queue at once, and HARQ has processes to spare.",
        _nr,
    ),
    Idealisation(
        "known_timing_advance",
        "A user's timing advance comes from its true range to its nearest AP, with a clock error of"
        " 100 ns, rounded to NR's step. The APs know it. No sounding's symbol interferes with the"
        " next.",
        _sounds,
    ),
    Idealisation(
        "free_uplink_symbols",
        "No uplink data is modelled. Soundings and beam reports take uplink symbols, and so cost"
        " energy and fronthaul, but no throughput.",
        _measures,
    ),
    Idealisation(
        "free_sounding_orders",
        "An order to sound or to report reaches its user without error or cost.",
        _measures,
    ),
    Idealisation(
        "early_waking_sounding",
        "An idle user's sounding or report is emulated at the end of the epoch before its file is"
        " ready. The file is still held for the whole of the real exchange.",
        _measures,
    ),
    Idealisation(
        "ideal_sweep",
        "Users tell the APs' probes apart without interference, and their reports are always"
        " decoded. A user who wakes gets a sweep on demand.",
        _sweeps,
    ),
    Idealisation(
        "unlimited_payload",
        "Users' data is counted on the fronthaul and suffers its delay, but never its loss or its"
        " limit.",
        _nr,
    ),
    Idealisation(
        "near_perfect_user_carrier",
        "A user's carrier is off by 300 Hz rms. At 30 GHz that is 0.01 ppm, a tenth of what NR"
        " allows, so a pilot's Doppler shift tells the user's speed.",
        lambda s: (
            s.impairments.user_carrier_ppm is None
            and (s.pilots.recovery or s.tracking.start == "pilot")
        ),
        ("impairments.user_carrier_ppm",),
    ),
    Idealisation(
        "exact_map",
        "The CPU's map of the buildings is the very one that the paths were traced in.",
        lambda s: s.channel.paths is not None and not s.impairments.map_m,
        ("impairments.map_m",),
    ),
    Idealisation(
        "known_reach",
        "A user whom even a perfect beam would leave under −5 dB takes no turns from the others,"
        " and counts as 0. That is judged on the true link budget, for all networks alike.",
        lambda s: s.scheduling.method != "all",
    ),
    Idealisation(
        "free_control",
        "Requests, grants, access and reports of power take no air time and no uplink energy.",
        _shannon,
        ("link.model",),
    ),
    Idealisation(
        "free_payload",
        "Users' data takes no fronthaul. The bytes that are counted are control traffic alone,"
        " which is far less.",
        _shannon,
        ("link.model",),
    ),
    Idealisation(
        "instant_processing", "APs and the CPU compute in no time, and no other network interferes."
    ),
    Idealisation(
        "coherent_aps",
        "Clock and carrier errors reach radar and recovery pilots, but not the phase of a data"
        " channel. That favours perfect CSI and the rival.",
        lambda s: _shannon(s) and (s.impairments.clock_ns or s.impairments.carrier_hz),
        ("link.model",),
    ),
    Idealisation(
        "calibrated_aps",
        "Calibration leaves no phase error between APs. That favours the rival.",
        lambda s: _nr(s) and not s.impairments.phase_deg,
        ("impairments.phase_deg",),
    ),
    Idealisation(
        "simple_bodies",
        "Trucks reflect as cars do, and two-wheelers as people do, with assumed cross-sections."
        " Vehicles shadow neither clutter nor the paths between APs. All users' antennas are"
        " isotropic, at one known height above level ground, and at the point that a trace gives.",
        _solid,
    ),
    Idealisation(
        "extrapolated_asphalt",
        "The road reflects by ITU-R P.2040's formula for asphalt, outside its 1 to 40 GHz.",
        _asphalt_out_of_range,
        ("radio.carrier_ghz",),
    ),
    Idealisation(
        "ghost_traffic",
        "Made-up vehicles ignore each other, and may overlap.",
        lambda s: s.users.trace is None,
        ("users.trace",),
    ),
    Idealisation(
        "rival_reciprocity",
        "The rival's uplink and downlink are perfectly reciprocal, and its pilots never collide.",
        lambda s: _shannon(s) and s.pilots.baseline,
    ),
    Idealisation(
        "rival_pilots_at_hand",
        "A user who wakes waits for one sounding, but the rival then also has the earlier ones that"
        " its prediction and its trials need. It pays for them. Soundings never collide.",
        lambda s: _nr(s) and s.pilots.baseline,
    ),
    Idealisation(
        "rival_free_choices",
        "The rival tries its pilot intervals on the true channel at no cost, has pilots from before"
        " a request, and forms clusters from true positions.",
        _rival("predictive"),
    ),
    Idealisation(
        "rival_fresh_beams",
        "The rival's beams and turns follow its prediction from moment to moment, but it pays the"
        " fronthaul for one beam a pilot. Only scripted outages reach it.",
        _rival("predictive"),
    ),
    Idealisation(
        "rival_true_line_of_sight",
        "The rival is told the true line of sight, gains and speeds at each pilot, and is spared"
        " loss, rounding and outages. It does not track Doppler.",
        _rival("fixed"),
        ("pilots.rival",),
    ),
)
IDEALISATIONS = tuple(map(_where_it_matters, _ALL))


def in_force(scenario: Scenario) -> list[Idealisation]:
    return [one for one in IDEALISATIONS if one.applies(scenario)]


def assumptions(scenario: Scenario) -> dict[str, Any]:
    """Switches by their dotted key with their values, then each idealisation with its meaning."""
    keys = ["channel.los_phase"]
    keys += ["sensing.association", "sensing.reflectors"] * uses_radar(scenario)
    if _has_tracks(scenario):
        keys += ["tracking.model"]
        keys += ["tracking.accel_var"] * (not KEYS["tracking.accel_var"].unmet(scenario))
    keys += ["channel.model", *["tracking.start"] * _has_tracks(scenario)]
    keys += ["csi.source"] * _nr(scenario)
    switches = {key: value_of(scenario, key) for key in keys}
    if _solid(scenario):  # a phase follows its path's length, and no track is good to a wavelength
        switches["channel.los_phase"] = "unknown"
    return switches | {one.name: one.meaning for one in in_force(scenario)}

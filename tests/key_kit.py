"""For each scenario key: another value, and the keys that make a short run feel it."""

import hashlib
import json
import warnings
from functools import cache

import numpy as np

import pilotfree
from pilotfree.scenario import KEYS
from pilotfree.sensing import Detections
from pilotfree.tracking import make_tracker
from trace_files import INPUTS, ROWS, fcd, table

SHORT = {
    "epochs": 4,
    "aps.count": 4,
    "users.start_x_m": [150.0, 260.0],
    "traffic.model": "always",
    "radio.subcarriers": 64,
    "radio.noise_dbm": -100.0,
    "sensing.symbols": 13,
    # So that a run is one burst, and then data.
    "sensing.every_epochs": 100,
    "sensing.threshold_deg2": 1e-6,
    "tracking.start": "estimate",
    "tracking.initial_position_var": 100.0,
}
WORLDS = {
    "flat": ("tuned", SHORT),
    "physical": ("motorway", SHORT | {"users.share": 1.0, "impairments.clutter_per_100m": 5.0}),
}
NR = WORLDS["physical"][1] | {"preset": "nr-motorway", "radio.subcarriers": 72, "link.subbands": 3}

UNTESTED = {"format_version": "It has one value."}


def precoder(prediction, turn=0.0):
    return (prediction.channel * np.exp(1j * turn * np.arange(8)))[:, : prediction.wanted].conj()


def scheduler(frame, weight=1.0):
    return np.ones((frame.turns, frame.users)) * weight ** np.arange(frame.users)


def policy(outlook, every=100):
    return np.repeat(outlook.epochs[:, None] % every == 0, len(outlook.users), axis=1)


def selector(choice, place=0):
    return choice.candidates[[place]]


def estimator(reception, found=False):
    gate = reception.gates[0]
    middles = [[np.mean(ends)] * found for ends in (gate.delay_s, gate.doppler_hz, gate.sin_angle)]
    variances = np.tile(np.diag([1e-14, 1e6, 0.1]), (int(found), 1, 1))
    return Detections(np.full(int(found), gate.signal), *map(np.array, middles), variances)


def sounding(outlook, user=0):
    return outlook.has_data & (outlook.users == user)


def tracker(settings, epoch_s, pace=1.0):
    return make_tracker("iekf", epoch_s=epoch_s * pace, model=settings.model)


RIVAL = {"pilots.baseline": True}
FIXED = RIVAL | {"pilots.rival": "fixed"}
CLUSTERS = {"precoding.cluster_aps": 2, "channel.reach": 2}
CLOSE = {"users.start_x_m": [200.0, 201.0, 202.5], "users.two_way": False, "users.lanes": 3}
FAIR = CLOSE | {"scheduling.method": "fair", "tracking.initial_position_var": 1.0}
BURSTY = {"traffic.model": "bursty", "traffic.mean_on_s": 0.01, "traffic.mean_off_s": 0.01}
OFTEN = {"sensing.policy": "threshold", "sensing.every_epochs": 2}
DEAF = OFTEN | {"aps.power_mw": 1e-6, "pilots.recovery": False}  # every burst misses
OTHERS = {"users.share": 0.2, "users.start_range_m": [130.0, 280.0], "users.two_way": False}
PLANE = {"tracking.model": "plane"}
RECOVERY = {"pilots.recovery": True}
FOUND = PLANE | {"tracking.start": "pilot", "epoch_s": 0.1}  # a pilot is due again after 0.5 s
WATCHED = RECOVERY | FOUND | {"epochs": 12, "channel.block_epochs": 1, "pilots.drop_db": 0.01}
WATCHED |= {"assumed.rician_k_db": 30.0, "channel.rician_k_db": 2.0, "channel.nlos": "white"}
WATCHED |= {"channel.ground_reflection": False, "sensing.every_epochs": 7}
DOUBTED = OTHERS | OFTEN | RECOVERY | FOUND | {"sensing.association": "jpda", "epochs": 10}
DOUBTED |= {"sensing.power_fraction": 0.5, "radio.noise_dbm": -110.0, "sensing.every_epochs": 3}
DOUBTED |= {"sensing.reflectors": "all", "tracking.pilot_share": 0.0, "pilots.drop_db": 60.0}
WIDE_CHOICE = {"aps.count": 7, "sensing.candidate_share": 0.9999}  # of listeners
APART = {"aps.count": 7, "users.start_x_m": [150.0, 640.0, 420.0]}
LOSSY = {"fronthaul.loss": 0.5, "fronthaul.retries": 0}
FILES = NR | {"traffic.model": "files", "traffic.files_per_s": 100.0, "traffic.file_mb": 0.02}
HYBRID = NR | {"csi.source": "hybrid"}
TOWN = {"preset": "street", "epochs": 1, "users.share": 0.1}

# Keys under a world's name are for that world alone. A seed is one at which the rare event that a
# key governs does happen.
CHANGES = {
    "epochs": (5, {}),
    "epoch_s": (0.02, {}),
    "seed": (1, {}),
    "aps.count": (5, {}),
    "aps.spacing_m": (90.0, {}),
    "aps.antennas": (4, {}),
    "aps.power_mw": (100.0, {}),
    "aps.duplex": ("full", {}),
    "aps.height_m": (6.0, {}),
    "aps.tilt_deg": (0.0, {}),
    "aps.sites": ("{}/sites.csv", {}),
    "aps.sites_units": ("ft", {"aps.sites": "{}/sites.csv"}),
    "aps.sites_decimal": ("comma", {"aps.sites": "{}/dots.csv", "aps.sites_decimal": "point"}),
    "users.count": (3, {"users.start_x_m": None, "users.count": 2}),
    "users.start_x_m": ([140.0, 260.0], {}),
    "users.start_range_m": ([100.0, 300.0], {"users.share": 0.5}),
    "users.lane_y_m": (30.0, {}),
    "users.lanes": (3, CLOSE | {"users.lanes": 2}),
    "users.lane_width_m": (5.0, {"users.two_way": True}),
    "users.two_way": (True, {"users.two_way": False}),
    "users.lane_change_s": (0.001, {"users.lanes": 2}),
    "users.speed_mps": (10.0, {}),
    "users.accel_var": (10.0, {}),
    "users.rcs_m2": (1e-6, WIDE_CHOICE | {"assumed.rcs_m2": None}),
    "users.share": (0.2, OTHERS | {"users.share": 1.0}),
    "users.truck_share": (1.0, OTHERS),
    "users.antenna_height_m": (2.5, {}),
    "users.trace": ("{}/plain.csv", {}),
    "radio.carrier_ghz": (28.0, {}),
    "radio.subcarriers": (96, {}),
    "radio.subcarrier_spacing_khz": (100.0, {}),
    "radio.cp_fraction": (0.2, {}),
    "radio.noise_dbm": (-97.0, {}),
    "radio.noise_figure_db": (3.0, {}),
    "link.model": ("shannon", NR | {"sensing.power_fraction": 0.5}),
    "link.pattern": ("DDSUU", NR),
    "link.special_downlink": (6, NR),
    "link.overhead": (0.1, NR),
    "link.subbands": (2, NR),
    "csi.source": ("codebook", NR),
    "csi.policy": ("adaptive", HYBRID | {"csi.interval_ms": 10.0}),
    "csi.interval_ms": (10.0, HYBRID),
    "csi.staleness": (1e-4, HYBRID | {"csi.policy": "adaptive"}),
    "channel.model": ("geometric", {}),
    "channel.ground_reflection": (False, {}),
    "channel.paths": (None, TOWN),
    "channel.rician_k_db": (3.0, {}),
    "channel.nlos": ("white", {}),
    "channel.angular_spread_deg": (3.0, {}),
    "channel.delay_spread_ns": (100.0, NR),
    "channel.block_epochs": (2, WATCHED | {"channel.block_epochs": 100, "seed": 1}),
    "channel.los_phase": ("unknown", {}),
    "channel.reach": (3, CLUSTERS),
    "impairments.direct_path": (False, {}),
    "impairments.clutter": (False, {}),
    "impairments.clutter_per_100m": (10.0, {}),
    "impairments.clutter_rcs_m2": (50.0, {}),
    "impairments.blockage": (False, CLOSE),
    "impairments.extent": (False, {}),
    "impairments.clock_ns": (5.0, {}),
    "impairments.carrier_hz": (100.0, {}),
    "impairments.report_db": (20.0, WATCHED),
    "impairments.phase_deg": (180.0, NR),
    "impairments.evm_percent": (8.0, NR),
    "impairments.user_carrier_ppm": (0.5, FOUND),
    "impairments.map_m": (10.0, TOWN),
    "assumed.rician_k_db": (0.0, {}),
    "assumed.angular_spread_deg": (2.0, {}),
    "assumed.rcs_m2": (1e-6, WIDE_CHOICE),
    "assumed.clock_ns": (100.0, {}),
    "assumed.carrier_hz": (2000.0, {}),
    "assumed.extent_m": (3.0, {}),
    "traffic.model": ("always", BURSTY),
    "traffic.mean_on_s": (1.0, BURSTY),
    "traffic.mean_off_s": (1.0, BURSTY),
    "traffic.file_mb": (0.01, FILES),
    "traffic.files_per_s": (200.0, FILES),
    "traffic.arrivals": ("{}/arrivals.csv", FILES),
    "traffic.queue_mb": (0.001, FILES),
    "sensing.scheme": ("ses", {"sensing.subcarrier_fraction": 0.5}),
    "sensing.policy": ("always", {}),
    "sensing.threshold_deg2": (1e4, {"sensing.policy": "threshold"}),
    "sensing.every_epochs": (3, OFTEN),
    "sensing.max_users": (1, OFTEN),
    "sensing.beam": ("predictive", {}),
    "sensing.symbols": (26, {}),
    "sensing.power_fraction": (0.2, {}),
    "sensing.subcarrier_fraction": (
        0.25,
        {"sensing.scheme": "ses", "sensing.subcarrier_fraction": 0.5},
    ),
    "sensing.estimator": (estimator, {}),
    "sensing.false_alarm_rate": (0.1, OFTEN),
    "sensing.own_scattering": (False, {}),
    "sensing.max_misses": (1, DEAF),
    "sensing.backoff_s": (0.01, DEAF | {"sensing.max_misses": 1}),
    "sensing.candidates": ("served", APART | {"sensing.max_users": 1, "seed": 1}),
    "sensing.candidate_share": (
        0.01,
        WIDE_CHOICE | {"aps.spacing_m": 30.0, "users.start_x_m": [100.0]},
    ),
    "sensing.selector": (selector, {}),
    "sensing.exhaustive_limit": (0, WIDE_CHOICE | APART | {"sensing.max_users": 2, "seed": 3}),
    "sensing.association": ("gated", CLOSE | OFTEN),
    "sensing.reflectors": (
        "all",
        CLOSE | OFTEN | {"sensing.reflectors": "sensed", "sensing.max_users": 1},
    ),
    "sensing.suppression": (False, {}),
    "tracking.filter": ("ekf", {}),
    "tracking.model": ("plane", {"tracking.model": "road"}),
    "tracking.start": ("pilot", PLANE),
    "tracking.pilot_share": (1.0, DOUBTED | {"physical": {"seed": 4}}),
    "tracking.accel_var": (100.0, {"tracking.model": "road", "tracking.filter": "iekf"}),
    "tracking.initial_position_var": (50.0, {}),
    "tracking.initial_velocity_var": (4.0, {}),
    "tracking.initial_lateral_position_var": (4.0, PLANE),
    "tracking.initial_lateral_velocity_var": (4.0, PLANE),
    "precoding.method": ("mr", {}),
    "precoding.power": ("per_ap", {}),
    "precoding.cluster_aps": (2, {}),
    "precoding.cluster_users": (1, CLUSTERS),
    "scheduling.method": ("all", FAIR),
    "scheduling.turns": (2, FAIR),
    "scheduling.turn_epochs": (1, FAIR),
    "pilots.recovery": (False, WATCHED),
    "pilots.drop_db": (60.0, WATCHED),
    "pilots.power_mw": (1.0, RIVAL),
    "pilots.baseline": (True, {}),
    "pilots.rival": ("fixed", RIVAL),
    "pilots.interval_ms": (2.0, FIXED),
    "pilots.ageing": ("block", FIXED),
    "fronthaul.delay_ms": (10.0, {}),
    "fronthaul.jitter_ms": (5.0, {}),
    "fronthaul.loss": (0.5, {}),
    "fronthaul.retries": (3, LOSSY),
    "fronthaul.capacity_mbps": (1.0, {}),
    "fronthaul.bits": (6, {}),
    "fronthaul.plans": ("every-epoch", {"epochs": 12}),
    "fronthaul.key_frame_error_db": (-80.0, {"epochs": 12}),
    "fronthaul.hold_ms": (0.0, LOSSY | OFTEN | {"epochs": 8, "seed": 1}),
    "fronthaul.links": ([{"ap": 1, "delay_ms": 10.0}], {}),
    "fronthaul.outages": ([{"ap": 1}], {}),
    "parameters.precoder": ({"turn": 0.3}, {"precoding.method": precoder}),
    "parameters.scheduler": ({"weight": 0.5}, {"scheduling.method": scheduler}),
    "parameters.policy": ({"every": 3}, {"sensing.policy": policy, "sensing.every_epochs": 1}),
    "parameters.selector": ({"place": 1}, {"sensing.selector": selector}),
    "parameters.estimator": ({"found": True}, {"sensing.estimator": estimator}),
    "parameters.tracker": ({"pace": 2.0}, {"tracking.filter": tracker}),
    "parameters.sounding": ({"user": 1}, HYBRID | {"csi.policy": sounding}),
}


def on(trace, **more):
    return {"users.trace": trace, "tracking.model": "plane"} | {
        key.replace("__", "."): value for key, value in more.items()
    }


BODIES = {"channel.model": "geometric", "impairments.extent": True, "impairments.blockage": True}
BODIES |= {"users.lane_y_m": 10.0, "radio.noise_dbm": -120.0}
PLAIN, WIDE = on("{}/plain.csv"), on("{}/wide.csv")
CHANGES |= {
    "trace.start_s": (1.0, PLAIN),
    "trace.end_s": (0.5, PLAIN | {"epoch_s": 0.25}),
    "trace.vehicles": (["bus"], PLAIN),
    "trace.max_vehicles": (1, PLAIN),
    "trace.people": (True, on(f"{INPUTS}/sumo_person_first.csv")),
    "trace.kinds": (["truck"], on("{}/typed.csv")),
    "trace.location": ("b", on("{}/ngsim.csv", trace__location="a")),
    "trace.case": (2, on(f"{INPUTS}/cases.csv", trace__case=1)),
    "trace.ns2_nodes": ("stay", on(f"{INPUTS}/ns2_late_departures.tcl")),
    "trace.units": ("ft", PLAIN),
    "trace.time_units": ("ms", on("{}/slow.csv", trace__time_units="s", trace__max_gap_s=1000.0)),
    "trace.frame_rate_hz": (10.0, on(f"{INPUTS}/frames_25hz.csv")),
    "trace.decimal": ("comma", on("{}/dotted.csv", trace__decimal="point")),
    "trace.time_column": ("later", WIDE),
    "trace.id_column": ("plate", WIDE),
    "trace.x_column": ("further", WIDE),
    "trace.y_column": ("aside", WIDE),
    "trace.reference": ("front", on("{}/near.csv", **BODIES)),
    "trace.sumo_types": ("{}/types.rou.xml", on("{}/typed.xml", **BODIES)),
    "trace.sumo_net": (
        "{}/moved.net.xml",
        on("{}/typed.xml", aps__sites="{}/degrees.csv", trace__sumo_net="{}/a.net.xml"),
    ),
    "trace.origin_deg": (
        [14.9999, 0.0],
        PLAIN | {"aps.sites": "{}/degrees.csv", "trace.origin_deg": [15.0, 0.0]},
    ),
    "trace.max_gap_s": (1.0, on("{}/gap.csv", epoch_s=1.0)),
    "trace.long_gaps": ("bridge", on("{}/gap.csv", epoch_s=1.0, trace__max_gap_s=1.0)),
    "trace.max_speed_mps": (40.0, on("{}/jump.csv", epoch_s=1.0)),
    "trace.smoothing_s": (1.0, on("{}/jump.csv")),
}


def write_files(folder):
    """The files that `CHANGES` names, under the folder that stands for `{}`."""
    wide = [(*row, 2 * row[0], f"p{row[1]}", row[2] * 1.1, row[3] * 1.1) for row in ROWS]
    ngsim = [
        (1, frame, 1_100_000_000_000 + 100 * frame, 6, 100 + speed * frame, place)
        for place, speed in (("a", 5), ("b", 6))
        for frame in range(1, 9)
    ]
    location = (
        '<net><location netOffset="{},0" convBoundary="0,0,2000,100" origBoundary="15,0,15.1,0.1"'
        ' projParameter="+proj=utm +zone=33 +ellps=WGS84 +datum=WGS84 +units=m +no_defs"/></net>'
    )
    files = {
        "sites.csv": "x,y,bearing_deg\n100,0,0\n200,5,0\n300,0,0\n",
        "dots.csv": "x;y;bearing_deg\n150;0;0\n250;0;0\n1.100;0;0\n",
        "degrees.csv": "lon,lat,bearing_deg\n15.009,0,0\n15.010,0,0\n15.011,0,0\n",
        "arrivals.csv": "time_s,user,size_bytes\n0.005,0,1000\n",
        "plain.csv": table(),
        "near.csv": table([(t, name, x - 900, y) for t, name, x, y in ROWS]),
        "dotted.csv": "time;id;x;y\n" + "".join(f"{t};a;1.0{t}0;0\n" for t in range(4)),
        "wide.csv": table(wide, "time,id,x,y,later,plate,further,aside"),
        "typed.csv": table(
            [(*row, "truck" if row[1] == "bus" else "car") for row in ROWS], "time,id,x,y,type"
        ),
        "ngsim.csv": table(ngsim, "Vehicle_ID,Frame_ID,Global_Time,Local_X,Local_Y,Location"),
        "slow.csv": table([(1000 * t, *rest) for t, *rest in ROWS]),
        "gap.csv": table([row for row in ROWS if not 1 < row[0] < 3]),
        "jump.csv": table([(t, name, x + 30 * (t > 2), y) for t, name, x, y in ROWS]),
        "typed.xml": fcd().replace("<vehicle ", '<vehicle type="own" '),
        "types.rou.xml": '<routes><vType id="own" vClass="truck" length="12"/></routes>',
        "a.net.xml": location.format(-500_000),
        "moved.net.xml": location.format(-500_010),
    }
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return folder


def scenario_of(folder, preset, keys):
    """`keys` may name another preset, and then stands alone."""
    keys = {k: v.format(folder) if isinstance(v, str) else v for k, v in keys.items()}
    return pilotfree.load_scenario(keys.pop("preset", preset), keys)


def idle_keys(scenario):
    return [name for name, key in KEYS.items() if key.unmet(scenario)]


def fingerprint(scenario):
    """All that a run gives, less what merely repeats a key's value."""
    return _fingerprint(scenario.model_dump_json())


@cache
def _fingerprint(stored):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        results = pilotfree.run(pilotfree.Scenario.model_validate_json(stored))
    echoes = ("assumptions", "seed", "threshold_deg2")
    figures = {name: value for name, value in results.summary.items() if name not in echoes}
    digest = hashlib.sha256(json.dumps(figures).encode())
    for array in results.arrays.values():
        digest.update(array.tobytes())
    return digest.hexdigest()

"""What an AP process can be given, by the `network_version` of its Hello."""

import json
from dataclasses import dataclass
from typing import Any

from pilotfree.scenario import NetworkSettings, noise_dbm
from pilotfree_cpu._first_aps import beyond_first_aps, first_network_json

# The keys of version 1. Our own processes of that version refuse any other, so this never grows.
_WHOLE = "epoch_s sites power_mw full_duplex mean_rcs_m2 fronthaul_seed other_vehicles buildings_m"
_TABLES = {
    "radio": "carrier_ghz subcarriers subcarrier_spacing_khz cp_fraction noise_dbm",
    "channel": "model ground_reflection paths rician_k_db nlos angular_spread_deg block_epochs"
    " los_phase reach",
    "sensing": "scheme policy threshold_deg2 every_epochs max_users beam symbols power_fraction"
    " subcarrier_fraction estimator false_alarm_rate own_scattering max_misses backoff_s candidates"
    " candidate_share selector exhaustive_limit association reflectors suppression",
    "tracking": "filter model start pilot_share accel_var initial_position_var initial_velocity_var"
    " initial_lateral_position_var initial_lateral_velocity_var",
    "precoding": "method power cluster_aps cluster_users",
    "pilots": "recovery drop_db power_mw baseline rival interval_ms ageing",
    "fronthaul": "delay_ms jitter_ms loss retries capacity_mbps bits plans key_frame_error_db"
    " hold_ms links outages",
    "assumed": "rician_k_db angular_spread_deg rcs_m2 clock_ns carrier_hz extent_m",
    "scheduling": "method turns turn_epochs",
    "parameters": "precoder scheduler policy selector estimator tracker",
}


@dataclass(frozen=True)
class Offer:
    """A run, as it is put to the processes of one version."""

    network_json: str = ""
    beyond: str | None = None  # what the run asks of an AP that they cannot do


def offers(network: NetworkSettings) -> tuple[Offer, ...]:
    """By version. The last is today's, and serves for any later one."""
    radio = network.radio.model_copy(update={"noise_dbm": noise_dbm(network.radio)})
    network = network.model_copy(update={"radio": radio})
    link = None if network.link.model == "shannon" else f'link.model = "{network.link.model}"'
    source = None if network.csi.source == "radar" else f'csi.source = "{network.csi.source}"'
    known: dict[str, Any] = dict.fromkeys(_WHOLE.split(), True)
    known |= {table: set(names.split()) for table, names in _TABLES.items()}
    return (
        Offer(first_network_json(network), link or beyond_first_aps(network)),
        Offer(json.dumps(network.model_dump(mode="json", include=known)), link),
        Offer(network.model_dump_json(), source),
        Offer(network.model_dump_json()),
    )

"""The cells of a case on the `nr` link."""

import numpy as np

from _results import cells
from _results.cells import SYSTEMS, Cells, values
from _results.play import Runs
from pilotfree.studies import estimate


def figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def _pairs(runs: Runs, *patterns: str) -> Cells:
    """For each network that has them, the means over the seeds of some figures."""
    means = {
        name: [values(runs, pattern.format(system)).mean() for pattern in patterns]
        for name, system in SYSTEMS.items()
    }
    return {name: " / ".join(map(figure, own)) for name, own in means.items() if own[0] >= 0}


def difference(first: np.ndarray, second: np.ndarray) -> str:
    """Paired by seed, with its 95 % interval."""
    return estimate(first - second).text("+.1f").replace("-", "−") if len(first) > 1 else ""


def throughput(runs: Runs) -> Cells:
    ours, rival = (values(runs, f"throughput{system}_mbps_mean") for system in ("", "_pilots"))
    row = _pairs(runs, "throughput{}_mbps_mean", "throughput{}_mbps_p5")
    errors = [values(runs, f"block_error_rate{system}").max() for system in SYSTEMS.values()]
    return row | {
        "Ours − rival": difference(ours, rival),
        "Rival coherent": cells.percent(values(runs, "pilots_coherent_fraction").mean()),
        "Most block errors": cells.percent(max(errors), 1),
    }


def file_times(runs: Runs) -> Cells:
    return _pairs(runs, "file_time{}_ms_p50", "file_time{}_ms_p95")


def spending(runs: Runs) -> Cells:
    """Ours beside the rival's."""
    duration_s = values(runs, "duration_s")

    def both(key: str, scale: np.ndarray | float) -> str:
        return " / ".join(figure(np.mean(scale * values(runs, k))) for k in (key, f"pilots_{key}"))

    return {
        "Control, Mbit/s": both("fronthaul_bytes", 8e-6 / duration_s),
        "Payload, Mbit/s": both("fronthaul_payload_bytes", 8e-6 / duration_s),
        "Users radiate, mW": both("uplink_energy_j", 1e3 / duration_s),
        "Soundings a user a second": both("soundings_per_user_s", 1.0),
    }

"""The figures of the `nr` link as the API describes them, and their distributions."""

from typing import Any

from pydantic import BaseModel, Field

from pilotfree.results import FILE_TIME, cdfs, distributions_of_sums
from pilotfree.store import Tally
from pilotfree_dashboard._model import fact


def _rival(example: float) -> Any:
    return fact("The same for the pilot-based rival, if it is scored.", example)


def _perfect(example: float) -> Any:
    return fact("The same with perfect CSI.", example)


class LinkFigures(BaseModel):
    """As in summary.json, so far. Null until there is a value."""

    throughput_mbps_mean: float | None = fact(
        "Bits delivered to a user over the time in which it had data waiting, in Mbit/s.", 345.0
    )
    throughput_pilots_mbps_mean: float | None = _rival(330.0)
    throughput_perfect_csi_mbps_mean: float | None = _perfect(383.0)
    throughput_mbps_p5: float | None = fact("Its 5th percentile over windows of 100 ms.", 264.0)
    throughput_pilots_mbps_p5: float | None = _rival(250.0)
    throughput_perfect_csi_mbps_p5: float | None = _perfect(331.0)
    file_time_ms_p50: float | None = fact(
        "The median time from a file's arrival to its last bit, in ms. An unfinished file counts"
        " with its time so far, and a refused one not at all.",
        11.3,
    )
    file_time_pilots_ms_p50: float | None = _rival(12.0)
    file_time_perfect_csi_ms_p50: float | None = _perfect(10.1)
    file_time_ms_p95: float | None = fact("The 95th percentile of that time.", 15.1)
    file_time_pilots_ms_p95: float | None = _rival(16.0)
    file_time_perfect_csi_ms_p95: float | None = _perfect(11.8)
    file_time_ms_mean: float | None = fact("Its mean.", 11.6)
    file_time_pilots_ms_mean: float | None = _rival(12.4)
    file_time_perfect_csi_ms_mean: float | None = _perfect(10.4)
    file_throughput_mbps_mean: float | None = fact(
        "The mean of each file's delivered bits over its time, with 0 for a refused one.", 351.0
    )
    file_throughput_pilots_mbps_mean: float | None = _rival(335.0)
    file_throughput_perfect_csi_mbps_mean: float | None = _perfect(385.0)
    block_error_rate: float | None = fact("The share of first transmissions that fail.", 0.06)
    block_error_rate_pilots: float | None = _rival(0.07)
    block_error_rate_perfect_csi: float | None = _perfect(0.02)
    offered_bytes: int = fact("In each network: delivered, queued or dropped.", 18_500_000)
    delivered_bytes: int = fact("Bytes that have reached their users.", 18_000_000)
    delivered_pilots_bytes: int | None = _rival(18_000_000)
    delivered_perfect_csi_bytes: int = _perfect(18_500_000)
    queued_bytes: int = fact("Bytes that still wait.", 500_000)
    queued_pilots_bytes: int | None = _rival(500_000)
    queued_perfect_csi_bytes: int = _perfect(0)
    dropped_bytes: int = fact("Bytes that found a queue full, or whose user was off the road.", 0)
    dropped_pilots_bytes: int | None = _rival(0)
    dropped_perfect_csi_bytes: int = _perfect(0)
    offered_files: int = fact("Files that have arrived.", 37)
    queued_files: int = fact("Those that still wait.", 1)
    queued_pilots_files: int | None = _rival(1)
    queued_perfect_csi_files: int = _perfect(0)
    dropped_files: int = fact("Those that were dropped, whole or in part.", 0)
    dropped_pilots_files: int | None = _rival(0)
    dropped_perfect_csi_files: int = _perfect(0)
    refused_files: int = fact("Those of them that were dropped as they came, and have no time.", 0)
    refused_pilots_files: int | None = _rival(0)
    refused_perfect_csi_files: int = _perfect(0)
    fronthaul_payload_bytes: int = fact("Users' data, once for each serving AP.", 65_000_000)
    pilots_fronthaul_payload_bytes: int | None = _rival(260_000_000)
    uplink_energy_j: float = fact("All that users radiate, in J.", 0.0008)
    pilots_uplink_energy_j: float | None = _rival(0.002)
    soundings_per_user_s: float | None = fact(
        "Pilots, soundings and beam reports, over the time on the road, in 1/s.", 0.6
    )
    pilots_soundings_per_user_s: float | None = _rival(40.0)
    pilots_coherent_fraction: float | None = fact(
        "The share of its users' waiting in which the rival uses its pilots' phases.", 0.8
    )


class Cdf(BaseModel):
    """A cumulative distribution."""

    samples: int = fact("The windows or files that it is made of.", 37)
    percentiles: list[float] = fact(
        "Entry n is the nth percentile, from 0 to 100. Empty with no samples.", [9.9, 10.0]
    )


class NetworkCdfs(BaseModel):
    """One quantity in each network."""

    ours: Cdf
    pilots: Cdf | None = Field(None, description="The rival's, if it is scored.")
    perfect_csi: Cdf


class Distributions(BaseModel):
    """Of the run so far: over users' windows of 100 ms in Mbit/s, and over files in ms."""

    throughput_mbps: NetworkCdfs
    file_time_ms: NetworkCdfs


def describe_distributions(sums: Tally, user: int | None) -> Distributions:
    links = sums.links_of(user)
    found = cdfs(distributions_of_sums({n: own.sums for n, own in links.items()}, sums.until_s))
    for name, own in links.items():  # most files are no longer listed in the sums
        files = own.all_files(sums.until_s)
        percentiles = files.percentiles_ms(range(101))
        found[FILE_TIME][name] = {"samples": files.timed, "percentiles": percentiles}
    return Distributions.model_validate(found)

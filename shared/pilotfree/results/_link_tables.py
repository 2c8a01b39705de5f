"""The `nr` link's part of a summary, in words and as a table."""

from collections.abc import Callable
from typing import Any

from rich import filesize

from pilotfree.results._link import TAGS, key_of
from pilotfree.results._sources import network_titles, source_of

_TENTHS, _COUNT = "{:.1f}".format, "{:,}".format
_FIGURES: tuple[tuple[str, str, Callable[[Any], str]], ...] = (
    ("Throughput, mean (Mbit/s)", "throughput{tag}_mbps_mean", _TENTHS),
    ("  5th percentile", "throughput{tag}_mbps_p5", _TENTHS),
    ("  mean over files", "file_throughput{tag}_mbps_mean", _TENTHS),
    ("File time, median (ms)", "file_time{tag}_ms_p50", _TENTHS),
    ("  95th percentile", "file_time{tag}_ms_p95", _TENTHS),
    ("Files dropped", "dropped{tag}_files", _COUNT),
    ("Files still queued", "queued{tag}_files", _COUNT),
    ("Block errors", "block_error_rate{tag}", "{:.1%}".format),
    ("Fronthaul control", "{payer}fronthaul_bytes", filesize.decimal),
    ("Fronthaul payload", "{payer}fronthaul_payload_bytes", filesize.decimal),
    ("Users' energy (mJ)", "{payer}uplink_energy_j", lambda energy_j: f"{1e3 * energy_j:,.3f}"),
    ("Soundings a user and second", "{payer}soundings_per_user_s", "{:.2f}".format),
)


def link_rows(summary: dict[str, Any]) -> list[list[str]]:
    """A row for each figure and a column for each network that was played, under a header."""
    titles = network_titles(source_of(summary))
    networks = [n for n in titles if summary[f"delivered{TAGS[n]}_bytes"] is not None]

    def cell(name: str, template: str, form: Callable[[Any], str]) -> str:
        if (key := key_of(template, name)) is None:
            return ""
        return "n/a" if summary[key] is None else form(summary[key])

    return [
        ["", *(titles[name] for name in networks)],
        *(
            [title, *(cell(name, key, form) for name in networks)]
            for title, key, form in _FIGURES
            if summary["offered_files"] or "file" not in key
        ),
    ]


def link_remarks(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """What became of our network's data, as titled sentences."""
    size = {
        fate: filesize.decimal(summary[f"{fate}_bytes"])
        for fate in ("offered", "delivered", "queued", "dropped")
    }
    if not summary["offered_files"]:
        return [("Data", f"{size['delivered']} delivered; no file was offered")]
    text = f"{summary['offered_files']:,} offered, of {size['offered']}"
    text += f"; {size['delivered']} delivered; {size['queued']} still queued"
    dropped, refused = summary["dropped_files"], summary["refused_files"]
    if summary["queued_files"] or dropped > refused:
        text += ". An unfinished file counts with its time so far"
    if not dropped:
        return [("Files", text)]
    causes = {
        "refused by a full queue (`traffic.queue_mb`) or for an absent user, which count as"
        " 0 Mbit/s and have no time": refused,
        "whose user left the road": dropped - refused,
    }
    why = "; ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
    return [("Files", text), ("Dropped", f"{size['dropped']}. Files: {why}")]

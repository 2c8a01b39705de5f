"""A summary in words and tables, for the terminal and for a notebook."""

from html import escape
from typing import Any

from rich import filesize

from pilotfree.core import first_few
from pilotfree.messages import RIVAL
from pilotfree.results._link import is_nr
from pilotfree.results._link_tables import link_remarks, link_rows
from pilotfree.results._sources import network_titles, source_of
from pilotfree.scenario import show as typed

MOST_USERS = 20

Summary = dict[str, Any]
Rows = list[list[str]]

_SYSTEMS = (  # the title, then the stems of the keys of SE and of costs
    ("pilot-free", "se_net", ""),
    ("with pilots", "se_net_pilots", "pilots_"),
    ("perfect CSI", "se_net_perfect_csi", None),
)
_USER_COLUMNS = (
    ("net SE", "se_net_mean", "{:.2f}"),
    ("5th pct", "se_net_p5", "{:.2f}"),
    ("perfect CSI", "se_net_perfect_csi_mean", "{:.2f}"),
    ("sensed", "sensing_fraction", "{:.2%}"),
    ("RMSE (m)", "position_rmse_m", "{:.2f}"),
    ("NEES", "nees_mean", "{:.2f}"),
)
_FILE_COLUMNS = (("file (ms)", "file_time_ms_p50", "{:.1f}"), ("dropped", "dropped_files", "{:,}"))
_GROSS_COLUMNS = (("SE", "se_mean", "{:.2f}"), ("perfect CSI", "se_perfect_csi_mean", "{:.2f}"))


def _show(value: Any, form: str) -> str:
    return "n/a" if value is None else form.format(value)


def system_rows(summary: Summary) -> Rows:
    """Each system's gains and costs, under a header. Empty if there are no net figures."""
    if is_nr(summary):
        return link_rows(summary)
    perfect = summary.get("se_net_perfect_csi_mean")
    rows = [
        ["Net SE, bit/s/Hz", "mean", "5th pct", "of perfect", "fronthaul control", "uplink pilots"]
    ]
    for title, se, cost in _SYSTEMS:
        if (mean := summary.get(f"{se}_mean")) is None:
            continue
        row = [title, f"{mean:.2f}", _show(summary[f"{se}_p5"], "{:.2f}"), "", "", ""]
        if cost is not None:
            row[3] = f"{mean / perfect:.0%}" if perfect else "n/a"
            row[4] = filesize.decimal(summary[f"{cost}fronthaul_bytes"])
            row[5] = f"{summary[f'{cost}uplink_energy_j'] * 1e3:.3g} mJ"
        rows.append(row)
    return rows if len(rows) > 1 else []


def user_rows(summary: Summary) -> Rows:
    """The first users' own figures, under a header."""
    columns = _user_columns(summary)
    has_tracks = source_of(summary) != "codebook"
    rows = [["user", *(title for title, _, _ in columns), *["track"] * has_tracks]]
    for user in summary["users"][:MOST_USERS]:
        figures = (_show(user.get(name), form) for _, name, form in columns)
        rows.append([user["id"], *figures, *[_fate_of_track(user)] * has_tracks])
    return rows


def _fate_of_track(user: Summary) -> str:
    if user["lost_tracks"]:
        return "lost"
    return "unused" if user.get("lost_track_fraction", 0) is None else "held"


def _user_columns(summary: Summary) -> list[tuple[str, str, str]]:
    if not is_nr(summary):
        return [
            *(_USER_COLUMNS if "se_net_mean" in summary else _GROSS_COLUMNS + _USER_COLUMNS[3:])
        ]
    source = source_of(summary)
    rates = {
        "Mbit/s": "throughput_mbps_mean",
        network_titles(source)[RIVAL]: "throughput_pilots_mbps_mean",
        "perfect CSI": "throughput_perfect_csi_mbps_mean",
    }
    return [
        *((title, key, "{:.1f}") for title, key in rates.items() if summary[key] is not None),
        *_FILE_COLUMNS * bool(summary["offered_files"]),
        *[("soundings/s", "soundings_per_user_s", "{:.1f}")] * (source != "radar"),
        *_USER_COLUMNS[4:5] * (source != "codebook"),
    ]


def remarks(summary: Summary) -> list[tuple[str, str]]:
    """The other figures, as titled sentences."""

    def parts(*forms: tuple[str, str]) -> list[str]:
        return [form.format(summary[name]) for name, form in forms if summary.get(name) is not None]

    source = source_of(summary)
    gross = parts(
        ("se_mean", "{:.2f} bit/s/Hz per served user"),
        ("se_perfect_csi_mean", "perfect CSI {:.2f}"),
        ("se_pilots_mean", network_titles(source)[RIVAL] + " {:.2f}"),
        ("se_uatf_mean", "with no reference symbol {:.2f}"),
    )
    sensing = parts(
        ("radar_airtime_fraction", "{:.2%} of the air time"),
        ("bursts", "bursts: {}"),
        ("sensing_fraction", "{:.2%} of user-epochs"),
        ("threshold_deg2", "threshold {:.4g} deg²"),
    )
    lost = f"{{}} of {len(summary['users'])} lost"
    if source == "pilots":
        in_use = summary["lost_tracks"] + summary["users_tracked"]
        lost = f"judged only while their users are served; {{}} of {in_use} lost"
    tracks = parts(
        ("lost_tracks", lost),
        ("position_rmse_m", "position RMSE {:.2f} m"),
        ("position_error_p95_m", "95th percentile {:.2f} m"),
        ("nees_mean", "mean NEES {:.2f}"),
        ("nees_in_band_fraction", "in its band {:.1%} of the time"),
    )
    rows = [
        ("Run", f"{summary['epochs']} epochs, seed {summary['seed']}"),
        *(link_remarks(summary) if is_nr(summary) else ()),
        ("Gross SE", "; ".join(gross) or "no user was served"),
    ]
    if source == "codebook":
        sweeps = parts(("probe_airtime_fraction", "{:.2%} of the air time"))
        rows.append(("Sweeps", "; ".join([*sweeps, "no radar, and no tracks"])))
    else:
        rows.append(("Sensing", "no radar" if source == "pilots" else "; ".join(sensing)))
        rows.append(("Tracks", "; ".join(tracks)))
    for title, name, form in (  # only when there is something to tell
        ("Coverage", "out_of_coverage_fraction", "{:.1%} of user-epochs are out of coverage"),
        (
            "Reach",
            "out_of_reach_fraction",
            "{:.1%} of user-epochs wait, out of any network's reach",
        ),
        ("Pilots", "pilot_fraction", "{:.3%} of user-epochs"),
        ("Rival", "pilots_interval_ms", "a pilot every {:.3g} ms, as a median"),
        ("Swaps", "identity_swaps", "updates with another vehicle's echo: {}"),
        ("Rate floor", "rate_floor_misses", "bursts that missed it: {}"),
        ("APs down", "ap_down_fraction", "{:.2%} of AP-epochs"),
    ):
        if summary.get(name):
            rows.append((title, form.format(summary[name])))
    if starved := _starved(summary):
        named = first_few(starved, len(starved), most=5)
        text = (
            f"users who get under a tenth of what perfect CSI gives them: {named}. The turns that"
            " the benchmarks spend on them lower their means, so compare the users one by one"
        )
        rows.append(("Starved", text))
    rows.append(("Fronthaul", _fronthaul(summary)))
    assumed = summary["assumptions"].items()
    rows.append(("Assumes", ", ".join(f"{k}={typed(v)}" if "." in k else k for k, v in assumed)))
    if gone := summary.get("ap_processes_lost"):
        named = ", ".join(f"{one['process']} at epoch {one['epoch']}" for one in gone[:5])
        rows.append(("Warning", f"AP processes lost during the run: {len(gone)} ({named})"))
    return rows


def _starved(summary: Summary) -> list[str]:
    """The users whom our network all but fails to serve, where a scheduler shares out turns."""
    if "known_reach" not in summary["assumptions"]:
        return []
    return [
        user["id"]
        for user in summary["users"]
        if (user["se_net_mean"] or 0) < 0.1 * (user["se_net_perfect_csi_mean"] or 0)
    ]


def _fronthaul(summary: Summary) -> str:
    counters = summary.get("fronthaul") or {}
    text = filesize.decimal(summary["fronthaul_bytes"])
    if is_nr(summary):
        text += f" of control and {filesize.decimal(summary['fronthaul_payload_bytes'])} of payload"
    for fate in ("late", "lost"):
        count = counters.get(f"plans_{fate}", 0) + counters.get(f"reports_{fate}", 0)
        text += f"; messages {fate}: {count}" if count else ""
    return text


def as_html(summary: Summary) -> str:
    """All three as HTML tables. Users' names stay text, also to a notebook's renderer of maths."""

    def table(rows: Rows, header: bool = True) -> str:
        align = "" if header else ' style="text-align: left"'
        lines = []
        for number, row in enumerate(rows):
            tags = ["th", *["th" if header and not number else "td"] * (len(row) - 1)]
            cells = (f"<{t}{align}>{escape(text)}</{t}>" for t, text in zip(tags, row, strict=True))
            lines.append(f"<tr>{''.join(cells)}</tr>")
        return f"<table>{''.join(lines)}</table>" if rows else ""

    more = len(summary["users"]) - MOST_USERS
    body = table(system_rows(summary)) + table(
        [list(row) for row in remarks(summary)], header=False
    )
    body += table(user_rows(summary)) + (f"<p>and {more} more users</p>" if more > 0 else "")
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

"""Prints a run's summary, for a person or as JSON."""

import sys
import textwrap
from pathlib import Path
from typing import Any

from rich import filesize
from rich.table import Table
from rich.text import Text

from pilotfree.results._files import keep, strict, summary_json
from pilotfree.results._results import Results
from pilotfree.scenario._toml import show as typed
from pilotfree_cli._terminal import plain_console, printable

_MARGIN = 12
_MOST_USERS = 20
_USER_COLUMNS = (
    ("SE", "se_mean", "{:.2f}"),
    ("perfect CSI", "se_perfect_csi_mean", "{:.2f}"),
    ("sensed", "sensing_fraction", "{:.2%}"),
    ("RMSE (m)", "position_rmse_m", "{:.2f}"),
    ("NEES", "nees_mean", "{:.2f}"),
)


def finish(results: Results, folder: Path | None, overwrite: bool, as_json: bool) -> None:
    """Save a finished run in `folder`, if there is one, and print its summary in any case."""
    try:
        saved = None if folder is None else keep(results, folder, overwrite)
    finally:
        print_summary(results.summary, as_json)
    if saved is not None and not as_json:
        print(f"\nResults are in {printable(saved)}")


def print_summary(summary: dict[str, Any], as_json: bool = False) -> None:
    """Write the summary to standard output."""
    if as_json:
        sys.stdout.write(summary_json(summary))
        return
    summary = strict(summary)
    console = plain_console()
    for title, text in _totals(summary):
        lines = textwrap.wrap(text, max(console.width - _MARGIN, 20), break_long_words=False)
        console.print(
            Text.assemble((title.ljust(_MARGIN), "bold"), f"\n{' ' * _MARGIN}".join(lines))
        )
    console.print("", _users(summary["users"]))
    if len(summary["users"]) > _MOST_USERS:
        console.print(f"and {len(summary['users']) - _MOST_USERS} more, in summary.json")


def _show(value: Any, form: str) -> str:
    return "n/a" if value is None else form.format(value)


def _totals(summary: dict[str, Any]) -> list[tuple[str, str]]:
    def show(name: str, form: str) -> str:
        return _show(summary.get(name), form)

    se, perfect, users = summary["se_mean"], summary["se_perfect_csi_mean"], len(summary["users"])
    rate = "no user was served" if se is None else f"{se:.2f} bit/s/Hz per served user"
    if se is not None and perfect:
        rate += f", {se / perfect:.0%} of perfect CSI ({perfect:.2f})"
    if summary.get("se_pilots_mean") is not None:
        rate += f"; with pilots {summary['se_pilots_mean']:.2f}"
    rows = [
        ("Run", f"{summary['epochs']} epochs, seed {summary['seed']}"),
        ("SE", rate),
        (
            "Sensing",
            f"{show('sensing_fraction', '{:.2%}')} of user-epochs; bursts: {show('bursts', '{}')};"
            f" threshold {show('threshold_deg2', '{:.4g}')} deg²",
        ),
        (
            "Tracks",
            f"{summary['lost_tracks']} of {users} lost; position RMSE"
            f" {show('position_rmse_m', '{:.2f} m')}; mean NEES {show('nees_mean', '{:.2f}')}",
        ),
    ]
    for title, name, form in (  # only when there is something to tell
        ("Coverage", "out_of_coverage_fraction", "{:.1%} of user-epochs are out of coverage"),
        ("Pilots", "pilot_fraction", "{:.3%} of user-epochs"),
        ("Swaps", "identity_swaps", "changes of identity: {}"),
        ("Rate floor", "rate_floor_misses", "bursts that missed it: {}"),
    ):
        if summary.get(name):
            rows.append((title, show(name, form)))
    rows.append(("Fronthaul", _fronthaul(summary)))
    assumed = summary["assumptions"].items()
    rows.append(("Assumes", ", ".join(f"{key}={typed(v)}" for key, v in assumed)))
    return rows


def _fronthaul(summary: dict[str, Any]) -> str:
    counters = summary.get("fronthaul") or {}
    text = filesize.decimal(summary["fronthaul_bytes"])
    for fate in ("late", "lost"):
        count = counters.get(f"plans_{fate}", 0) + counters.get(f"reports_{fate}", 0)
        text += f"; messages {fate}: {count}" if count else ""
    return text


def _users(users: list[dict[str, Any]]) -> Table:
    table = Table(box=None, pad_edge=False)
    table.add_column("user", overflow="fold")
    for title, _, _ in _USER_COLUMNS:
        table.add_column(title, justify="right")
    table.add_column("track")
    for user in users[:_MOST_USERS]:
        figures = (_show(user.get(name), form) for _, name, form in _USER_COLUMNS)
        table.add_row(printable(user["id"]), *figures, "lost" if user["lost_tracks"] else "held")
    return table

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import pilotfree as library
from command_line import pilotfree, read_table, settings

TINY = {
    "epochs": 8,
    "aps.count": 3,
    "users.count": 2,
    "users.start_range_m": [100, 300],
    "radio.subcarriers": 32,
    "sensing.subcarrier_fraction": 0.25,
    "sensing.symbols": 8,
    "tracking.initial_position_var": 10,
}
OPTIONS = ["--quick", "--seeds", 1, "--workers", 1, *settings(TINY), "--out", "out"]
FIGURES = ["variance", "schemes", "users", "antennas", "prior-work", "close-users", "tracking"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reproduce")
    pilotfree("reproduce", *OPTIONS, cwd=folder)
    return folder / "out"


def test_every_figure_and_both_tables_are_written(out):
    report = (out / "report.md").read_text("utf-8")
    for number, name in enumerate([*FIGURES, "fronthaul"], 1):
        assert (out / f"{number}-{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (out / f"{number}-{name}.pdf").read_bytes().startswith(b"%PDF")
        assert read_table(out / f"{number}-{name}.csv")
        assert f"({number}-{name}.png)" in report
    for name in ("claims", "switches"):
        assert (out / f"{name}.md").read_text("utf-8") in report


def test_a_point_and_a_claim_are_those_of_single_runs(out):
    def sum_se(method):
        results = library.run("tuned", TINY | {"users.count": 20, "precoding.method": method})
        return np.nansum(results["se"]) / results["served"].any(axis=1).sum()

    mmse, zf = sum_se("mmse"), sum_se("zf")
    points = {(row["curve"], row["value"]): row for row in read_table(out / "3-users.csv")}
    assert float(points["ZF", "20"]["mean"]) == pytest.approx(zf)
    claims = {row["claim"]: row for row in read_table(out / "claims.csv")}
    claim = claims["MMSE beats ZF with many users."]
    assert float(claim["mean"]) == pytest.approx(mmse / zf)
    assert claim["verdict"] == "undecided"  # one seed gives no interval
    assert claims["The thresholds are 60.465 to 3.723 for 4 to 16 antennas."]["verdict"] == "holds"


def test_a_switch_is_worth_the_difference_of_two_runs(out):
    base, blind = (
        library.run("tuned", TINY | {"channel.los_phase": phase}).summary["se_mean"]
        for phase in ("known", "unknown")
    )
    rows = {(r["preset"], r["setting"], r["metric"]): r for r in read_table(out / "switches.csv")}
    change = rows["tuned", "channel.los_phase=unknown", "se_change"]
    assert float(change["mean"]) == pytest.approx(blind - base)


def test_a_figure_is_redrawn_only_on_request_and_from_the_stored_runs(out):
    assert "--overwrite" in pilotfree("reproduce", 7, *OPTIONS, cwd=out.parent, status=2).stderr
    before = {path: path.stat().st_mtime_ns for path in out.rglob("*.*")}
    pilotfree("reproduce", "tracking", *OPTIONS, "--overwrite", cwd=out.parent)
    changed = {
        path.stem for path in out.rglob("*.*") if before.get(path) != path.stat().st_mtime_ns
    }
    assert changed == {"7-tracking"}


def test_the_manual_takes_the_results(out, tmp_path):
    docs = Path(__file__).parents[2] / "docs"
    for name in ("generate.py", "reproduce.md"):
        shutil.copy(docs / name, tmp_path)
    page = runpy.run_path(str(tmp_path / "generate.py"))["reproduced"](out)
    assert page.count("](figures/") == len(list((tmp_path / "figures").glob("*.png"))) == 8
    assert "| Verdict |" in page

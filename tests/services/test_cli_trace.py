import json
import subprocess
import sys

import pytest

from command_line import pilotfree
from trace_files import EXAMPLE, ROWS, saved, table


def command(*arguments):
    line = [sys.executable, "-m", "pilotfree_cli", "trace", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=120)


def test_the_report_gives_what_was_understood_and_keeps_ids_as_text(tmp_path):
    text = table([*ROWS, (1, "lone", 0, 0)]).replace("bus", "[red]\x1b[2J<b>")
    report = command(saved(tmp_path, text)).stdout
    for expected in (
        "Format    CSV",
        "Units     metres (assumed",
        "Vehicles  2, at most 2 at once",
        "Duration  4.00 s",
        "mean 18.8 m/s, top 22.5 m/s",
        "1 row(s), first at line 20: it is its vehicle's only sample",
        r"[red]\x1b[2J<b>",
    ):
        assert expected in report


def test_json_and_a_plot_with_the_sites(tmp_path):
    plot, options = tmp_path / "road.svg", ["--sites", EXAMPLE / "sites.csv", "--json"]
    chosen = ["--set", 'trace.vehicles=["lorry.*"]']
    facts = json.loads(command(EXAMPLE / "fcd.xml", *options, *chosen, "--plot", plot).stdout)
    assert [user["id"] for user in facts["users"]] == ["lorry.out", "lorry.back"]
    assert facts["top_speed_mps"] == pytest.approx(19, abs=0.1)  # the lorries' maxSpeed
    assert facts["sites"][4] == {"x_m": 380, "y_m": -38, "bearing_deg": 350, "antennas": 16}
    assert "12 APs" in plot.read_text()

    again = command(EXAMPLE / "fcd.xml", "--plot", plot)
    assert (again.returncode, "--overwrite" in again.stderr) == (2, True)


def test_doubt_exits_2_with_one_message(tmp_path):
    done = command(saved(tmp_path, "t,x,y\n0,18,60\n1,18.0002,60\n"))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "trace.units" in done.stderr


@pytest.mark.parametrize("command", [["run"], ["sweep", "--seeds", 2, "--workers", 1]], ids=str)
def test_a_warning_about_a_file_is_shown_once(tmp_path, command):
    (tmp_path / "sites.csv").write_text("x_m,y_m,bearing,owner\n0,0,0,us\n100,0,0,us\n")
    keys = ["--set", "aps.sites=sites.csv", "--set", "epochs=2"]
    stderr = pilotfree(command[0], "tuned", *command[1:], *keys, cwd=tmp_path).stderr
    (line,) = [line for line in stderr.splitlines() if "'owner'" in line]
    assert line.startswith("warning: ")


def test_what_is_not_used_is_in_the_report_and_in_the_json(tmp_path):
    rows = [(*row, 10 * row[0], "truck", 2) for row in ROWS]
    path = saved(tmp_path, table(rows, "t,id,x_m,y_m,z_m,type,lane"))
    report = command(path).stdout
    assert "Skipped   no rows\nIgnored   z_m, lane\nNote      The heights in 'z_m'" in report
    facts = json.loads(command(path, "--json", "--set", "trace.origin_deg=9,47").stdout)
    assert (facts["ignored_columns"], facts["ignored_heights_m"]) == (["z_m", "lane"], [0, 40])
    assert (facts["reference"], facts["users"][0]["kind"]) == ("centre", "truck")
    assert (facts["format_version"], facts["origin_deg"]) == (1, [9, 47])

"""`pilotfree compare`, with a sounding policy of the user's own."""

import json

import pytest

import pilotfree as library
from command_line import pilotfree, read_table, settings

SHORT = {"epochs": 12, "aps.count": 3, "users.start_x_m": [150.0], "traffic.model": "always"}
POLICY = """
def every(outlook, epochs):
    return (outlook.epochs[:, None] % epochs == 0) & outlook.has_data
"""
MINE = "+mine:csi.source=pilots,csi.policy=soundings:every,parameters.sounding.epochs=3"
COMPARE = ["compare", *settings(SHORT), "--sources", "radar,hybrid", "--staleness", "none"]
COMPARE += ["--contender", MINE, "--workers", 1, "--out", "out"]


def test_the_table_holds_the_figures_of_single_runs(tmp_path):
    (tmp_path / "soundings.py").write_text(POLICY)
    done = pilotfree(*COMPARE, "--intervals", 50, "--seeds", 1, cwd=tmp_path)
    assert "warning" not in done.stderr
    assert "3 computed, 0 reused" in done.stdout
    rows = {row["contender"]: row for row in read_table(tmp_path / "out/compare.csv")}
    assert list(rows) == ["radar", "hybrid 50 ms", "'+mine", "rival", "perfect CSI"]

    # The benchmarks, though taken from radar's run, are those of any source's.
    keys = {"csi.source": "hybrid", "csi.interval_ms": 50, "pilots.baseline": True}
    summary = library.run("nr-motorway", SHORT | keys).summary
    for name, column, expected in (
        ("hybrid 50 ms", "throughput_mbps_mean", summary["throughput_mbps_mean"]),
        ("hybrid 50 ms", "uplink_uj_per_user_s", 1e6 * summary["uplink_energy_j"] / 0.12),
        ("hybrid 50 ms", "fronthaul_kb_per_user_s", 1e-3 * summary["fronthaul_bytes"] / 0.12),
        ("hybrid 50 ms", "probe_airtime_fraction", summary["probe_airtime_fraction"]),
        ("rival", "throughput_mbps_p5", summary["throughput_pilots_mbps_p5"]),
        ("rival", "soundings_per_user_s", summary["pilots_soundings_per_user_s"]),
        ("perfect CSI", "throughput_mbps_mean", summary["throughput_perfect_csi_mbps_mean"]),
    ):
        assert float(rows[name][column]) == pytest.approx(expected)
    soundings = round(float(rows["'+mine"]["soundings_per_user_s"]) * 0.12)
    assert soundings in (4, 5)  # in every third epoch, and perhaps one that starts the track
    assert (tmp_path / "out/compare.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads((tmp_path / "out/compare.json").read_text())["format_version"] == 1


@pytest.mark.long
def test_a_function_reaches_the_workers_and_only_new_or_changed_runs_are_played(tmp_path):
    def compare(epochs, intervals_ms, **more):
        def every(outlook):
            return (outlook.epochs[:, None] % epochs == 0) & outlook.has_data

        own = {"mine": {"csi.source": "pilots", "csi.policy": every}}
        choices = {"sources": ["codebook"], "intervals_ms": intervals_ms, "contenders": own}
        return library.compare("nr-motorway", SHORT, **choices, seeds=1, out=tmp_path, **more)

    first = compare(2, [50], workers=1)
    assert (first.computed, first[0]["role"], first[0]["source"]) == (3, "reference", "codebook")
    assert first[0]["probe_airtime_fraction"] > first[0]["radar_airtime_fraction"] == 0
    with pytest.raises(library.InputError, match="another comparison"):
        compare(6, [20, 50])
    second = compare(6, [20, 50], workers=1, overwrite=True)
    assert (second.computed, second.reused) == (2, 2)
    assert second.row("mine")["soundings_per_user_s"] < first.row("mine")["soundings_per_user_s"]

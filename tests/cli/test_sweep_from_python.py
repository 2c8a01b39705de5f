"""`pilotfree.sweep` in a plain script, and `pilotfree map`."""

import json
import subprocess
import sys

import pytest

import pilotfree as library
from command_line import pilotfree, read_table, settings
from pilotfree.studies._map import CONDITIONS

SHORT = {"epochs": 10, "aps.count": 3, "radio.subcarriers": 64, "sensing.symbols": 13}
SCRIPT = f"""
import json, pilotfree

open("starts", "a").write("x")  # with no guard for __main__, as people write them
WHO = 0

def periodic(outlook, every):
    return (outlook.epochs[:, None] % every == 0) & (outlook.users == WHO)

def sweep(**more):
    vary = {{"sensing.policy": ["always", periodic], "parameters.policy.every": [2, 5]}}
    keys = {SHORT} | {{"users.start_x_m": [100]}}
    baseline = {{"sensing.policy": "always"}}
    return pilotfree.sweep("tuned", vary, keys, seeds=2, baseline=baseline, out="out", **more)

tables = [sweep(workers=1), sweep()]
point = {{"sensing.policy": periodic, "parameters.policy.every": 5}}
print(json.dumps([[t.computed, t.reused, t.row("bursts", point)["diff"]] for t in tables]))
sweep(fresh=True, progress=lambda done, total: exit(done))  # before any run
"""


def test_a_scripts_own_function_is_swept_over_its_parameter_and_resumed(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [[6, 0, -8], [0, 6, -8]]
    assert (tmp_path / "starts").read_text() == "x"


def test_the_map_holds_the_figures_of_single_runs(tmp_path):
    keys = SHORT | {"users.start_range_m": [0, 200]}
    axes = ["--users", 2, "--speed", 20, "--delay", 0, "--power", 1, "--seeds", 1]
    done = pilotfree("map", *axes, *settings(keys), "--workers", 1, "--out", "out", cwd=tmp_path)
    assert "2 computed, 0 reused" in done.stdout
    rows = {(r["pilots.power_mw"], r["quantity"]): r for r in read_table(tmp_path / "out/map.csv")}
    point = {"users.count": 2, "pilots.power_mw": 1}
    summary = library.run("highway", CONDITIONS | keys | point).summary
    for quantity, name, scale in (
        ("se_net_p5", "se_net_pilots_p5", 1),
        ("fronthaul_mb_per_s", "pilots_fronthaul_bytes", 1e-6 / 0.1),
        ("uplink_uj_per_s", "pilots_uplink_energy_j", 1e6 / 0.1 / 2),
    ):
        assert float(rows["1.0", quantity]["pilots"]) == pytest.approx(summary[name] * scale)
    assert float(rows["1.0", "se_net_mean"]["pilot_free"]) == pytest.approx(summary["se_net_mean"])
    assert (tmp_path / "out/map.png").read_bytes().startswith(b"\x89PNG")

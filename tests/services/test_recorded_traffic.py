"""Other people's traces, from the command line, through the services."""

import json

import pytest

from command_line import pilotfree, settings
from trace_files import outside


@pytest.mark.parametrize("name", ["sumo_1.12_fcd_cars_trucks.xml", "ngsim_us101_flowing_17veh.csv"])
def test_a_published_trace_runs_through_up_once(tmp_path, name):
    options = ["highway", "--json", *settings({"users.trace": outside(name), "epochs": 320})]
    together = json.loads(
        pilotfree("up", "--once", "--ap-processes", 2, *options, cwd=tmp_path).stdout
    )
    alone = json.loads(pilotfree("run", *options, cwd=tmp_path).stdout)
    assert together["users_tracked"] > 0
    for figure in ("se_mean", "position_rmse_m", "fronthaul_bytes", "users_tracked"):
        assert together[figure] == pytest.approx(alone[figure], abs=1e-6)

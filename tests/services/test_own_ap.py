"""The example AP, on stubs that its user generates, in a real run."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import pilotfree
from service_kit import ROOT, SMALL


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    shutil.copy(ROOT / "examples/ap/own_ap.py", folder)
    outputs = [f"-I{ROOT / 'proto'}", f"--python_out={folder}", f"--grpc_python_out={folder}"]
    contracts = ROOT.glob("proto/pilotfree/v1/*.proto")
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *outputs, *contracts], check=True)
    return folder


def test_it_imports_the_users_stubs_and_nothing_of_ours(folder):
    script = "import sys, own_ap; print(own_ap.air_pb2.__file__, *sys.modules)"
    stub, *modules = subprocess.check_output([sys.executable, "-c", script], cwd=folder).split()
    assert (folder / stub.decode()).samefile(folder / "pilotfree/v1/air_pb2.py")
    assert not [m for m in modules if re.match(rb"pilotfree(?!$|\.v1|\.core($|\._lazy))", m)]


def test_its_estimates_move_the_tracks(folder):
    keys = SMALL | {"epochs": 150, "sensing.threshold_deg2": 1.0}
    changes = [f"--set={key}={json.dumps(value)}" for key, value in keys.items()]
    command = [sys.executable, "-m", "pilotfree_cli", "up", "--once", "--ap-processes", "0"]
    command += [*changes, "--out", folder / "run"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as up:
        told = next(line for line in up.stdout if "export" in line)
        environment = os.environ | dict(re.findall(r"(PILOTFREE_\w+)=(\S+)", told))
        with subprocess.Popen([sys.executable, folder / "own_ap.py"], env=environment) as ap:
            try:
                up.communicate(timeout=120)
            finally:
                up.terminate()
                ap.kill()
    assert up.returncode == 0
    results = pilotfree.load_results(folder / "run")
    blind = pilotfree.Simulation("tuned", keys)
    while not blind.done:
        blind.step(sense=[])

    def error_m(run):
        return np.linalg.norm(run["position_m"] - run["true_position_m"], axis=-1)[-50:].mean()

    assert results["fixed"][-1].all()
    assert error_m(results) < 1 < 5 < error_m(blind.results())
    assert results.summary["se_mean"] > 0.95 * pilotfree.run("tuned", keys).summary["se_mean"]

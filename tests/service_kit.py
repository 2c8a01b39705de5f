"""What the tests of the services and of the containers share."""

import shutil
from pathlib import Path

import grpc
import numpy as np
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc

from pilotfree.results import strict
from pilotfree.scenario import load_scenario
from pilotfree_cli import Settings, Stack
from redis_server import until

ROOT = Path(__file__).parents[1]
SMALL = {"aps.count": 4, "users.start_x_m": [130.0, 290.0]}
# For `nr-motorway`: two users on a narrow band, and then with more files than it can carry.
SMALL_NR = SMALL | {"radio.subcarriers": 240, "link.subbands": 4, "users.share": 1.0}
OVERLOADED = SMALL_NR | {
    "traffic.files_per_s": 150.0,
    "traffic.file_mb": 0.2,
    "traffic.queue_mb": 1.0,
    "pilots.baseline": True,
}
SOUNDED = SMALL_NR | {"traffic.files_per_s": 12.0, "csi.interval_ms": 30.0}
NO_PROXY = [("grpc.enable_http_proxy", 0)]


def small(**keys):
    """A scenario of four APs and two users. A double underscore in a key stands for its dot."""
    return load_scenario("tuned", SMALL | {k.replace("__", "."): v for k, v in keys.items()})


def stack_of(scenario, **settings):
    return Stack(scenario, Settings(**{"dashboard": False, "ap_processes": 2} | settings))


def status_when(stack, condition):
    """The current run's first status that meets the condition."""

    def met():
        stack.children.check()
        status = stack.store.status(stack.store.current())
        return condition(status) and status

    return until(met)


def is_serving(address):
    with grpc.insecure_channel(address, NO_PROXY) as channel:
        request = health_pb2.HealthCheckRequest()
        answer = health_pb2_grpc.HealthStub(channel).Check(request, 30, wait_for_ready=True)
    return answer.status == answer.SERVING


def own_folder(folder):
    """A user's folder with scenario.toml, a trace and a plug-in, readable by a container."""
    shutil.copy(ROOT / "examples/sumo/fcd.xml", folder)
    (folder / "my_methods.py").write_text(
        "def matched(prediction):\n    return prediction.channel[:, : prediction.wanted].conj()\n"
    )
    (folder / "scenario.toml").write_text(
        'preset = "highway"\nepochs = 120\nusers.trace = "fcd.xml"\n'
        'precoding.method = "my_methods:matched"\n'
    )
    folder.chmod(0o755)
    return folder


def tls_files(folder, *names, **validity):
    """An authority and a certificate for these names, readable by a container, by variable."""
    authority = trustme.CA()
    issued = authority.issue_cert(*names, **validity)
    pems = {
        "CA": authority.cert_pem,
        "CERT": issued.cert_chain_pems[0],
        "KEY": issued.private_key_pem,
    }
    for name, pem in pems.items():
        pem.write_to_path(folder / f"{name}.pem")
        (folder / f"{name}.pem").chmod(0o644)
    return {f"TLS_{name}": folder / f"{name}.pem" for name in pems}


def assert_agree(results, expected, within=1e-6):
    """Every array and figure of the summary. For channels and echoes, `within` is relative."""
    assert results.arrays.keys() == expected.arrays.keys()
    for name, values in expected.arrays.items():
        if values.dtype.kind in "fc":
            scale = np.nanmax(np.abs(values), initial=0) if values.dtype.kind == "c" else 1
            np.testing.assert_allclose(results[name], values, 0, within * scale, err_msg=name)
        else:
            np.testing.assert_array_equal(results[name], values, err_msg=name)
    assert _leaves(strict(results.summary)) == pytest.approx(
        _leaves(strict(expected.summary)), abs=within
    )


def _leaves(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for name, part in parts for k, v in _leaves(part, f"{path}/{name}").items()}

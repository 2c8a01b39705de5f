"""One real network for all of the dashboard's tests. Each test that steers it starts a new run."""

import httpx
import pytest

from dashboard_kit import EPOCHS, TRACE, Api
from pilotfree.scenario._load import load_scenario
from pilotfree_cli._up_stack import Settings, Stack


@pytest.fixture(scope="session")
def scenario(tmp_path_factory):
    trace = tmp_path_factory.mktemp("trace") / "three.csv"
    trace.write_text(TRACE, encoding="utf-8")
    keys = {
        "users.trace": str(trace),
        "epochs": EPOCHS,
        "traffic.model": "bursty",
        "sensing.threshold_deg2": 1.0,
    }
    return load_scenario("tuned", keys)


@pytest.fixture(scope="package")
def stack(scenario):
    with pytest.MonkeyPatch.context() as environment:
        environment.setenv("PILOTFREE_KEEP_RUNS", "1000")
        with Stack(scenario, Settings(name="three", ap_processes=1)) as running:
            yield running


@pytest.fixture(scope="package")
def api(stack):
    with httpx.Client(base_url=f"{stack.url}/api/v1", trust_env=False, timeout=60) as client:
        api = Api(client)
        api.wait(state="finished")
        yield api


@pytest.fixture(scope="package")
def finished(stack, api):
    """The query that names the first run, which no one has steered."""
    return {"run": stack.run}

"""docker-compose.yml as it stands. The first tests share one network of 20 AP containers."""

import json
import os
import time

import httpx
import pytest

from command_line import pilotfree
from container_kit import IMAGE, Compose
from pilotfree.results import load_results
from pilotfree.scenario import load_scenario
from pilotfree.simulation import run_resolved as run
from redis_server import until
from service_kit import SOUNDED, assert_agree, own_folder, tls_files

pytestmark = pytest.mark.containers

EPOCHS = 3000
# `docker kill` would count as a stop by hand, after which nothing restarts. So kill init's child.
CRASH = (
    "for p in /proc/[0-9]*; do read pid _ _ parent _ < $p/stat;"
    ' [ "$parent" = 1 ] && kill -9 "$pid"; done'
)


@pytest.fixture(scope="module")
def compose(engine):
    with Compose(engine, SET=f"epochs={EPOCHS} seed=11", PAUSED=1) as compose:
        compose("up", "--detach", "--wait", "--wait-timeout", 400)
        yield compose


@pytest.fixture(scope="module")
def expected():
    return run(load_scenario("tuned", {"epochs": EPOCHS, "seed": 11}))


def collected(compose, folder):
    folder.mkdir()
    mount = ["--volume", f"{folder}:/out", "--user", os.getuid()]
    collect = ["pilotfree", "collect", "--out", "/out/run"]
    compose("run", "--rm", "--no-deps", "--no-TTY", *mount, "dashboard", *collect)
    return load_results(folder / "run")


def test_twenty_ap_containers_join_and_only_the_dashboard_is_published(compose):
    status = compose.rest.status_when(lambda now: now["state"] == "paused")
    assert (status["aps_connected"], len(compose.containers("ap"))) == (20, 20)
    published = [
        (container.labels["com.docker.compose.service"], binding["HostIp"])
        for container in compose.containers()
        for bindings in container.ports.values()
        for binding in bindings or ()
    ]
    assert published == [("dashboard", "127.0.0.1")]
    ours = [c for c in compose.containers() if c not in compose.containers("redis")]
    assert len({container.attrs["Image"] for container in ours}) == 1
    assert compose.containers("ap")[0].exec_run("id -u").output.strip() == b"10001"


def test_inside_the_network_the_store_and_the_dashboard_need_their_secrets(compose):
    (redis,), (world,) = compose.containers("redis"), compose.containers("world")
    assert b"NOAUTH" in redis.exec_run("redis-cli ping").output
    ask = "from urllib.request import urlopen; urlopen('http://dashboard:8000/api/v1/status')"
    assert b"401" in world.exec_run(["python", "-c", ask]).output
    assert compose.containers("ap")[0].exec_run("ls /secrets/store").output == b""


def test_a_run_resumes_after_sigkill_of_the_cpu_the_world_and_redis(compose, expected, tmp_path):
    compose.rest.post("control/resume")
    for service in ("cpu", "world", "redis"):
        assert compose.rest.advance(100)["state"] != "finished"
        (container,) = compose.containers(service)
        container.exec_run(["sh", "-c", CRASH])
        until(lambda: compose.containers(service)[0].attrs["RestartCount"] == 1)  # noqa: B023
    assert compose.rest.advance(100)["state"] != "finished"
    compose.rest.post("control/speed", speed=None)
    compose.rest.status_when(lambda now: now["state"] == "finished")
    compose.rest.assert_tracks(expected)
    assert_agree(collected(compose, tmp_path / "out"), expected)
    assert f"pilotfree_epoch {EPOCHS}" in compose.rest.http.get("/metrics").text


def test_the_finished_run_is_served_after_down_and_up(compose, expected):
    before = compose.rest.status_when(lambda now: now["state"] == "finished")
    compose("down")
    assert compose.containers() == []
    compose("up", "--detach")
    after = compose.rest.status_when(lambda now: now["aps_connected"] == 20)
    assert (after["run"], after["state"]) == (before["run"], "finished")
    compose.rest.assert_tracks(expected)


def test_the_run_goes_on_without_seven_aps_and_each_serves_again_within_5_s(compose):
    rest = compose.rest
    rest.post("runs", preset="tuned")
    rest.post("control/speed", speed=0.5)  # the run must outlast the test
    rest.advance()

    def down():
        aps = rest.get("aps")
        assert all(ap["power_w"] == 0 for ap in aps if ap["role"] == "down")
        return sum(ap["role"] == "down" for ap in aps)

    *killed, paused, cut_off = compose.containers("ap")[:7]
    network = compose.engine.networks.get(f"{compose.name}_radio")
    for container in killed:
        container.kill()
    paused.pause()
    network.disconnect(cut_off)
    until(lambda: down() == 7, every_s=0.1)
    assert rest.advance(50)["aps_connected"] == 13

    returns = [paused.unpause, lambda: network.connect(cut_off), *(c.start for c in killed)]
    took_s = []
    for still_down, bring_back in zip(range(6, -1, -1), returns, strict=True):
        bring_back()
        back = time.monotonic()
        until(lambda: down() == still_down, every_s=0.1)  # noqa: B023
        took_s.append(round(time.monotonic() - back, 1))
    print("seconds until each served again:", took_s)
    assert max(took_s) <= 5


def test_own_scenario_trace_plug_in_token_tls_and_number_of_aps(engine, tmp_path):
    folder = tmp_path / "mine"
    folder.mkdir()
    own_folder(folder)
    options = {
        "FOLDER": folder,
        "APS": 3,
        "RECORD": 1,
        "SPEED": 0,
        "TOKEN": "a-token-of-my-own-choice",
        **tls_files(tmp_path, "world", "cpu"),
    }
    with Compose(engine, **options) as compose:
        compose("up", "--detach", "--wait", "--wait-timeout", 400)  # so the probes pass
        for service in ("world", "cpu"):
            assert b'"tls": true' in compose.containers(service)[0].logs()
        assert compose.containers("ap")[0].exec_run("ls /tls").output.split() == [b"ca.pem"]
        alone = ["--set", "aps.count=3", "--record", "--out", tmp_path / "alone"]
        pilotfree("run", "scenario.toml", *alone, cwd=folder)
        expected = load_results(tmp_path / "alone")
        compose.rest.status_when(lambda now: now["state"] == "finished")
        assert len(compose.containers("ap")) == 3
        compose.rest.assert_tracks(expected)
        assert_agree(collected(compose, tmp_path / "out"), expected)
        url = compose.rest.http.base_url
        assert httpx.get(url.join("/api/v1/status"), trust_env=False).status_code == 401
        for container in compose.containers("cpu") + compose.containers("ap"):
            lines = [json.loads(line) for line in container.logs().splitlines()]
            assert 0 < len(lines) < 12
            assert {line["level"] for line in lines} == {"info"}


def test_a_file_is_delivered_once_though_the_cpu_is_killed(engine, tmp_path):
    keys = "epochs=100 traffic.files_per_s=0 users.start_x_m=[130.0,290.0]"
    with Compose(engine, SCENARIO="nr-motorway", SET=keys, APS=4, PAUSED=1, SPEED=0) as compose:
        compose("up", "--detach", "--wait", "--wait-timeout", 400)
        rest = compose.rest
        rest.status_when(lambda now: now["state"] == "paused")
        sent = rest.post(f"users/{rest.get('users')[0]['id']}/files", size_mb=5)
        rest.post("control/step", epochs=3)
        rest.status_when(lambda now: now["epoch"] == 3)
        assert rest.get(f"files/{sent['id']}")["fate"] == "queued"
        compose.containers("cpu")[0].exec_run(["sh", "-c", CRASH])
        until(lambda: compose.containers("cpu")[0].attrs["RestartCount"] == 1)
        rest.post("control/resume")
        figures = rest.status_when(lambda now: now["state"] == "finished")["figures"]
        file = rest.get(f"files/{sent['id']}")
        assert (file["fate"], file["delivered_bytes"]) == ("delivered", 5_000_000)
        assert figures["offered_bytes"] == figures["delivered_bytes"] == 5_000_000
        summary = collected(compose, tmp_path / "out").summary
        assert summary["file_time_ms_p50"] == pytest.approx(file["time_ms"])


def test_a_hybrid_run_is_that_of_one_process(engine, tmp_path):
    keys = SOUNDED | {"epochs": 60, "csi.source": "hybrid"}
    typed = " ".join(f"{key}={json.dumps(value)}".replace(" ", "") for key, value in keys.items())
    with Compose(engine, SCENARIO="nr-motorway", SET=typed, APS=4, SPEED=0) as compose:
        compose("up", "--detach", "--wait", "--wait-timeout", 400)
        assert compose.rest.status_when(lambda now: now["state"] == "finished")["figures"][
            "soundings"
        ]
        assert_agree(collected(compose, tmp_path / "out"), run(load_scenario("nr-motorway", keys)))


def test_the_image_has_its_kernels_compiled_and_no_compiler(engine):
    said = engine.containers.run(
        IMAGE, ["sh", "-c", "pilotfree --version; ! which c++"], remove=True
    )
    assert b"compiled precoders" in said
    assert b"numpy" not in said


def test_a_bad_scenario_stops_compose_with_its_cause(engine):
    with Compose(engine, SET="aps.cuont=3", APS=1) as compose:
        compose("up", "--detach", status=1)
        assert "aps.count" in compose.containers("prepare")[0].logs().decode()

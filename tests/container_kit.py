"""Drives the real compose file, and reads the dashboard as a script would."""

import os
import secrets
import subprocess
from urllib.parse import quote

import httpx
import numpy as np

from redis_server import free_port, until
from service_kit import ROOT

IMAGE = "pilotfree:test"


def docker_cli(*arguments, settings, status=0, timeout_s=600):
    clean = {name: value for name, value in os.environ.items() if "PILOTFREE" not in name}
    own = {f"PILOTFREE_{name}": str(value) for name, value in settings.items()}
    done = subprocess.run(
        ["docker", *map(str, arguments)],
        cwd=ROOT,
        env=clean | own | {"PILOTFREE_IMAGE": IMAGE},
        capture_output=True,
        text=True,
        timeout=timeout_s,
    )
    assert done.returncode == status, done.stderr[-2000:]
    return done


class Rest:
    def __init__(self, port, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        url = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=url, headers=headers, timeout=60, trust_env=False)

    def get(self, route, **query):
        return self.http.get(f"/api/v1/{route}", params=query).raise_for_status().json()

    def post(self, route, **body):
        return self.http.post(f"/api/v1/{route}", json=body).raise_for_status().json()

    def status_when(self, condition, timeout_s=300):
        def met():
            try:
                status = self.get("status")
            except httpx.HTTPError:
                return None
            assert status["state"] != "failed", status["detail"]
            return condition(status) and status

        return until(met, timeout_s, every_s=0.1)

    def advance(self, epochs=1):
        start = self.status_when(lambda _: True)["epoch"] or 0
        return self.status_when(lambda now: (now["epoch"] or 0) >= start + epochs)

    def assert_tracks(self, expected):
        """Every user's track has each of its epochs once, with the expected values."""
        for column, user in enumerate(expected["user_id"].tolist()):
            points = self.get(f"users/{quote(user, safe='')}/track", limit=10_000)["points"]
            present = np.flatnonzero(np.isfinite(expected["true_position_m"][:, column, 0]))
            assert [point["epoch"] for point in points] == present.tolist()
            for name in ("position_m", "true_position_m", "se", "se_perfect_csi", "sensed"):
                values = np.array([point[name] for point in points], float)
                np.testing.assert_allclose(values, expected[name][present, column], 0, 1e-6)


class Compose:
    """One project, with its own name and port. Leaving the context removes all of it."""

    def __init__(self, engine, **settings):
        self.engine, self.name = engine, f"pilotfree-test-{secrets.token_hex(3)}"
        self.settings = {"PORT": free_port()} | settings
        self.rest = Rest(self.settings["PORT"], settings.get("TOKEN"))

    def __call__(self, *arguments, status=0):
        common = ["compose", "--project-name", self.name, "--env-file", os.devnull]
        return docker_cli(*common, *arguments, settings=self.settings, status=status)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        print(self("logs", "--tail", 15).stdout)  # pytest shows it if a test has failed
        self("down", "--volumes", "--timeout", 1)

    def containers(self, service=None):
        labels = [f"com.docker.compose.project={self.name}"]
        labels += [f"com.docker.compose.service={service}"] if service else []
        return self.engine.containers.list(all=True, filters={"label": labels})

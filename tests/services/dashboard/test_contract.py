"""The API against its own descriptions: the OpenAPI document and the manual."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from schemathesis import GenerationMode, checks
from schemathesis.specs.openapi import checks as conformance

MANUAL = Path(__file__).parents[3] / "docs" / "rest.md"
CHECKS = [
    checks.not_a_server_error,
    conformance.status_code_conformance,
    conformance.content_type_conformance,
    conformance.response_schema_conformance,
]


@pytest.fixture(scope="module")
def document(stack, api):
    return api.client.get(f"{stack.url}/openapi.json").json()


@pytest.mark.long
def test_schemathesis_finds_no_error(stack, api, document):
    api.fresh(60, preset="tuned")
    schema = schemathesis.openapi.from_dict(document)
    operations = [
        result.ok() for result in schema.exclude(path_regex="events").get_all_operations()
    ]
    assert len(operations) > 20
    # A new run comes last, so that the other routes meet one with a history.
    for operation in sorted(operations, key=lambda one: one.label == "POST /api/v1/runs"):
        takes_input = operation.query or operation.path_parameters or operation.body
        for mode in GenerationMode if takes_input else [GenerationMode.POSITIVE]:

            @settings(max_examples=8, suppress_health_check=list(HealthCheck))
            @given(case=operation.as_strategy(generation_mode=mode))
            def call(case):
                if case.path == "/api/v1/runs" and isinstance(case.body, dict):
                    case.body["paused"] = True  # a round of the largest preset takes seconds
                case.call_and_validate(base_url=stack.url, checks=CHECKS)

            call()


def test_every_field_of_an_answer_is_described(document):
    for model, schema in document["components"]["schemas"].items():
        for name, field in schema["properties"].items():
            nested = "$ref" in field or "$ref" in field.get("items", {})
            assert nested or field.get("description"), f"{model}.{name}"


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_manuals_curl_lines_run_and_cover_every_route(stack, api, document, tmp_path):
    api.fresh(60, preset="tuned")
    _, *blocks = re.findall(r"```sh\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    # Each call is noted with its status. `head` ends the stream, so that one call fails to write.
    prelude = """set -e
        curl() {
            command curl -sf --noproxy '*' --max-time 60 "$@" \
                -w '%{stderr}%{method} %{url} %{response_code}\n' 2>>calls
        }
    """
    script = prelude + "".join(blocks)
    environment = os.environ | {"URL": stack.url}
    ended = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, timeout=120
    )
    calls = (tmp_path / "calls").read_text().replace(stack.url, "")
    assert ended.returncode == 0, calls
    assert len(re.findall(r" 20[01]$", calls, re.MULTILINE)) == "".join(blocks).count("curl ")
    for path, methods in document["paths"].items():
        for method in methods:
            route = path.replace("{id}", "[^/ ]+")
            assert re.search(rf"^{method.upper()} {route}[? ]", calls, re.MULTILINE), (method, path)

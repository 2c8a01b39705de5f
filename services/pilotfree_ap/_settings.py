"""Reads a lease's settings, which a later CPU may have added keys to."""

import json
from typing import Any

from pydantic import ValidationError

from pilotfree.scenario import NetworkSettings

NETWORK_VERSION = 3
"""As in the Hello of fronthaul.proto."""


def read_network(network_json: str) -> NetworkSettings:
    """Unknown keys are ignored. The CPU turns a process away from a run that needs them."""
    try:
        return NetworkSettings.model_validate_json(network_json)
    except ValidationError as error:
        unknown = [fault["loc"] for fault in error.errors() if fault["type"] == "extra_forbidden"]
    settings = json.loads(network_json)
    for *path, name in unknown:
        table: Any = settings
        for step in path:
            table = table[step]
        del table[name]
    return NetworkSettings.model_validate_json(json.dumps(settings))

"""Where everything lives in Redis, and how to connect. docs/architecture.md lists the keys."""

from dataclasses import dataclass

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from pilotfree.core._errors import InputError

SCHEMA_VERSION = 1
PREFIX = f"pilotfree:v{SCHEMA_VERSION}"
RUNS = f"{PREFIX}:runs"
STREAMS = ("rounds", "beams", "bursts", "recording")
DEFAULT_STACK = "default"
TIMEOUT_S = 5.0


@dataclass(frozen=True)
class RunKeys:
    """The keys of one run. No other run shares any."""

    run: str

    def __call__(self, part: str) -> str:
        return f"{PREFIX}:run:{self.run}:{part}"

    def all(self) -> list[str]:
        parts = ("meta", "info", "control", "staged", "checkpoint", "pictures", *STREAMS)
        return [self(part) for part in parts]


@dataclass(frozen=True)
class StackKeys:
    """The keys of one world, one CPU and their dashboards. Several stacks can share a server."""

    stack: str

    def __call__(self, part: str) -> str:
        return f"{PREFIX}:stack:{self.stack}:{part}"


def connect(url: str, password: str | None = None) -> redis.Redis:
    """A client that fails within seconds and never replays a write. It dials on first use."""
    try:
        return redis.Redis.from_url(
            url,
            password=password,
            protocol=2,
            socket_timeout=TIMEOUT_S,
            socket_connect_timeout=2,
            retry=Retry(NoBackoff(), 0),
        )
    except ValueError as error:
        raise InputError(f"{without_password(url)} is not a Redis URL: {error}") from None


def without_password(url: str) -> str:
    """The URL as it may be shown."""
    scheme, mark, rest = url.partition("://")
    return scheme + mark + rest.rpartition("@")[2].partition("?")[0] if mark else url

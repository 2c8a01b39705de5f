"""Where everything lives in Redis, and how to connect. docs/architecture.md lists the keys."""

import re
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from pilotfree.core import InputError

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
        later = ("pieces", "losses", "sums", "tallies", "queues", "sent", "arrived", "soundings")
        return [self(part) for part in (*parts, *later)]

    def pieces(self, name: str, until: int) -> str:
        """The list that holds a large value of a round. The key `pieces` is an index of these."""
        return self(f"pieces:{name}:{until}")


@dataclass(frozen=True)
class StackKeys:
    """The keys of one world, one CPU and their dashboards. Several stacks can share a server."""

    stack: str

    def __call__(self, part: str) -> str:
        return f"{PREFIX}:stack:{self.stack}:{part}"


def connect(url: str, password: str | None = None) -> redis.Redis:
    """A client that fails within seconds and never replays a write. It dials on first use."""
    try:
        client = redis.Redis.from_url(
            _with_tls_in_scheme(url),
            password=password,
            protocol=2,
            socket_timeout=TIMEOUT_S,
            socket_connect_timeout=2,
            retry=Retry(NoBackoff(), 0),
        )
        pool = client.connection_pool
        pool.connection_class(**pool.connection_kwargs)  # only this reads the URL's options
    except (ValueError, TypeError, AttributeError, redis.RedisError) as error:
        cause = str(error).rpartition("__init__() got an ")[2].replace("keyword argument", "option")
        raise InputError(f"{without_password(url)} is not a Redis URL: {cause}") from None
    return client


def _with_tls_in_scheme(url: str) -> str:
    """Other clients' URLs ask for TLS with `?ssl=true`, where redis-py wants `rediss://`."""
    address, _, query = url.partition("?")
    options = dict(parse_qsl(query))
    for name in options.keys() & {"ssl", "tls"}:
        value = options.pop(name).lower()
        if value in ("true", "1", "yes"):
            address = re.sub("(?i)^redis:", "rediss:", address)
        elif value not in ("false", "0", "no"):
            raise ValueError(f"{name} must be true or false")
        url = f"{address}?{urlencode(options)}"
    return url


def without_password(url: str) -> str:
    """The URL as it may be shown."""
    scheme, mark, rest = url.partition("://")
    return scheme + mark + rest.rpartition("@")[2].partition("?")[0] if mark else url

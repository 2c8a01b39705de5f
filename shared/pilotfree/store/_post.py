"""The right to write as a stack's world or CPU: one process holds each at a time."""

import secrets
from typing import Any, Literal

import redis

from pilotfree.store import _pack
from pilotfree.store._records import Conflict, Presence
from pilotfree.store._schema import StackKeys

TERM_S = 3.0

# A server at its memory limit lets a script go on once it has written. So the first write is one
# that needs no memory, and the heartbeat outlasts a full store.
_CLAIM = """
local owner = redis.call('HGET', KEYS[1], 'owner')
if owner and owner ~= ARGV[1] then return 0 end
redis.call('PEXPIRE', KEYS[1], ARGV[3])
redis.call('HSET', KEYS[1], 'owner', ARGV[1], 'presence', ARGV[2])
redis.call('PEXPIRE', KEYS[1], ARGV[3])
return 1
"""

_FENCE = """
if redis.call('HGET', KEYS[1], 'owner') ~= ARGV[1] then
  return 'this process does not hold the post'
end
"""


class Post:
    """Held for `TERM_S` after each claim. Every write checks it, in the same atomic script."""

    def __init__(self, client: redis.Redis, stack: str, service: Literal["world", "cpu"]) -> None:
        self.client: Any = client
        self.keys = StackKeys(stack)
        self._key = self.keys(service)
        self._owner = secrets.token_hex(16)

    def claim(self, presence: Presence) -> bool:
        """Take or renew the post and publish a heartbeat, unless another process holds it."""
        arguments = self._owner, _pack.dump(presence), round(1000 * TERM_S)
        return bool(self.client.eval(_CLAIM, 1, self._key, *arguments))

    def release(self) -> None:
        """Let a successor start at once. Raises Conflict if the post is not held."""
        self.write("redis.call('DEL', KEYS[1])", [], [])

    def write(self, script: str, keys: list[str], arguments: list[Any]) -> None:
        """Run a Lua script if the post is held. Its keys and arguments are numbered from 2.

        A script refuses by returning the reason, which is raised as Conflict.
        """
        run = self.client.register_script(_FENCE + script)
        if refusal := run([self._key, *keys], [self._owner, *arguments]):
            raise Conflict(refusal.decode())

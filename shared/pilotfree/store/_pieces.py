"""Values too large for one Redis string, kept as lists of pieces.

The pieces are written ahead of the round that they belong to, each by a command of its own, so the
server is never held up for long. Where the value would stand is a reference to the list.
"""

from typing import Any

from pilotfree.store._post import Post
from pilotfree.store._schema import RunKeys

# Under 1 MiB, the least that a server's `proto-max-bulk-len` can be set to.
PIECE_BYTES = 1_000_000
# MessagePack never uses this byte, so no value starts with it.
_REFERENCE = b"\xc1"
_PIECES_A_READ = 16

_APPEND = """
local meta, index, list = KEYS[2], KEYS[3], KEYS[4]
if redis.call('HGET', meta, 'epoch') ~= ARGV[2] then return 'the run is at another epoch' end
if ARGV[4] == '0' then
  redis.call('ZADD', index, ARGV[3], list)
  redis.call('UNLINK', list)
end
redis.call('RPUSH', list, ARGV[5])
"""

# For other scripts: delete the lists of the rounds that end in a range of epochs.
DROP_PIECES = """
local function drop_pieces(index, from, to)
  for _, list in ipairs(redis.call('ZRANGEBYSCORE', index, from, to)) do
    redis.call('UNLINK', list)
    redis.call('ZREM', index, list)
  end
end
"""


def put(post: Post, run: str, name: str, epochs: range, data: bytes) -> bytes:
    """What to store for `data` in the round of these epochs: itself, or a reference."""
    if len(data) <= PIECE_BYTES:
        return data
    keys = RunKeys(run)
    key = keys.pieces(name, epochs.stop)
    for at in range(0, len(data), PIECE_BYTES):
        arguments = [epochs.start, epochs.stop, at, data[at : at + PIECE_BYTES]]
        post.write(_APPEND, [keys("meta"), keys("pieces"), key], arguments)
    return _REFERENCE + f"{len(data)} {key}".encode()


def get(client: Any, stored: bytes) -> bytes | None:
    """The value that `put` was given, or None if its round has been dropped meanwhile."""
    if not stored.startswith(_REFERENCE):
        return stored
    size, key = stored[1:].split(b" ", 1)
    pieces: list[bytes] = []
    while more := client.lrange(key, len(pieces), len(pieces) + _PIECES_A_READ - 1):
        pieces += more
    return b"".join(pieces) if sum(map(len, pieces)) == int(size) else None

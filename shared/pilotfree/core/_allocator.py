"""Each round frees and asks for the same few megabytes, and fresh pages are slow to fault in."""

_LARGE = 2**24


def keep_freed_memory() -> None:
    """Once glibc has freed one large block, it keeps smaller ones for reuse."""
    bytes(_LARGE)

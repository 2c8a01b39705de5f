"""Phrases that messages share."""

from collections.abc import Sequence


def first_few(names: Sequence[str], total: int, most: int = 3) -> str:
    """As "a, b, c and 7 more". `names` need hold only the first `most` of the `total`."""
    more = f" and {total - most:,} more" if total > most else ""
    return ", ".join(names[:most]) + more

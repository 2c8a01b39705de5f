"""Keeps users' text as text on a terminal."""

from rich.console import Console


def plain_console() -> Console:
    """A console on which users' text is never taken for markup."""
    return Console(markup=False, emoji=False, highlight=False)


def printable(text: object) -> str:
    """Text that cannot move a terminal's cursor or change its colours."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))

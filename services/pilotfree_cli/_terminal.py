"""Keeps users' text as text on a terminal."""

from rich.console import Console


def plain_console() -> Console:
    """A console on which users' text is never taken for markup."""
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:  # a file has no edge at which to fold a table's headings
        console.width = 120
    return console


def printable(text: object) -> str:
    """Text that cannot move a terminal's cursor or change its colours."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def printable_lines(text: object) -> str:
    """As `printable`, but keeping the line breaks."""
    return "\n".join(map(printable, str(text).split("\n")))

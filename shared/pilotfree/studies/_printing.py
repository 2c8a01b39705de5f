"""Rows of text as a table, for a terminal or a notebook. The first row is the header."""

import html
from collections.abc import Iterable, Mapping

Cells = list[list[str]]


def as_text(tables: Mapping[str, Cells], keys: int, notes: Iterable[str]) -> str:
    """Each table under its title, and then the notes. The first `keys` columns are not numbers."""
    lines = []
    for title, cells in tables.items():
        lines += [*[title] * bool(title), *_aligned(cells, keys), ""]
    return "\n".join([*lines, *notes])


def as_html(tables: Mapping[str, Cells], notes: Iterable[str]) -> str:
    shown = "".join(_html_table(title, cells) for title, cells in tables.items())
    below = "<br>".join(map(html.escape, notes))
    return f'<div class="tex2jax_ignore mathjax_ignore">{shown}<p>{below}</p></div>'


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _aligned(cells: Cells, keys: int) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if column < keys else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in cells
    ]


def _html_table(title: str, cells: Cells) -> str:
    header, *rows = ([html.escape(cell) for cell in row] for row in cells)
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    return (
        f"<table>{f'<caption>{title}</caption>' * bool(title)}"
        f"<thead><tr><th>{'</th><th>'.join(header)}</th></tr></thead><tbody>{body}</tbody></table>"
    )

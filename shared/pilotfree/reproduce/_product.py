"""What a figure or a table consists of."""

from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

PAGE_IN = 7.16  # the text width of a two-column journal page
COLUMN_IN = 3.5


@dataclass(frozen=True)
class Product:
    """A caption and the data, with a picture or else a table's cells, header first."""

    caption: str
    rows: list[dict[str, Any]]
    figure: Figure | None = None
    cells: list[list[str]] = field(default_factory=list)

    def markdown_table(self) -> str:
        header, *body = self.cells
        lines = [header, ["---"] * len(header), *body]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def rows_of(labels: dict[str, Any], columns: dict[str, Any]) -> list[dict[str, Any]]:
    """Rows from arrays of one length, each row starting with the same labels."""
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [labels | dict(zip(columns, row, strict=True)) for row in values]

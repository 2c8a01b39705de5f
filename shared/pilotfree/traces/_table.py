"""Streams a delimited table: finds its header and separator, and matches columns by name."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import TextIO

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.core._types import Real
from pilotfree.traces._cells import Cells, is_number, quoted

MAX_LINE_CHARS = 100_000
BLOCK_ROWS = 4096
TITLE_LINES = 200
COMMENTED_OUT = "it is commented out"

_SEPARATORS = (",", ";", "\t", "|", " ")
_TOTALS = ("total", "totals", "grand total", "sum")
_NUMBERED = re.compile(r"#\d+[,;\t|]")  # a name such as #7, and no comment
_UNITS = {
    spelling: spellings.split()[0]
    for spellings in (
        "m metre metres meter meters",
        "ft feet foot",
        "km",
        "cm",
        "mm",
        "deg degree degrees ° dd wgs84",
        "rad radian radians",
        "s sec secs second seconds",
        "ms msec millis milliseconds",
        "us μs usec microseconds",
        "ns nsec nanoseconds",
        "mps m/s",
        "kmh km/h kph kmph",
        "mph",
        "fps ft/s",
    )
    for spelling in spellings.split()
}
_BRACKETED = re.compile(r"(.+?)[(\[](?:in )?([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in)?[ _/]([^ _]+)")

_X = "x posx xpos positionx xposition xcoord coordx xcoordinate xcenter locationx easting east"
_Y = "y posy ypos positiony yposition ycoord coordy ycoordinate ycenter locationy northing north"
_LONGITUDE = "longitude lon lng long gpslongitude gpslon"
_LATITUDE = "latitude lat gpslatitude gpslat"


@dataclass(frozen=True)
class Column:
    index: int
    title: str  # as the file has it
    name: str  # in lower case, with no punctuation and no unit
    unit: str | None


def _column(index: int, title: str) -> Column:
    text = unicodedata.normalize("NFKC", title[:200]).strip().lower()
    unit = None
    if match := _BRACKETED.fullmatch(text):
        text, unit = match[1], _UNITS.get(match[2].strip(), match[2].strip() or None)
    elif (match := _SUFFIXED.fullmatch(text)) and match[2] in _UNITS:
        text, unit = match[1], _UNITS[match[2]]
    return Column(index, title.strip(), re.sub(r"[\W_]", "", text), unit)


class Header:
    def __init__(self, path: str, titles: Sequence[str]) -> None:
        self._path = path
        self.columns = [_column(index, title) for index, title in enumerate(titles)]

    def take_units(self, row: Sequence[str]) -> bool:
        """If the row below the header is one of units, give them to the columns that have none."""
        units = [cell.strip(" ()[]").lower() for cell in row]
        if not any(unit in _UNITS for unit in units) or any(map(is_number, row)):
            return False
        for column, unit in zip(self.columns, units, strict=False):
            if unit.strip("-") and column.unit is None:
                self.columns[column.index] = replace(column, unit=_UNITS.get(unit, unit))
        return True

    def find(self, names: str) -> Column | None:
        """The column with the first of these blank-separated names that is present."""
        for name in names.split():
            found = [column for column in self.columns if column.name == name]
            if len({column.unit for column in found}) < len(found):
                raise InputError(f"{self._path}: two columns are named {quoted(found[0].title)}")
            if found:
                return found[0]
        return None

    def optional(self, names: str) -> Column | None:
        """The same for a column that the reading can do without: a doubtful one is passed over."""
        try:
            return self.find(names)
        except InputError:
            return None

    def titled(self, title: str) -> Column | None:
        """The column that a user named, give or take letter case and punctuation."""
        exact = [column for column in self.columns if column.title == title.strip()]
        return exact[0] if len(exact) == 1 else self.find(_column(0, title).name)

    def position(self, units: str) -> tuple[Column | None, Column | None, bool]:
        """The x and y columns, and whether they are named longitude and latitude.

        Of a file with both pairs, longitude and latitude count, unless `units` is a length.
        """
        x, y = self.find(_X), self.find(_Y)
        longitude, latitude = self.find(_LONGITUDE), self.find(_LATITUDE)
        if longitude and latitude and (units in ("auto", "deg") or not (x and y)):
            return longitude, latitude, True
        return x, y, False


@dataclass(frozen=True)
class Block:
    """Some rows of a table, each at least as wide as the header."""

    lines: list[int]
    rows: list[list[str]]

    def __getitem__(self, column: Column) -> list[str]:
        return [row[column.index] for row in self.rows]

    def evidence(self, column: Column, cells: Cells) -> Real:
        """The numbers of a column that only serves as a check, so that a fault stops nothing."""
        try:
            return cells.numbers(self[column], self.lines, column.title)
        except InputError:
            return np.full(len(self.rows), np.nan)

    def where(self, keep: Iterable[bool]) -> "Block":
        kept = [index for index, wanted in enumerate(keep) if wanted]
        return Block([self.lines[i] for i in kept], [self.rows[i] for i in kept])


def bounded_lines(path: str, file: TextIO, head: str = "") -> Iterator[str]:
    """The lines of `head`, which was read from the file already, and then the rest."""
    *whole, partial = head.split("\n")
    last = partial + file.readline(MAX_LINE_CHARS + 1)
    rest = iter(lambda: file.readline(MAX_LINE_CHARS + 1), "")
    for number, line in enumerate(chain((w + "\n" for w in whole), [last], rest), 1):
        if len(line) > MAX_LINE_CHARS:
            raise InputError(
                f"{path}, line {number}: over the limit of {MAX_LINE_CHARS:,} characters a line"
            )
        yield line


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return (line.split() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _titles(line: str, separator: str) -> list[str]:
    if separator == " ":  # "x (m)" is one title
        return re.findall(r"\S+(?: [(\[]\S*[)\]])?", line.lstrip("#% "))
    return next(_split([line], separator), [])


class Table:
    """A table below any title lines. Iterate over it, once, for its rows in blocks.

    Empty rows, `#` comments and repeats of the header are passed over. `skip(reason, line)` hears
    of every other row that holds no data.
    """

    def __init__(
        self,
        path: str,
        lines: Iterator[str],
        is_header: Callable[[Header], bool],
        expected: str,
        skip: Callable[[str, int], None],
        implied_titles: Callable[[list[str]], Sequence[str] | None] = lambda cells: None,
    ) -> None:
        """`expected` describes the header. `implied_titles` may name the cells of a bare row."""
        self._path, self._skip = path, skip
        top = list(islice(lines, TITLE_LINES))
        start, self.separator, titles = self._find_header(top, is_header, expected, implied_titles)
        self._titles = [title.strip().lower() for title in titles]
        self.header = Header(path, titles)
        if start < len(top) and self.header.take_units(_titles(top[start], self.separator)):
            start += 1
        self._blocks = self._read(chain(top[start:], lines), start)
        self.first = next(self._blocks, Block([], []))

    def __iter__(self) -> Iterator[Block]:
        return chain([self.first], self._blocks)

    def cells(self, columns: Sequence[Column], mark: str, setting: str) -> Cells:
        """A converter that has learnt the decimal mark, from these columns if they show it."""
        cells = Cells(self._path, mark, setting)
        cells.learn(cell for column in columns for cell in self.first[column])
        # Points are decimal points, except where semicolons hint at a locale that groups with them.
        usual = None if self.separator == ";" else "point"
        cells.learn((cell for row in self.first.rows for cell in row), usual)
        return cells

    def _find_header(
        self,
        top: list[str],
        is_header: Callable[[Header], bool],
        expected: str,
        implied_titles: Callable[[list[str]], Sequence[str] | None],
    ) -> tuple[int, str, Sequence[str]]:
        """The index of the first line below the header, the separator, and the titles."""
        found, fault = None, None
        for index, line in enumerate(top):
            splits = [(separator, _titles(line, separator)) for separator in _SEPARATORS]
            for separator, titles in splits:
                if found is None and (implied := implied_titles(titles)):
                    return index, separator, implied
                try:
                    if is_header(Header(self._path, titles)):
                        found = index + 1, separator, titles  # a title line may look like one too
                        break
                except InputError as error:
                    fault = error
            else:
                if found and sum(map(is_number, _titles(line, found[1]))) >= 2:
                    break
        if found:
            return found
        if fault:
            raise fault
        filled = [line.strip() for line in top if line.strip()]
        if not filled:
            raise InputError(f"{self._path}: the file is empty")
        raise InputError(f"{self._path}: the file begins {quoted(filled[0])}; expected {expected}")

    def _read(self, lines: Iterator[str], line: int) -> Iterator[Block]:
        width, text = len(self._titles), ""
        irregular = {"", "-", self._titles[0], *_TOTALS}

        def counted() -> Iterator[str]:
            nonlocal line, text
            for text in lines:
                line += 1
                if not text.startswith("#") or _NUMBERED.match(text):
                    yield text
                elif text.count(self.separator) >= width - 1 and self.separator != " ":
                    self._skip(COMMENTED_OUT, line)

        block, end = Block([], []), line
        try:
            for row in _split(counted(), self.separator):
                # An unclosed quote would swallow the rows below it.
                if line > end + 1 and any(c.count(self.separator) >= width - 1 for c in row):
                    raise csv.Error("a quote is not closed")
                end = line
                regular = len(row) == width and row[0].strip().lower() not in irregular
                if regular or self._mend(row, line, text.endswith("\n")):
                    block.lines.append(line)
                    block.rows.append(row)
                    if len(block.rows) == BLOCK_ROWS:
                        yield block
                        block = Block([], [])
        except csv.Error:
            raise InputError(f"{self._path}, line {end + 1}: a quote is not closed") from None
        if block.rows:
            yield block

    def _mend(self, row: list[str], line: int, ended: bool) -> bool:
        """Pad an irregular row to the header's width, and say whether it is to be read."""
        width = len(self._titles)
        cells = [cell.strip().lower() for cell in row]
        if not any(cell.strip("-") for cell in cells) or cells[:width] == self._titles:
            return False
        if cells[0] in _TOTALS or not any(map(is_number, cells)):
            self._skip("it is a total" if cells[0] in _TOTALS else "it holds no numbers", line)
            return False
        if any(cells[width:]):
            hint = "; numbers with a comma in them need quotes" if self.separator == "," else ""
            raise InputError(
                f"{self._path}, line {line}: {len(row)} values under {width} column names{hint}"
            )
        if len(row) < width and (self.separator == " " or not ended):
            self._skip("it is cut short", line)
            return False
        row += [""] * (width - len(row))
        return True

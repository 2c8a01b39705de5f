"""Reads the traces that are XML: SUMO's floating car data, and GPX."""

import re
from collections.abc import Iterable
from xml.parsers import expat

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.traces._bodies import Stated
from pilotfree.traces._cells import Cells, quoted
from pilotfree.traces._samples import PERSON, Dialect, Samples
from pilotfree.traces._table import BLOCK_ROWS

MAX_DEPTH = 100
MAX_CHARS_BETWEEN_TAGS = 4 * 2**20

_GEO_OPTION = re.compile(r"""fcd-output\.geo\s+value=["'](true|1|yes|on)""", re.IGNORECASE)


class _Format:
    """Turns elements into rows of text, and hands them on in blocks."""

    titles: tuple[str, str, str]

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.rows: list[tuple[int, str, int, str, str, str, str]] = []
        self.types: dict[str, str] = {}  # by id
        self._cells = Cells(samples.path)

    def start(self, parents: list[str], tag: str, attributes: dict[str, str], line: int) -> None:
        raise NotImplementedError

    def end(self, parents: list[str], tag: str, text: str) -> None:
        pass

    def flush(self) -> None:
        if not self.rows:
            return
        lines, ids, bearers, times, xs, ys, speeds = zip(*self.rows, strict=True)
        self.rows.clear()
        numbers = self._cells.numbers
        read_time = self._cells.clock_times if any(":" in time for time in times) else numbers
        time, x, y = self.titles
        values = read_time(times, lines, time), numbers(xs, lines, x), numbers(ys, lines, y)
        speed = numbers(speeds, lines, "speed") if any(speeds) else np.full(len(lines), np.nan)
        self.samples.add(
            lines, ids, values, speed, bearers, lambda row: Stated(self.types.get(ids[row], ""))
        )
        self.types.clear()


class _Fcd(_Format):
    titles = ("time", "x", "y")
    _time = ""

    def start(self, parents: list[str], tag: str, attributes: dict[str, str], line: int) -> None:
        get = attributes.get
        if tag == "timestep":
            self._time = get("time", "")
        elif tag == "vehicle" or (tag == "person" and self.samples.options.people):
            name = ("person " if tag == "person" else "") + get("id", "").strip()
            self.types[name] = "person" if tag == "person" else get("type", "")
            time = self._time if "timestep" in parents else ""
            self.rows.append((line, name, 0, time, get("x", ""), get("y", ""), get("speed", "")))
        elif tag == "person":
            self.samples.skip(PERSON, line)
        elif tag == "container":
            self.samples.skip("it is a container", line)


class _Gpx(_Format):
    titles = ("time", "lon", "lat")
    _track, _name, _time = 0, "", ""
    _point = (0, "", "")

    def start(self, parents: list[str], tag: str, attributes: dict[str, str], line: int) -> None:
        if tag == "trk":
            self._track += 1
            self._name = str(self._track)
        elif tag == "trkpt":
            self._point, self._time = (
                (line, attributes.get("lon", ""), attributes.get("lat", "")),
                "",
            )
        elif tag in ("wpt", "rtept"):
            self.samples.skip("it is a waypoint or on a route, not on a track", line)

    def end(self, parents: list[str], tag: str, text: str) -> None:
        if tag == "name" and parents[-1] == "trk":
            self._name = " ".join(text.split()) or self._name
        elif tag == "time" and parents[-1] == "trkpt":
            self._time = text
        elif tag == "trkpt":
            line, longitude, latitude = self._point
            self.rows.append((line, self._name, self._track, self._time, longitude, latitude, ""))


class _Document:
    """Drives expat, refusing whatever could make a small file cost much time or memory."""

    def __init__(self, samples: Samples) -> None:
        self.format: _Format | None = None
        self.says_geo = False
        self._samples = samples
        self._open: list[str] = []
        self._text: list[str] = []
        self._since_tag = self._lines_above = 0
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CommentHandler = self._comment
        parser.StartDoctypeDeclHandler = self._doctype

    def read(self, chunks: Iterable[str]) -> None:
        begun = False
        try:
            for chunk in chunks:
                if not begun:  # XML allows nothing before its declaration, but editors do
                    self._lines_above += chunk.count("\n") - chunk.lstrip().count("\n")
                    chunk, begun = chunk.lstrip(), True
                self._since_tag += len(chunk)
                self._parser.Parse(chunk, False)
                if self._since_tag > MAX_CHARS_BETWEEN_TAGS:
                    raise self._refusal(
                        f"over the limit of {MAX_CHARS_BETWEEN_TAGS:,} characters between two tags"
                    )
            if self._open:  # as when SUMO was stopped, or is still running
                self._samples.notes.append("The XML is cut short; it was read as far as it goes.")
            else:
                self._parser.Parse("", True)
        except expat.ExpatError as error:
            raise self._refusal(f"the XML is damaged ({expat.ErrorString(error.code)})") from None
        if self.format:
            self.format.flush()

    def _refusal(self, cause: str) -> InputError:
        line = self._parser.CurrentLineNumber + self._lines_above
        return InputError(f"{self._samples.path}, line {line}: {cause}")

    def _doctype(self, name: str, system: str | None, public: str | None, subset: int) -> None:
        if subset:
            raise self._refusal(
                "the DOCTYPE has declarations, and XML entities are refused because they can expand"
                " without limit; remove it"
            )

    def _comment(self, text: str) -> None:
        self.says_geo |= self.format is None and bool(_GEO_OPTION.search(text))

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2].lower()
        if self.format is None:
            if tag == "gpx":
                self.format = _Gpx(self._samples)
                self._samples.keep_whole_tracks()
                self._parser.CharacterDataHandler = self._text.append
            elif tag == "fcd-export":
                self.format = _Fcd(self._samples)
            else:
                raise self._refusal(
                    f"this XML holds {quoted(name)}, not GPX, KML or the 'fcd-export' that SUMO"
                    " writes with --fcd-output"
                )
        if len(self._open) >= MAX_DEPTH:
            raise self._refusal(f"over the limit of {MAX_DEPTH} nested elements")
        line = self._parser.CurrentLineNumber + self._lines_above
        self.format.start(self._open, tag, attributes, line)
        self._open.append(tag)
        self._text.clear()
        self._since_tag = 0

    def _end(self, name: str) -> None:
        assert self.format is not None
        self.format.end(self._open, self._open.pop(), "".join(self._text))
        if len(self.format.rows) >= BLOCK_ROWS:
            self.format.flush()


def read_xml(chunks: Iterable[str], samples: Samples) -> Dialect:
    document = _Document(samples)
    document.read(chunks)
    if isinstance(document.format, _Gpx):
        return Dialect("GPX", units="deg", tracks=True)
    hint = ("deg", "the header sets fcd-output.geo") if document.says_geo else None
    return Dialect("SUMO FCD (XML)", "sumo", hint=hint, speed_unit="mps")

"""Longitudes and latitudes in degrees, minutes and seconds, as registers of sites give them."""

import re
from typing import Literal

from pilotfree.traces._cells import is_number

Axis = Literal["longitude", "latitude"]

_HEMISPHERES: dict[Axis, tuple[str, str]] = {"longitude": ("E", "W"), "latitude": ("N", "S")}
_DEGREE_DIGITS: dict[Axis, int] = {"longitude": 3, "latitude": 2}  # in DDDMMSS and DDMMSS
_LONGEST = 80
_ADVICE = "write decimal degrees, or degrees, minutes and seconds as in 47°18′3.6″N"
_EXPONENT = re.compile(r"(?<![\d.,])\d(?:[.,]\d+)?[eE][+-]\d\d?(?![\d.,])")  # as in 4.7E+01

# With the degree sign as old Macintosh and DOS files have it, when they are read as Windows-1252.
_MARKS = "°º˚⁰¡ø*'′‘’´`ʹʼ\"″“”˝ʺ:"
_PLAIN = str.maketrans(dict.fromkeys(_MARKS, " ") | dict.fromkeys("−–－", "-"))
_UNIT_WORDS = re.compile(r"deg(?:rees?)?|min(?:utes?)?|sec(?:onds?)?", re.IGNORECASE)
# In 47d18m3.67s the last letter means seconds, and in 47d18m3.67S south.
_UNIT_LETTERS = re.compile(r"(?<=\d)(?:m(\s*[\d.,]+)s|M(\s*[\d.,]+)S)")
_COMPASS_WORDS = re.compile(r"(?<![A-Z])(?:(N)ORTH|(S)OUTH|(E)AST|(W)EST)(?![A-Z])")
_NUMBER = re.compile(r"\d+(?:[.,]\d*)?|[.,]\d+")
_HEMISPHERE_LAST = re.compile(r"(.*?\d[^NSEW]*[NSEW])[\s,;/]*(.*\d.*[NSEW])")
_HEMISPHERE_FIRST = re.compile(r"([NSEW].*?\d.*?)[\s,;/]*([NSEW].*\d.*)")


def is_sexagesimal(cell: str) -> bool:
    """Whether a cell has digits and is no plain number. 9°6 is not 96."""
    has_digits = any(map(str.isdigit, cell))
    return has_digits and (not is_number(cell) or bool(re.search(r"°\s*\d", cell)))


def names_a_hemisphere(cell: str) -> bool:
    return _plain(cell) in ("N", "S", "E", "W")


def _plain(cell: str) -> str:
    """In capitals, with a letter for a hemisphere and a blank for every mark of a unit."""
    text = _EXPONENT.sub(lambda match: f"{float(match[0].replace(',', '.')):.12f}", cell[:_LONGEST])
    text = _UNIT_WORDS.sub(" ", text.translate(_PLAIN))
    text = _UNIT_LETTERS.sub(lambda match: f" {match[1] or match[2]} ", text).upper()
    text = re.sub(r"(?<=\d)[DM]", " ", text)
    return _COMPASS_WORDS.sub(lambda match: match[0][0], text).strip()


def degrees_of(cell: str, axis: Axis) -> float:
    """The value of 47°18′3.67″N, N 47 18.061, -47:18:03.67, 47.301°S or 471803.67N.

    Raises:
        ValueError: whose text says what is wrong.
    """
    text, (positive, negative) = _plain(cell), _HEMISPHERES[axis]
    letters = "".join(re.findall(r"[^\W\d]", text))
    if letters not in ("", positive, negative):
        hemisphere = f"its hemisphere must be {positive} or {negative}"
        raise ValueError(hemisphere if len(letters) == 1 else _ADVICE)
    text = (text.replace(letters, " ") if letters else text).strip()
    minus = text.startswith("-")
    if minus and letters == positive:
        raise ValueError(f"it has both a minus sign and {positive}")
    parts = re.split(r"\s+|(?<=\d)-(?=\d)", text.removeprefix("-").removeprefix("+").strip())
    if len(cell) > _LONGEST or len(parts) > 3 or not all(map(_NUMBER.fullmatch, parts)):
        raise ValueError(_ADVICE)
    packed = re.fullmatch(rf"(\d{{{_DEGREE_DIGITS[axis]}}})(\d\d)(\d\d(?:[.,]\d*)?)", parts[0])
    if packed and letters and len(parts) == 1:
        parts = list(packed.groups())
    values = [float(part.replace(",", ".")) for part in parts]
    if any(value % 1 for value in values[:-1]):
        raise ValueError("only its last number may have decimals")
    if any(value > 60 for value in values[1:]):  # 59.996 is rounded to 60.00
        raise ValueError("its minutes or seconds are over 60")
    degrees = sum(value / 60**place for place, value in enumerate(values))
    return -degrees if minus or letters == negative else degrees


def halves(cell: str, first: Axis | None) -> dict[Axis, str]:
    """The two coordinates in one cell. Their hemispheres tell them apart, or else `first` does.

    Raises:
        ValueError: whose text says what is wrong.
    """
    text = _plain(cell).strip("()[] ")
    if match := _HEMISPHERE_FIRST.fullmatch(text) or _HEMISPHERE_LAST.fullmatch(text):
        parts = list(match.groups())
        first = "latitude" if re.search("[NS]", parts[0]) else "longitude"
    else:
        splits = (re.split(between, text) for between in (r"[;/]", r",\s", ",", r"\s+"))
        parts = next((split for split in splits if len(split) == 2), [])
    if not (parts and first):
        raise ValueError(
            "give a latitude and a longitude with their hemispheres, or a column for each"
        )
    return {first: parts[0], "longitude" if first == "latitude" else "latitude": parts[1]}

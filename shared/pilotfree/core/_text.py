"""Opens text files however people saved them."""

import bz2
import codecs
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any, TextIO

from pilotfree.core._errors import InputError

MAX_BYTES = 8 * 2**30

_HEAD_BYTES = 4096
_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"PAR1\x15": "a Parquet file, not text; only traces and sites may be, and not gzipped",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
}
_BZIP2 = re.compile(rb"BZh[1-9]1AY&SY")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    # Latin-1 fills the five gaps of the code page, so different bytes stay different text.
    return "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in stray), error.end


codecs.register_error("pilotfree-cp1252", _as_windows_1252)


class _Bounded(io.RawIOBase):
    """Replays the bytes that were inspected, then the rest, up to a limit."""

    def __init__(
        self, head: bytes, rest: IO[bytes] | io.BufferedIOBase, limit: int, refusal: str
    ) -> None:
        self._head, self._rest, self._left, self._refusal = head, rest, limit, refusal

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head[: len(buffer)] or self._rest.read(len(buffer))
        self._head = self._head[len(data) :]
        self._left -= len(data)
        if self._left < 0:
            raise InputError(self._refusal)
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def open_text(path: str | os.PathLike[str], max_bytes: int = MAX_BYTES) -> Iterator[TextIO]:
    """Stream a text file: plain, in gzip or bzip2, or in a KMZ. Any line end reads as a newline.

    UTF-8, UTF-16 and UTF-32 are told from the content, and bytes that are not UTF-8 are read as
    Windows-1252. A file that is missing, damaged, not text, or over `max_bytes` once unpacked
    raises InputError, be it on opening or part of the way through.
    """
    size = f"{max_bytes / 2**30:g} GiB" if max_bytes >= 2**30 else f"{max_bytes / 2**20:g} MiB"
    refusal = f"{path}: the file is over the limit of {size} of text"
    if "\0" in os.fspath(path):
        raise InputError(f"{os.fspath(path)!r}: no such file")
    packing = "gzip"
    try:
        with ExitStack() as stack:
            file = stack.enter_context(open(path, "rb"))
            if os.fstat(file.fileno()).st_size > max_bytes:
                raise InputError(refusal)
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            source: IO[bytes] | io.BufferedIOBase = file
            if packed:
                source = stack.enter_context(gzip.GzipFile(fileobj=file))
            elif _BZIP2.match(file.peek(10)):
                source, packing = stack.enter_context(bz2.BZ2File(file)), "bzip2"
            elif file.peek(4)[:4] == b"PK\x03\x04":
                source = _kml_inside(file, stack) or file
            head = source.read(_HEAD_BYTES)
            encoding = _encoding(head, path)
            yield io.TextIOWrapper(
                io.BufferedReader(_Bounded(head, source, max_bytes, refusal), 2**16),
                encoding,
                errors="pilotfree-cp1252" if encoding == "utf-8-sig" else "strict",
            )
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder, not a file") from None
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"{path}: the {packing} data is damaged or cut short ({error})") from None
    except zipfile.BadZipFile as error:
        raise InputError(f"{path}: the KMZ data is damaged ({error})") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: the {error.encoding} text is damaged ({error.reason})") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from None


def _kml_inside(file: IO[bytes], stack: ExitStack) -> IO[bytes] | None:
    """The document of a KMZ archive; None for any other archive."""
    if not file.seekable():
        return None
    with suppress(zipfile.BadZipFile, RuntimeError, ValueError):
        archive = stack.enter_context(zipfile.ZipFile(file))
        for name in archive.namelist():
            if name.lower().endswith(".kml"):
                return stack.enter_context(archive.open(name))
    file.seek(0)
    return None


def _encoding(head: bytes, path: str | os.PathLike[str]) -> str:
    for signature, kind in _NOT_TEXT.items():
        if head.startswith(signature):
            raise InputError(f"{path}: this is {kind}")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise InputError(f"{path}: this is not a text file")
    return "utf-8-sig"

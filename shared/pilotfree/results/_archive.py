"""Writes and reads the NumPy archives of a result folder."""

import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pilotfree.core import InputError
from pilotfree.results._fingerprint import Fingerprint


def write_arrays(path: Path, arrays: Mapping[str, Any], fingerprint: Fingerprint | None) -> None:
    np.savez(path, **arrays)
    if fingerprint:
        with zipfile.ZipFile(path, "a") as archive:
            archive.comment = fingerprint.as_comment()


def read_arrays(path: Path) -> tuple[dict[str, Any], Fingerprint | None]:
    try:
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            assert archive.zip is not None
            return dict(archive), Fingerprint.from_comment(archive.zip.comment)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except MemoryError:
        raise InputError(f"{path}: damaged, or too large for this machine's memory") from None
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: damaged, or not a NumPy archive ({error})") from None

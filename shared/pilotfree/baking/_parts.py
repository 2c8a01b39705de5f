"""Keeps each traced batch on disk until the path file is whole, so that a bake can resume."""

import os
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from pilotfree.baking._tracer import Traced


class Parts:
    """The batches of one bake, in a folder beside its path file.

    A batch's name holds the fingerprint of all that was traced, so another bake's is not used.
    """

    def __init__(self, out: Path, fingerprint: str) -> None:
        self.folder, self._fingerprint = out.with_name(f"{out.name}.parts"), fingerprint

    def _path(self, number: int) -> Path:
        return self.folder / f"batch-{self._fingerprint}-{number}.npz"

    def load(self, number: int) -> Traced | None:
        """None if that batch is missing or damaged."""
        try:
            with open(self._path(number), "rb") as file, np.load(file) as arrays:
                return Traced(**arrays)
        except (OSError, ValueError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile):
            return None

    def save(self, number: int, paths: Traced) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        partial = self._path(number).with_suffix(".tmp")
        with open(partial, "wb") as file:
            np.savez(file, **vars(paths))
        os.replace(partial, self._path(number))

    def clear(self) -> None:
        for path in self.folder.glob(f"batch-{'[0-9a-f]' * len(self._fingerprint)}-*"):
            path.unlink()
        with suppress(OSError):  # it stays if it holds anything else
            self.folder.rmdir()

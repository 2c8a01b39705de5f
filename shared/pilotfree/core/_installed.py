"""Which pilotfree this is. Modules ask here, since the top package imports them."""

from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[1]
"""The package's folder."""


def version() -> str:
    return import_module("importlib.metadata").version("pilotfree")  # slow to import

"""Files that come with the package, named alike in every installation.

A file key may be `pilotfree:street/sites.csv`, for a file under this folder. A Scenario holds the
real path, and turns it back into that name wherever it is written out. So that stored scenarios
repeat, a shipped file never changes: a better one gets another name.
"""

from pathlib import Path
from typing import Any

PREFIX = "pilotfree:"
_FOLDER = Path(__file__).absolute().parent


def located(name: Any) -> Any:
    """The path of a shipped file. Any other value comes back as it is."""
    if isinstance(name, str) and name.startswith(PREFIX):
        inside = Path(name.removeprefix(PREFIX))
        if not inside.anchor and ".." not in inside.parts:
            return str(_FOLDER / inside)
    return name


def portable(path: Any) -> Any:
    """The inverse of `located`."""
    if isinstance(path, str) and Path(path).is_relative_to(_FOLDER):
        return PREFIX + Path(path).relative_to(_FOLDER).as_posix()
    return path

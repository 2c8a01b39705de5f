"""Rewrite deploy/requirements.txt with the versions installed here: `python deploy/pin.py`."""

import tomllib
from importlib.metadata import requires, version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

DEPLOY = Path(__file__).resolve().parent
# No container starts a sweep.
UNUSED = {"dask", "distributed"}


def needed() -> list[Requirement]:
    """The project's own dependencies that the image needs."""
    project = tomllib.loads((DEPLOY.parent / "pyproject.toml").read_text())["project"]
    return [need for need in map(Requirement, project["dependencies"]) if need.name not in UNUSED]


def pins() -> dict[str, str]:
    found: dict[str, str] = {}
    queue = needed()
    while queue:
        need = queue.pop()
        if (name := canonicalize_name(need.name)) not in found:
            found[name] = version(name)
            for further in map(Requirement, requires(name) or ()):
                extras = need.extras or {""}
                if not further.marker or any(further.marker.evaluate({"extra": e}) for e in extras):
                    queue.append(further)
    return found


if __name__ == "__main__":
    lines = [f"{name}=={number}\n" for name, number in sorted(pins().items())]
    head = "# What the image installs. Written by deploy/pin.py.\n"
    (DEPLOY / "requirements.txt").write_text(head + "".join(lines))

"""Refreshes the parts of the manual that come from the code.

python docs/generate.py           the presets, keys, arrays and idealisations, and the notebooks
python docs/generate.py FOLDER    also the figures and tables of `pilotfree reproduce` in FOLDER
"""

import json
import os
import platform
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from PIL import Image

from pilotfree.results import ARRAYS, IDEALISATIONS, TRAINING_ARRAYS
from pilotfree.scenario import (
    KEYS,
    PRESETS,
    TABLES,
    Key,
    Scenario,
    load_scenario,
    plain,
    show,
    spell,
)

DOCS = Path(__file__).parent

_TUTORIALS = ("tutorial", "tutorial-hybrid")
_BOUNDS = {"ge": "≥ {:g}", "gt": "> {:g}", "le": "≤ {:g}", "lt": "< {:g}"}
_KINDS = {
    int: "integer",
    float: "number",
    bool: "true or false",
    str: "text",
    list: "list",
    dict: "table",
}


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    titles = list(header)
    return "\n".join(f"| {' | '.join(row)} |" for row in (titles, ["---"] * len(titles), *rows))


def presets() -> str:
    """Each preset's values, beyond those of the last one before it whose keys it all sets."""
    rows, earlier = [], []
    for name, preset in PRESETS.items():
        bases = [one for one in earlier if PRESETS[one].values.keys() <= preset.values.keys()]
        base = PRESETS[bases[-1]].values if bases else {}
        own = [(key, value) for key, value in preset.values.items() if base.get(key, ...) != value]
        values = ", ".join(f"`{key}={show(value)}`" for key, value in own)
        rows.append(
            (f"`{name}`", preset.meaning, f"`{bases[-1]}`" if bases else "The defaults", values)
        )
        earlier.append(name)
    return table(("Preset", "What it is", "As", "But with"), rows)


def allowed(key: Key) -> str:
    if key.choices:
        return ", ".join(f"`{show(choice)}`" for choice in key.choices)
    bounds = [
        form.format(getattr(limit, name)).replace(f"{2**63:g}", "2⁶³")
        for name, form in _BOUNDS.items()
        for limit in key.field.metadata
        if hasattr(limit, name)
    ]
    kind = " or ".join(sorted(_KINDS[kind] for kind in key.kinds))
    return re.sub(r"(?<=\de)\+?(-?)0*", r"\1", f"{kind} {', '.join(bounds)}".strip())  # 1e+06: 1e6


def keys() -> str:
    sections = []
    for name in ("", *TABLES):
        rows = [
            (
                f"`{key.name}`",
                "unset" if key.field.default is None else f"`{spell(plain(key.field.default))}`",
                allowed(key),
                key.meaning,
                key.applies_with,
            )
            for key in KEYS.values()
            if key.name.rpartition(".")[0] == name
        ]
        heading = f"### `[{name}]`\n\n{TABLES[name].__doc__}" if name else "### Top level"
        header = ("Key", "Default", "Values", "Meaning", "Applies only with")
        sections.append(f"{heading}\n\n{table(header, rows)}")
    return "\n\n".join(sections)


def arrays(described: Mapping[str, Any]) -> str:
    rows = ((f"`{name}`", ", ".join(a.axes), a.unit, a.meaning) for name, a in described.items())
    return table(("Array", "Axes", "Unit", "Meaning"), rows)


def idealisations() -> str:
    presets = ("tuned", "highway", "motorway", "street", "nr-motorway", "nr-street")
    shown = {name: load_scenario(name) for name in presets}
    sources = {
        f"csi.source={source}": load_scenario("nr-motorway", {"csi.source": source})
        for source in ("pilots", "hybrid", "codebook")
    }

    def in_force_in(applies: Callable[[Scenario], object]) -> list[str]:
        found = [name for name, scenario in shown.items() if applies(scenario)]
        return found or [name for name, scenario in sources.items() if applies(scenario)]

    rows = (
        (
            f"`{one.name}`",
            one.meaning,
            ", ".join(f"`{key}`" for key in one.keys),
            ", ".join(f"`{name}`" for name in in_force_in(one.applies)),
        )
        for one in IDEALISATIONS
    )
    return table(("Name", "Meaning", "Removed by", "In force in"), rows)


def filled(page: str, blocks: dict[str, str]) -> str:
    """A page's text, with each block put between its markers."""
    text = (DOCS / page).read_text("utf-8")
    for name, block in blocks.items():
        opening, closing = f"<!-- generated: {name} -->", "<!-- end -->"
        before, rest = text.split(opening)
        text = f"{before}{opening}\n{block.strip()}\n{closing}{rest.split(closing, 1)[1]}"
    return text


def notebook(page: str) -> str:
    """A tutorial, with a cell for each block of Python. Its links name the manual's files."""
    text = re.sub(r"(?m)^!\[.*\n\n", "", (DOCS / page).read_text("utf-8"))
    cells = []
    for number, part in enumerate(re.split(r"(?ms)^```python\n(.*?)^```\n", text)):
        if number % 2:
            cell = {"cell_type": "code", "execution_count": None, "outputs": []}
        else:
            cell = {"cell_type": "markdown"}
            part = re.sub(r"\[([^][]+)\]\(([\w-]+\.md)[^)]*\)", r"\1 (`docs/\2`)", part)
        if source := part.strip().splitlines(keepends=True):
            cells.append(cell | {"id": str(number), "metadata": {}, "source": source})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    whole = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


def pages() -> dict[str, str]:
    """The text that each page should have, as the code stands."""
    files = {"arrays": arrays(ARRAYS), "training set": arrays(TRAINING_ARRAYS)}
    files["assumptions"] = idealisations()
    return {
        "scenario.md": filled("scenario.md", {"presets": presets(), "keys": keys()}),
        "files.md": filled("files.md", files),
        **{f"../examples/{name}.ipynb": notebook(f"{name}.md") for name in _TUTORIALS},
    }


def reproduced(folder: Path) -> str:
    """Copy the figures in `folder` into the manual, and give the text of reproduce.md."""
    method = json.loads((folder / "reproduce.json").read_bytes())
    (DOCS / "figures").mkdir(exist_ok=True)
    for path in folder.glob("[0-9]-*.png"):
        with Image.open(path) as picture:  # half the print resolution is enough for a screen
            picture.convert("RGB").reduce(2).save(DOCS / "figures" / path.name, optimize=True)
    report = re.sub(r"\]\((?=\d-)", "](figures/", (folder / "report.md").read_text("utf-8"))
    size = f"These results come from {method['runs']} runs"
    if method["runs_computed"] == method["runs"]:
        size += (
            f", which took {method['wall_s'] / 60:.0f} minutes on {os.cpu_count()}"
            f" {platform.machine()} cores"
        )
    return filled("reproduce.md", {"results": f"{size}. {report}"})


def main() -> None:
    texts = pages()
    for folder in sys.argv[1:2]:
        texts["reproduce.md"] = reproduced(Path(folder))
    for page, text in texts.items():
        (DOCS / page).write_text(text, "utf-8")


if __name__ == "__main__":
    main()

"""The manual against the code. `make docs` also checks its anchors and typesets its equations."""

import json
import re
import runpy
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
import yaml

from pilotfree.scenario import KEYS, TABLES

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = {path.name: path.read_text("utf-8") for path in sorted(DOCS.glob("*.md"))}
LINKS = runpy.run_path(str(DOCS / "_site/links.py"))


def test_the_generated_tables_and_the_notebook_match_their_sources():
    pages = runpy.run_path(str(DOCS / "generate.py"))["pages"]()
    stale = [page for page, text in pages.items() if (DOCS / page).read_text("utf-8") != text]
    assert not stale, "run `make docs`"


def test_the_measured_tables_hold_every_case_and_the_readme_repeats_them(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    script = runpy.run_path(str(ROOT / "benchmarks/results.py"))
    read, text = script["page"].read, PAGES["results.md"]
    tables = [read(DOCS / "results.md", name) for name in re.findall(r"measured: (\S+)", text)]
    labels = {label.partition(": ")[0] for rows in tables for label in rows}
    cases = {case.label for study in script["STUDIES"].values() for case in study.cases}
    assert labels == cases | {"Moving", "Standing"}
    assert read(ROOT / "README.md", "headlines") == script["headlines"]()
    assert len(script["headlines"]()) == len(script["STUDIES"]["sources"].cases)


def test_every_link_into_the_code_leads_to_the_definition_that_it_names():
    links = [link for text in PAGES.values() for link in LINKS["OUTWARD"].finditer(text)]
    named = [link for link in links if LINKS["line_of"](link["text"], link["path"])]
    assert len(named) > 20
    with pytest.raises(LookupError, match="does not define"):
        LINKS["line_of"]("`Grid.steering`", "shared/pilotfree/radio/_signals.py")


def test_each_equation_of_the_model_follows_a_link_to_its_code():
    paragraphs = PAGES["model.md"].split("\n\n")
    before = [paragraphs[i - 1] for i, text in enumerate(paragraphs) if text.startswith("$$")]
    assert len(before) > 15
    assert [text for text in before if not re.search(r"`\]\(\.\./shared/\S+\.py\)", text)] == []


def test_every_key_that_the_manual_names_exists():
    dotted = rf"(?<![\w./-])(?:{'|'.join(TABLES.keys() - {'parameters'})})\.[a-z_0-9]+(?![\w(])"
    texts = {**PAGES, "README.md": (ROOT / "README.md").read_text("utf-8")}
    named = {(page, key) for page, text in texts.items() for key in re.findall(dotted, text)}
    files = ("md", "py", "csv", "png", "json", "npz", "toml", "xml")
    known = {*KEYS, "aps.antenas"}  # a misspelling, to show its error
    for package in ("radio", "sensing", "tracking", "precoding", "scheduling"):
        known |= {f"{package}.{name}" for name in import_module(f"pilotfree.{package}").__all__}
    assert len(named) > 100
    assert [(p, k) for p, k in named if k not in known and k.split(".")[1] not in files] == []


def test_the_reference_lists_every_public_package():
    listed = {link["text"] for link in LINKS["OUTWARD"].finditer(PAGES["reference.md"])}
    names = [f"pilotfree.{path.parent.name}" for path in ROOT.glob("shared/*/*/__init__.py")]
    public = {name for name in names if "Internal:" not in import_module(name).__doc__}
    assert listed == {"pilotfree", *public}


def test_the_example_of_the_maths_finds_its_echo():
    names = {}
    exec(PAGES["library.md"].split("## The maths alone")[1].split("```")[1][6:], names)
    (error_s,) = names["found"].delay_s - names["path"].delay_s
    assert abs(error_s) < 3 * names["bound"][0, 0] ** 0.5 < 1e-9


@pytest.mark.long
def test_the_second_tutorial_runs_and_its_hybrid_beats_the_tracks_alone(tmp_path):
    cells = json.loads((ROOT / "examples/tutorial-hybrid.ipynb").read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    fewer_runs = "seeds=2, sources=['hybrid'], workers=1"
    for full, quick in (('"epochs": 100', '"epochs": 20'), ("seeds=4", fewer_runs)):
        assert full in code
        code = code.replace(full, quick)
    figures = "*(r.summary['throughput_mbps_mean'] for r in (radar, mine)), *scores.values()"
    (tmp_path / "tutorial.py").write_text(f"{code}\nprint({figures}, low, high)", "utf-8")

    printed = subprocess.check_output([sys.executable, "tutorial.py"], cwd=tmp_path, text=True)
    radar, mine, by_tracks, by_mine, _, low, high = map(float, printed.splitlines()[-1].split())
    assert mine > radar
    assert by_tracks < by_mine <= 1
    assert low <= high  # and neither is NaN


def test_the_citation_names_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])

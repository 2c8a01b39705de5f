import runpy
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def test_the_generated_tables_match_the_code():
    pages = runpy.run_path(str(DOCS / "generate.py"))["pages"]()
    stale = [page for page, text in pages.items() if (DOCS / page).read_text("utf-8") != text]
    assert not stale, "run `make docs`"

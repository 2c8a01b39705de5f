"""What MkDocs adds to the Markdown: the reference, the linked source files, and typeset equations.

The site needs no network, since equations become MathML here and not in the reader's browser.
"""

import ast
import html
import re
from pathlib import Path
from typing import Any

from links import DOCS, OUTWARD, ROOT, line_of
from math_core import LatexError, LatexToMathML
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import TextLexer, find_lexer_class_for_filename

_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _packages() -> dict[str, str]:
    """The public packages by the paths of their `__init__.py`, as reference.md lists them."""
    links = OUTWARD.finditer((DOCS / "reference.md").read_text("utf-8"))
    return {link["path"]: link["text"] for link in links}


def on_config(config: MkDocsConfig) -> None:
    (section,) = (entry["Reference"] for entry in config.nav if "Reference" in entry)
    section += [{name: f"reference/{name}.md"} for name in _packages().values()]


def on_files(files: Files, config: MkDocsConfig) -> None:
    pages, homes = {}, {}
    for path, package in _packages().items():
        pages[f"reference/{package}.md"] = _reference(package, ROOT / path, homes)
    texts = [page.content_string for page in files.documentation_pages()]
    paths = [link["path"] for text in texts for link in OUTWARD.finditer(text)]
    for path in set(paths) - _packages().keys():
        if (ROOT / path).exists():
            pages[_source_page(path)] = _source(ROOT / path)
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    def inward(link: re.Match[str]) -> str:
        try:
            line = line_of(link["text"], link["path"])
        except LookupError as error:
            raise PluginError(f"{page.file.src_uri}: {error}") from None
        if package := _packages().get(link["path"]):
            return f"[{link['text']}](reference/{package}.md)"
        target = _source_page(link["path"]).removesuffix(".md") + ".html"
        anchor = f"#line-{line}" if line else ""
        return f'<a href="{target}{anchor}">{link["text"]}</a>'

    return markdown if page.file.generated_by else OUTWARD.sub(inward, markdown)


def on_page_content(content: str, page: Page, **_: Any) -> str:
    def typeset(found: re.Match[str]) -> str:
        tex, block = html.unescape(found[2]), found[1] == "div"
        try:
            math = LatexToMathML().convert_with_local_state(tex, displaystyle=block)
        except LatexError as error:
            raise PluginError(f"{page.file.src_uri}: {error}") from None
        return f'<div class="equation">{math}</div>' if block else math

    content = _EQUATION.sub(typeset, content)
    if stray := re.search(r".*\$.*", re.sub(r"(?s)<code.*?</code>", "", content)):
        raise PluginError(f"{page.file.src_uri}: this is not read as an equation: {stray[0]}")
    return content


def _reference(package: str, file: Path, homes: dict[str, str]) -> str:
    """A package's page. A name that an earlier page has, as `homes` notes, is only linked."""
    (names,) = (
        ast.literal_eval(node.value)
        for node in ast.parse(file.read_bytes()).body
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__"
    )
    links = (f"[`{name}`][{homes.setdefault(name, package)}.{name}]" for name in names)
    parts = [
        f"# {package}",
        f"::: {package}\n    options: {{members: false, show_root_heading: false,"
        " show_root_toc_entry: false}",
        f"Exports {', '.join(links)}.",
    ]
    return "\n\n".join(parts + [f"::: {package}.{n}" for n in names if homes[n] == package])


def _source_page(path: str) -> str:
    return f"source/{path.strip('/').replace('/.', '/').lstrip('.')}.md"


def _source(path: Path) -> str:
    """A file with an anchor on each line, or a folder's list of names."""
    if path.is_dir():
        text = "\n".join(sorted(p.name for p in path.iterdir() if p.name[0] not in "._"))
    else:
        text = path.read_text("utf-8")
    lexer = (find_lexer_class_for_filename(path.name) or TextLexer)(stripnl=False)
    code = highlight(text, lexer, HtmlFormatter(linespans="line", wrapcode=True))
    return f"---\nsearch: {{exclude: true}}\n---\n# `{path.relative_to(ROOT)}`\n\n{code}"

"""The manual's links into the repository. One whose text is `a.name` points at that definition."""

import ast
import re
from pathlib import Path

DOCS = Path(__file__).parents[1]
ROOT = DOCS.parent
OUTWARD = re.compile(r"\[(?P<text>[^][]+)\]\(\.\./(?P<path>[^)#\s]+)(?P<anchor>#[^)\s]*)?\)")


def line_of(text: str, path: str) -> int | None:
    """The line that a link means, or None for a whole file. LookupError if it leads nowhere."""
    if not (ROOT / path).exists():
        raise LookupError(f"{path} does not exist")
    if not (path.endswith(".py") and re.fullmatch(r"`[\w.]+(?<!\.py)`", text)):
        return None
    body = ast.parse((ROOT / path).read_bytes()).body
    for name in text.strip("`").split("."):
        node = next((node for node in body if name in _defined(node)), None)
        if node is None:
            raise LookupError(f"{path} does not define {text}")
        body, line = getattr(node, "body", []), node.lineno
    return line


def _defined(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    targets = [node.target] if isinstance(node, ast.AnnAssign) else getattr(node, "targets", [])
    return [target.id for target in targets if isinstance(target, ast.Name)]

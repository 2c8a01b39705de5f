"""Lets a package name its interface without importing it."""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`.

    Each name of its `__all__` is imported on first use, from where the `if TYPE_CHECKING:` block of
    its `__init__.py` says. So a small process, such as an AP's, pays only for what it uses.
    """
    module = sys.modules[package]

    def find(name: str) -> Any:
        if name in module.__all__:
            source = module.__loader__.get_source(package)  # type: ignore[union-attr]
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.ImportFrom) and name in [a.name for a in node.names]:
                    setattr(module, name, getattr(import_module(node.module or ""), name))
                    return getattr(module, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: list(module.__all__)

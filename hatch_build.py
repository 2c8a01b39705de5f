"""Adds the compiled kernels and the examples to an install. With no compiler, it goes on."""

import runpy
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ExtrasHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root, editable = Path(self.root), version == "editable"
        self._scratch = tempfile.TemporaryDirectory()
        recipe = runpy.run_path(str(root / "shared/pilotfree/core/_build.py"))

        def compile_kernel(source: Path) -> None:
            package, in_place = source.parent.name, source.with_suffix(".bin")
            library = in_place if editable else Path(self._scratch.name, f"{package}.bin")
            if problem := recipe["build"](source, library):
                self.app.display_warning(f"pilotfree.{package} will run on numpy: {problem}")
            elif not editable:
                build_data["force_include"][str(library)] = f"pilotfree/{package}/{in_place.name}"
                build_data.update(pure_python=False, infer_tag=True)

        with ThreadPoolExecutor() as pool:
            list(pool.map(compile_kernel, recipe["SOURCES"]))

        if not editable:
            bundle = runpy.run_path(str(root / "services/pilotfree_cli/_bundle.py"))
            for name in bundle["bundled"](root):
                inside = Path("pilotfree_cli", bundle["IN_WHEEL"].name, name)
                build_data["force_include"][str(root / name)] = inside.as_posix()

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

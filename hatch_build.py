"""Adds the compiled precoders to an install. With no compiler, it goes on without them."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        shared = Path(self.root, "shared")
        recipe = runpy.run_path(str(shared / "pilotfree/precoding/_build.py"))
        in_place: Path = recipe["LIBRARY"]
        self._scratch = tempfile.TemporaryDirectory()
        library = in_place if version == "editable" else Path(self._scratch.name, in_place.name)
        if problem := recipe["build"](library):
            self.app.display_warning(f"The precoders will run on numpy: {problem}")
        elif library != in_place:
            build_data["force_include"][str(library)] = in_place.relative_to(shared).as_posix()
            build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

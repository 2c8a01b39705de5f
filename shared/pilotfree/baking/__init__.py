"""Traces a town's paths once, with Sionna RT, into the file that `channel.paths` names.

It needs the extra: ``pip install 'pilotfree[bake]'``.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.baking._bake import bake
    from pilotfree.baking._options import BakeOptions

__all__ = ["BakeOptions", "bake"]
__getattr__, __dir__ = lazy(__name__)

"""Moves the noise and the power of every run by parts in 10⁹, in place of another processor.

`make test NUDGE=n` puts this folder on the path, so that every process of the tests loads it. A
test that then fails rests on the last digits of one run.
"""

import os
import sys
from dataclasses import replace
from importlib.machinery import PathFinder

_MODULE = "pilotfree.scenario._parts"
_STEP = 1e-9 * float(os.environ.get("NUDGE", "1"))


def _nudge(parts):
    grid_of, budget_of = parts.grid_of, parts.budget_of

    def noisier(*arguments):
        grid = grid_of(*arguments)
        return replace(grid, noise_w=grid.noise_w * (1 + _STEP))

    def weaker(*arguments):
        budget = budget_of(*arguments)
        return replace(budget, limit_w=budget.limit_w * (1 - abs(_STEP)))

    parts.grid_of, parts.budget_of = noisier, weaker


class _Finder:
    """Nudges the module as it is first imported, so that no test of lazy loading is disturbed."""

    @staticmethod
    def find_spec(name, path, target=None):
        if name != _MODULE:
            return None
        spec = PathFinder.find_spec(name, path)
        load = spec.loader.exec_module

        def load_and_nudge(module):
            load(module)
            _nudge(module)

        spec.loader.exec_module = load_and_nudge
        return spec


sys.meta_path.insert(0, _Finder)

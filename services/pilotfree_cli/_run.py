"""`pilotfree run` and `pilotfree scenario`."""

import atexit
import gc
import sys
from typing import Annotated

import typer

import pilotfree
from pilotfree.scenario import DEFAULT
from pilotfree_cli import _options
from pilotfree_cli._slow_path import warn_if_slow

# The imports make over 100,000 objects that never die, and a run makes next to no cycles. At
# Python's usual 700, searching them again and again takes a few per cent of the default run.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def run(
    source: _options.ScenarioArgument = DEFAULT,
    assignments: _options.SetOption = None,
    seed: _options.SeedOption = None,
    out: _options.OutOption = None,
    overwrite: _options.OverwriteOption = False,
    record: _options.RecordOption = False,
    as_json: _options.JsonOption = False,
    training_set: Annotated[
        bool,
        typer.Option(
            "--training-set", help="Also keep what the precoder is given, with the true channels."
        ),
    ] = False,
) -> None:
    """Run a scenario in one process, and save its results."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # nor need they be searched once more as the process ends
    from pilotfree_cli._report import finish

    resolved = _options.resolve(source, assignments, seed)
    saving = out or record or training_set or not as_json
    folder = _options.result_folder(out, overwrite, source, resolved.seed) if saving else None
    warn_if_slow()
    results = pilotfree.run(
        resolved, record=record, training_set=training_set, progress=not as_json
    )
    finish(results, folder, overwrite, as_json)


def scenario(
    source: _options.ScenarioArgument = DEFAULT,
    assignments: _options.SetOption = None,
    seed: _options.SeedOption = None,
) -> None:
    """Print a scenario in full, as commented TOML that is ready to edit."""
    from pilotfree.scenario import as_toml

    # TOML is UTF-8, whatever the terminal's code page.
    text = as_toml(_options.resolve(source, assignments, seed))
    sys.stdout.buffer.write(text.encode("utf-8", "replace"))

"""A progress bar on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

_LOG_EVERY_S = 15.0


@contextmanager
def progress_bar(unit: str, enabled: bool = True) -> Iterator[Callable[[int, int], None]]:
    """Give a function to call with (done, total).

    A terminal or a notebook gets a bar that vanishes at the end; a log gets a line now and then.
    """
    console = Console(stderr=True, markup=False, highlight=False)
    if not enabled:
        yield lambda done, total: None
    elif console.is_terminal or console.is_jupyter:
        with progress.Progress(
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TextColumn(unit),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=console,
            transient=True,
            refresh_per_second=5,
        ) as bar:
            task = bar.add_task(unit, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
    else:
        last = time.monotonic()

        def log(done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() - last >= _LOG_EVERY_S:
                last = time.monotonic()
                console.print(f"{done}/{total} {unit}")

        yield log

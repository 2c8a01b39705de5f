"""A progress bar on standard error."""

import html
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

_LOG_EVERY_S = 15.0
_REDRAW_EVERY_S = 0.5


@contextmanager
def progress_bar(unit: str, enabled: bool = True) -> Iterator[Callable[[int, int], None]]:
    """Give a function to call with (done, total).

    A terminal or a notebook gets a bar that vanishes at the end; a log gets a line now and then.
    """
    console = Console(stderr=True, markup=False, highlight=False)
    if not enabled:
        yield lambda done, total: None
    elif console.is_jupyter:
        yield from _in_notebook(unit)
    elif console.is_terminal:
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


def _in_notebook(unit: str) -> Iterator[Callable[[int, int], None]]:
    """One output of the cell, which is replaced in place and needs no widgets."""
    from IPython.display import DisplayHandle

    handle, last = DisplayHandle(), time.monotonic()
    handle.display({"text/plain": ""}, raw=True)

    def redraw(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _REDRAW_EVERY_S:
            last, text = time.monotonic(), f"{done}/{total} {unit}"
            bar = f'<progress value="{done}" max="{total}"></progress> {html.escape(text)}'
            handle.update({"text/plain": text, "text/html": bar}, raw=True)

    try:
        yield redraw
    finally:
        handle.update({"text/plain": ""}, raw=True)

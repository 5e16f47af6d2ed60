"""What the command line shows while it works. All of it goes to standard error."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from headrace.core.progress import Advance, watching
from headrace.core.text import printable
from headrace.formulations.notices import compile_listeners

if TYPE_CHECKING:
    from rich.progress import Progress

_COMPILING = "Compiling the numerical kernels. This takes some seconds, and is kept for later runs."


def _bars() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    return Progress(
        *columns, TimeElapsedColumn(), console=console, transient=True, redirect_stdout=False
    )


@contextmanager
def showing_progress() -> Iterator[None]:
    """Draw a bar for each piece of long work, if a person is watching, and announce compiles."""
    shared_bars = cache(_bars)
    guard, told = threading.Lock(), threading.Event()

    @contextmanager
    def watcher(label: str, total: float | None) -> Iterator[Advance]:
        with guard:
            bars = shared_bars()
            task = bars.add_task(printable(label), total=total)
            if bars.console.is_terminal:
                bars.start()
        try:
            yield lambda amount: bars.advance(task, amount)
        finally:
            with guard:
                bars.remove_task(task)
                if bars.console.is_terminal and not bars.tasks:
                    bars.stop()

    def announce() -> None:
        if not told.is_set():
            told.set()
            print(_COMPILING, file=sys.stderr)

    compile_listeners.append(announce)
    try:
        with watching(watcher):
            yield
    finally:
        compile_listeners.remove(announce)

"""Warnings, notes and progress bars. They go to standard error, through the `crewdb` logger."""

import logging
import math
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("crewdb")

Advance = Callable[[float, str], None]
_bar_in_use = threading.Lock()


def warn(message: str) -> None:
    log.warning("%s", message)


@contextmanager
def said_once() -> Iterator[None]:
    """Drops a message that differs from an earlier one in its counts alone."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        was_said = (text := re.sub(r"(?<!\w)[\d,]+ ", "", record.getMessage())) in said
        said.add(text)
        return not was_said

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)


@contextmanager
def progress(label: str, total: float, by_clock: bool = False) -> Iterator[Advance]:
    """Yields `update(done, detail)`. Draws on a terminal only, and only if notes are wanted.

    With `by_clock`, `total` is in seconds and the bar fills by itself.
    """
    wanted = log.isEnabledFor(logging.INFO) and sys.stderr.isatty()
    if not wanted or not _bar_in_use.acquire(blocking=False):
        yield lambda done, detail: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, Task, TextColumn, TimeElapsedColumn
    from rich.progress_bar import ProgressBar

    class Bar(BarColumn):
        def render(self, task: Task) -> ProgressBar:
            if by_clock:
                task.completed = task.elapsed or 0
            return super().render(task)

    columns = (
        TextColumn("{task.description}", markup=False),
        Bar(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
    )
    try:
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=total if 0 < total < math.inf else None, detail="")
            yield lambda done, detail: bar.update(task, completed=done, detail=detail)
    finally:
        _bar_in_use.release()

"""Draws one stage's progress on a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_bar_in_use = threading.Lock()


@contextmanager
def progress_bar(
    label: str, total: float | None, by_clock: bool, is_wanted: bool
) -> Iterator[Callable[[float, str], None]]:
    """Yields `draw(done, detail)`. A stage within another has no bar of its own."""
    if not (is_wanted and sys.stderr.isatty() and _bar_in_use.acquire(blocking=False)):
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
            task = bar.add_task(label, total=total, detail="")
            yield lambda done, detail: bar.update(task, completed=done, detail=detail)
    finally:
        _bar_in_use.release()

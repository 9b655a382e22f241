"""Warnings, notes and progress. They go to the `crewdb` logger, and to the command's `Watch`."""

import logging
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from crewdb.support.budget import Budget
from crewdb.support.progress_bar import progress_bar

log = logging.getLogger("crewdb")

# Scripts rely on these, and docs/python.md says what each means.
WarningCode = Literal[
    "input_assumed",
    "input_suspect",
    "input_unused",
    "trips_skipped",
    "rules_suspect",
    "rules_replaced",
    "rules_broken",
    "not_checked",
    "not_in_force",
    "later_version",
    "days_replaced",
    "past_kept",
    "instruction_broken",
    "choice_lost",
    "staff_list",
    "roster_shape",
    "no_crew",
    "no_people",
    "export_limit",
    "job_failed",
    "machine",
]
TICK_SECONDS = 0.25


@dataclass(frozen=True)
class Notice:
    """A warning. The `code` says which kind it is, and the `text` is for people."""

    code: WarningCode
    text: str


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a stage has come. The last three are known only while duties are being chosen."""

    stage: str
    seconds: float = 0  # since the command began
    done: float = 0
    total: float | None = None  # None where the size of the stage is not known
    best: float | None = None  # the objective of the best plan so far
    bound: float | None = None
    uncovered: int | None = None


class Standing(NamedTuple):
    """The best plan so far."""

    best: float
    bound: float
    uncovered: int


# It returns True to stop the work.
ProgressCallback = Callable[[Progress], bool | None]


@dataclass
class Watch:
    """Gathers a command's warnings, and passes its progress to a callback that may stop it."""

    callback: ProgressCallback | None = None
    notices: list[Notice] = field(default_factory=list)
    failure: BaseException | None = None  # what the callback raised

    def __post_init__(self) -> None:
        self._began, self._whole_command = time.monotonic(), Budget()
        self._logged: set[str] = set()
        self._one_call_at_a_time = threading.Lock()

    @property
    def is_stopped(self) -> bool:
        return self._whole_command.interrupted.is_set()

    def budget(self, seconds: float | None, iterations: int | None = None) -> Budget:
        """It starts now, and ends early if the callback asks for a stop."""
        return replace(Budget.of(seconds, iterations), parent=self._whole_command)

    @contextmanager
    def active(self) -> Iterator[None]:
        token = _watch.set(self)
        try:
            yield
        finally:
            _watch.reset(token)

    def take(self, notice: Notice) -> None:
        """A command that starts again does not say the same thing twice."""
        if notice not in self.notices:
            self.notices.append(notice)
        if notice.text not in self._logged:
            self._logged.add(notice.text)
            log.warning("%s", notice.text)

    def tell(self, news: Progress) -> None:
        with self._one_call_at_a_time:
            if not self.callback or self.is_stopped:
                return
            try:
                wants_stop = self.callback(replace(news, seconds=time.monotonic() - self._began))
            except BaseException as error:  # it may be on any thread, so it is raised later
                self.failure, wants_stop = error, True
            if wants_stop is True:
                self._whole_command.interrupted.set()


_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)


def warn(message: str, code: WarningCode) -> None:
    if watch := _watch.get():
        watch.take(Notice(code, message))
    else:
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


class Stage:
    """A stage that is under way. Any thread may report on it."""

    def __init__(self, news: Progress, draw: Callable[[float, str], None]) -> None:
        self._news, self._draw, self._watch = news, draw, _watch.get()

    def advance(self, done: float, detail: str) -> None:
        self._news = replace(self._news, done=done)
        self._draw(done, detail)

    def improve(self, standing: Standing) -> None:
        self._news = replace(self._news, **standing._asdict())
        left = f" with {standing.uncovered} services left" if standing.uncovered else ""
        self._draw(0, f"best {standing.best:,.0f}{left}, bound {standing.bound:,.0f}")
        self._tell()

    @contextmanager
    def ticking(self, by_clock: bool) -> Iterator[None]:
        """The callback also hears of a stage that has no news, so that it can stop one."""
        if not (self._watch and self._watch.callback):
            yield
            return
        began, has_ended = time.monotonic(), threading.Event()

        def tick() -> None:
            while not has_ended.wait(TICK_SECONDS):
                if by_clock:
                    self._news = replace(self._news, done=time.monotonic() - began)
                self._tell()

        self._tell()
        (ticker := threading.Thread(target=tick, daemon=True)).start()
        try:
            yield
        finally:
            has_ended.set()
            ticker.join()

    def _tell(self) -> None:
        if self._watch:
            self._watch.tell(self._news)


@contextmanager
def progress(label: str, total: float = 0, by_clock: bool = False) -> Iterator[Stage]:
    """With `by_clock`, `total` is in seconds and the stage advances by itself."""
    size = total if 0 < total < float("inf") else None
    with progress_bar(label, size, by_clock, log.isEnabledFor(logging.INFO)) as draw:
        stage = Stage(Progress(stage=label, total=size), draw)
        with stage.ticking(by_clock):
            yield stage

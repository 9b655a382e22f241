"""Keeps Ctrl-C and SIGTERM from destroying a finished result that is not stored yet."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from crewdb.support.feedback import warn

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def stopping_deferred() -> Iterator[None]:
    """The first request to stop takes effect when the block ends, and a second at once."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    handlers = {n: h for n, h in handlers.items() if h not in (None, signal.SIG_IGN)}
    deferred: list[int] = []

    def deliver() -> None:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if deferred:
            signal.raise_signal(deferred.pop())

    def defer(number: int, _: FrameType | None) -> None:
        if deferred:
            deliver()
        else:
            deferred.append(number)
            warn(
                "Stopping as soon as the result is stored. Interrupt again to discard it.",
                "machine",
            )

    for number in handlers:
        signal.signal(number, defer)
    try:
        yield
    finally:
        deliver()

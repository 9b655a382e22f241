"""What a command keeps when another gets in first, and it must start again on the new state."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from crewdb.support.feedback import Notice, Watch

Result = TypeVar("Result")


class Memory:
    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.is_last_attempt = False  # it holds the database, so it must not search again
        self._results: dict[Hashable, tuple[Any, list[Notice]]] = {}

    def once(self, key: Hashable, work: Callable[[], Result]) -> Result:
        """For work that is dear, and for choices that must stay as they were first made."""
        if key not in self._results:
            earlier = len(self.watch.notices)
            self._results[key] = work(), self.watch.notices[earlier:]
        result: Result
        result, notices = self._results[key]
        for notice in notices:
            self.watch.take(notice)
        return result

    def forget(self, key: Hashable) -> None:
        del self._results[key]

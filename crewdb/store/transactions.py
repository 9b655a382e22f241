"""Load, operate, commit. An operation starts again if another command has got in first."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from crewdb.operations.change import Change
from crewdb.operations.memory import Memory
from crewdb.operations.state import StaleStateError, State
from crewdb.results import QueryResult, Summary
from crewdb.store.commit import commit
from crewdb.store.connection import reading, require_database_name, writing
from crewdb.store.load import load, load_held, nothing_stored, read_stamp
from crewdb.support.feedback import Watch

# After so many, the operation is run with the database held, so that it cannot be overtaken again.
OPEN_ATTEMPTS = 3

Result = TypeVar("Result", bound=Summary | QueryResult)
Answer = TypeVar("Answer")


def apply(
    path: Path,
    command: str,
    operation: Callable[[Change], Result],
    watch: Watch,
    *,
    dry_run: bool = False,
    may_create: bool = False,
) -> Result:
    """`may_create` is for a command that brings its own input, and so needs no database yet."""
    require_database_name(path)
    memory = Memory(watch)

    def operate(state: State) -> tuple[Change, Result]:
        watch.notices.clear()
        change = Change(state, command, memory)
        result = operation(change)
        if watch.failure:
            raise watch.failure
        return change, result

    def attempt(is_first: bool) -> tuple[Change, Result]:
        is_new = may_create and not path.exists()
        state, stamp = nothing_stored() if is_new else load(path, patient=not is_first)
        change, result = operate(state)
        if change.must_be_stored and not dry_run:
            with writing(path, patient=change.holds_a_search) as connection:
                if read_stamp(connection) != stamp:
                    raise StaleStateError
                commit(connection, change)
        return change, result

    def last_attempt() -> tuple[Change, Result]:
        memory.is_last_attempt = True
        with writing(path, patient=True, dry_run=dry_run) as connection:
            change, result = operate(load_held(connection, path).state)
            if change.must_be_stored and not dry_run:
                commit(connection, change)
        return change, result

    with watch.active():
        for number in range(OPEN_ATTEMPTS):
            with suppress(StaleStateError):
                change, result = attempt(is_first=not number)
                break
        else:
            change, result = last_attempt()
    if change.was_interrupted:
        raise KeyboardInterrupt
    return replace(result, warnings=tuple(watch.notices))


def consult(path: Path, question: Callable[[State], Answer]) -> Answer:
    """Asks something of one state, and changes nothing."""
    with suppress(StaleStateError):
        return question(load(path).state)
    with reading(path) as connection:
        return question(load_held(connection, path).state)

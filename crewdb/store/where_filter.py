"""Applies a planner's SQL condition to duties: those of a stored pool, or those just found."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import duckdb
from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import InputError
from crewdb.model.facts import TimetableFacts
from crewdb.model.shown import Shown
from crewdb.model.timetable import Timetable
from crewdb.operations.state import DutyCondition
from crewdb.store.migrations import migrate
from crewdb.store.rows import insert_batch
from crewdb.store.tables.shown import save_shown
from crewdb.store.tables.timetables import save_timetable

if TYPE_CHECKING:
    from crewdb.support.arrays import Ints


def candidates_where(connection: Connection, condition: str) -> Ints:
    """The candidate numbers of the rows of the view `duties` that meet the condition."""
    import numpy as np

    try:
        chosen = connection.table("duties").filter(condition).select("candidate")
        return np.asarray(chosen.fetchnumpy()["candidate"])
    except duckdb.Error as error:
        raise InputError(
            f"--where {condition!r} is not a condition on the view duties: {error}"
        ) from None


def sql_condition(timetable: Timetable, condition: str) -> DutyCondition:
    """It puts duties into a database of its own in memory, where the same views apply."""
    connection = duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})
    migrate(connection, 0)
    facts = TimetableFacts(source="", kind=timetable.kind, content_hash="")
    save_timetable(connection, 1, timetable, facts)
    save_shown(connection, Shown(timetable_id=1, pool_id=1))

    def candidates(duties: Any) -> Ints:
        connection.execute("DELETE FROM store.duties")
        insert_batch(connection, "duties", duties, pool_id=1)
        return candidates_where(connection, condition)

    return candidates

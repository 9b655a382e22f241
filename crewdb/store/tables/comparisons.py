"""Stores comparisons of timetables and plans."""

from duckdb import DuckDBPyConnection as Connection

from crewdb.operations.change import NewComparison
from crewdb.store.rows import insert, insert_many, stamp


def save_comparison(connection: Connection, comparison_id: int, new: NewComparison) -> None:
    comparison, timetables, plans = new
    names = ("old_timetable_id", "new_timetable_id", "old_plan_id", "new_plan_id")
    ids = dict(zip(names, (*timetables, *plans), strict=True))
    insert(connection, "comparisons", {"comparison_id": comparison_id} | ids | stamp())
    services = [
        {
            "change": pair.change,
            "old_service_id": pair.old and pair.old.service_id,
            "new_service_id": pair.new and pair.new.service_id,
        }
        for pair in comparison.services
        if pair.change
    ]
    duties = [
        {"change": change, "old_duty_id": old and old.duty_id, "new_duty_id": new and new.duty_id}
        for change, old, new in comparison.duties
    ]
    insert_many(connection, "service_changes", services, comparison_id=comparison_id)
    insert_many(connection, "duty_changes", duties, comparison_id=comparison_id)

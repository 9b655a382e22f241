"""The few figures that sum up the current plan and roster."""

from duckdb import DuckDBPyConnection as Connection

from crewdb.store.rows import record, scalar
from crewdb.store.timetables import count_skipped_trips


def headlines(connection: Connection) -> list[tuple[str, float | int | str, str]]:
    """Each has a name, a value and a note."""
    plan, roster = (
        record(connection, "FROM plan_summary") or {},
        record(connection, "FROM roster_summary"),
    )
    bound = "no bound is known"
    if plan["lower_bound"] is not None:
        verdict = (
            "proved optimal"
            if plan["status"] == "optimal"
            else f"gap {plan['gap_percent'] or 0:.1f}%"
        )
        bound = f"lower bound {round(plan['lower_bound'], 1):,.12g}, {verdict}"
    by_duties = plan["objective"] == "duties"
    figures: list[tuple[str, float | int | str, str]] = [
        ("Duties", plan["duties"], bound if by_duties else "")
    ]
    if plan["cost"] != plan["duties"]:
        figures.append(("Cost", round(plan["cost"], 1), "" if by_duties else bound))
    if roster:
        figures.append(
            (
                "Crews",
                roster["crews"],
                f"lower bound {roster['lower_bound']}; {roster['required']} with allowances",
            )
        )
    if services := scalar(
        connection, "SELECT services FROM timetables WHERE timetable_id = ?", plan["timetable_id"]
    ):
        figures.append(
            (
                "Services",
                services,
                f"{plan['uncovered']:,} NOT COVERED" if plan["uncovered"] else "all covered",
            )
        )
    if skipped := count_skipped_trips(connection, plan["timetable_id"]):
        figures.append(("Skipped trips", skipped, "NOT COVERED: they are faulty in the file"))
    stale = "" if plan["is_up_to_date"] else "; OUT OF DATE"
    return [
        *figures,
        (
            "Plan",
            plan["plan_id"],
            f"{plan['rules_name']}, {plan['created_at']:%Y-%m-%d %H:%M} UTC{stale}",
        ),
    ]

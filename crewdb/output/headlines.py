"""The few figures that sum up the current plan and roster."""

from duckdb import DuckDBPyConnection as Connection

from crewdb.store.rows import record, records, scalar
from crewdb.store.tables.timetables import count_skipped_trips

Figure = tuple[str, float | int | str, str]  # a name, a value and a note


def headlines(connection: Connection, with_crews: bool = True) -> list[Figure]:
    plan = record(connection, "FROM plan_summary") or {}
    bound = "no bound is known"
    if plan["lower_bound"] or plan["status"] == "optimal":
        verdict = (
            "proved optimal"
            if plan["status"] == "optimal"
            else f"gap {plan['gap_percent'] or 0:.1f}%"
        )
        bound = f"lower bound {round(plan['lower_bound'], 1):,.12g}, {verdict}"
    by_duties = plan["objective"] == "duties"
    figures: list[Figure] = [("Duties", plan["duties"], bound if by_duties else "")]
    if plan["cost"] != plan["duties"]:
        figures.append(("Cost", round(plan["cost"], 1), "" if by_duties else bound))
    if with_crews:
        figures += crews_headline(connection)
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


def crews_headline(connection: Connection) -> list[Figure]:
    """Empty where there is no roster."""
    return [
        (
            "Crews",
            row["crews"],
            f"lower bound {row['lower_bound']}; {row['required']} with allowances",
        )
        for row in records(connection, "FROM roster_summary")
    ]

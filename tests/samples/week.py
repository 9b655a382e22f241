"""A synthetic depot's week: three day types, 13 crews, and 18 people on 28 dates."""

from datetime import date
from pathlib import Path

from crewdb import ChangeOptions, Database, RosterOptions, SolveOptions
from crewdb.store.connection import reading

FILES = Path(__file__).with_name("week_files")
FIRST_DATE = date(2027, 1, 4)
ON = ("--on", "sat=saturday", "--on", "sun=sunday")


def make_week(path):
    database = Database(path)
    for day in ("sunday", "saturday", "weekday"):
        database.import_timetable(FILES / f"{day}.csv")
        database.generate(FILES / "rules.toml")
        database.solve(SolveOptions(name=day, iterations=2))
    on = {"sat": "saturday", "sun": "sunday"}
    database.roster(
        options=RosterOptions(on=on, staff=FILES / "staff.csv", start=FIRST_DATE, days=28)
    )
    return path


def person_days(database):
    """What each person has been told, by date and id."""
    sql = (
        "SELECT date, staff_id, activity, duty_name, signs_on_at, signs_off_at "
        "FROM dated_roster WHERE staff_id NOT NULL"
    )
    return {row[:2]: row[2:] for row in database.sql(sql).rows}


def changed(before, after):
    return {key for key in before.keys() | after.keys() if before.get(key) != after.get(key)}


def duties_in_force(database, day_type):
    """The services of each duty of that day type's latest plan, by the duty's number."""
    with database.showing(day_type):
        return dict(database.sql("SELECT duty_id, service_ids FROM plan_duties").rows)


def legal_swaps(database, day_type="weekday"):
    """Pairs of services, the latest in the day first."""
    options, found = ChangeOptions(day_type=day_type), []
    services = {service for own in duties_in_force(database, day_type).values() for service in own}
    for service in sorted(services, key=int, reverse=True):
        for way in database.legal_targets(service, options):
            verb, *pair = way.edits[0].split()
            if len(way.edits) == 1 and verb == "swap" and sorted(pair) not in found:
                found.append(sorted(pair))
                yield pair


def a_swap(database):
    """A command that is legal, whichever plan the solver has chosen."""
    return "swap", *next(legal_swaps(database))


def on_duty(database, day):
    """Someone who works their own line's duty on that date."""
    sql = "SELECT min(staff_id) FROM dated_roster WHERE date = ?::DATE AND activity = 'duty'"
    return database.sql(sql, [str(day)]).rows[0][0]


def in_force(database):
    """All that an undo gives back."""
    views = (
        "calendar",
        "day_types",
        "plan_duties",
        "roster_days",
        "instructions",
        "staff",
        "services",
    )
    with reading(database.path):
        rows = {view: sorted(map(repr, database.sql(f"FROM {view}").rows)) for view in views}
        return rows | {"days": person_days(database), "rules": database.rules()}

"""A synthetic depot's week: three day types, 13 crews, and 18 people on 28 dates."""

from datetime import date
from pathlib import Path

from crewdb import Database, RosterOptions, SolveOptions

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

"""A synthetic depot that is small enough to take hundreds of random commands."""

from datetime import date

from helpers import write, write_timetable

from crewdb import SolveOptions
from crewdb.model.clock import format_clock

MONDAY = date(2027, 3, 15)  # the clocks go forward on the second Sunday from here
RULES = (
    "duty_time_limit = 420",
    "max_connection_gap_minutes = 120",
    "[kinds.late]",
    'signs_on_between = ["15:00", "23:00"]',
    "[roster]",
    "min_rest_hours = 12",
    "max_working_days = 5",
    "weekly_rest_hours = 35",
    'limits = [{ measure = "working_hours", days = 7, most = 33 }, { kind = "late", most = 3 }]',
)
TRIPS = {"weekday": 12, "saturday": 8, "holiday": 5}
WEEKEND = {"sat": "saturday", "sun": "holiday"}


def random_timetable(day_type, rng, name="timetable.csv"):
    gap = 16 * 3600 // TRIPS[day_type] // 60 * 60
    starts = (5 * 3600 + n * gap + rng.choice((0, 0, 0, 1500)) for n in range(TRIPS[day_type]))
    rows = (
        f"{n} - X {format_clock(at)} X {format_clock(at + 5400)}" for n, at in enumerate(starts)
    )
    return write_timetable(*rows, name=name)


def plan_each_day(db, rng):
    for day_type in reversed(TRIPS):
        db.import_timetable(random_timetable(day_type, rng))
        db.generate(write("rules.toml", *RULES))
        db.solve(SolveOptions(name=day_type, iterations=1))

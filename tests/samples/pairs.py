"""A timetable small enough to plan by eye."""

from helpers import write, write_timetable

from crewdb import GenerateOptions, SolveOptions

# Two trains out and back. Each crew may come back on either.
PAIRS = (
    "a1 A X 06:00 Y 07:00",
    "a2 A Y 08:00 X 09:00",
    "b1 B X 06:30 Y 07:30",
    "b2 B Y 08:30 X 09:30",
)
HOME = 'bases = ["X"]'


def solved(db, services, *settings, pool="auto", **options):
    db.import_timetable(write_timetable(*services))
    db.generate(write("r.toml", *settings), options=GenerateOptions(pool=pool))
    db.solve(SolveOptions(iterations=2, **options))
    return [" ".join(ids) for (ids,) in db.sql("SELECT service_ids FROM plan_duties").rows]

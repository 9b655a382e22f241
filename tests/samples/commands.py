"""Random commands for the depot of three days. Each can tell whether its effect stands."""

from itertools import count

from helpers import one, write
from samples.three_days import TRIPS, random_timetable
from samples.week import duties_in_force

PEOPLE = [f"p{n}" for n in range(14)]
DAY_OF = "SELECT (activity, duty_id) FROM dated_roster WHERE staff_id = ? AND date = ?"
# The plan of a day type that is in force, and all that it was made from.
LINE_OF_PLANS = """
    WITH RECURSIVE line(plan_id) AS (
        SELECT plan_id FROM day_types WHERE day_type = ? AND holds_until IS NULL
        UNION SELECT parent_plan_id FROM plans JOIN line USING (plan_id)
    )
    SELECT service_ids FROM all_plan_duties JOIN line USING (plan_id)
"""
_files = count()


class Command:
    """`subject` is what it sets: a later command on the same subject may replace its effect."""

    subject = person = day = day_type = None

    def __init__(self, db, rng, dates):
        self.db, self.line = db, ()
        self.draw(rng, dates)

    def replaces(self, other):
        return self.subject is not None and self.subject == other.subject

    def meets(self, other, before, between):
        """By day type, or by person. `before` and `between` lie on either side of the other."""
        same_day_type = self.day_type and self.day_type == other.day_type
        days = [dates[self.day][2].get(self.person) for dates in (before, between) if self.person]
        return self.replaces(other) or same_day_type or len(set(days)) > 1


class Leave(Command):
    """A file of leave takes the place of the one before."""

    subject = "leave"

    def draw(self, rng, dates):
        self.person, self.day = rng.choice(PEOPLE), rng.choice(dates)
        file = write(f"leave-{next(_files)}.csv", "ID,Leave", f"{self.person},{self.day}")
        self.line = "roster", "--leave", file

    def holds(self):
        return one(self.db, DAY_OF, self.person, self.day)[0] == "leave"


class DayOff(Command):
    def draw(self, rng, dates):
        self.person, self.day = rng.choice(PEOPLE), rng.choice(dates)
        self.line = "staff", "take", self.person, self.day

    def holds(self):
        return one(self.db, DAY_OF, self.person, self.day)[0] in ("rest", "leave")


class Holiday(Command):
    def draw(self, rng, dates):
        self.subject, self.kind = rng.choice(dates), rng.choice(("saturday", "holiday"))
        self.line = "roster", "--on", f"{self.subject}={self.kind}"

    def holds(self):
        return (
            one(self.db, "SELECT day_type FROM calendar WHERE date = ?", self.subject) == self.kind
        )


class Split(Command):
    """A later re-plan may join the duty up again, but must have started from it."""

    def draw(self, rng, dates):
        self.day_type = rng.choice([*TRIPS])
        self.service = rng.choice([*duties_in_force(self.db, self.day_type).values()])[-1]
        self.line = "move", self.service, "--to", "new", "--for", self.day_type

    def holds(self):
        return ([self.service],) in self.db.sql(LINE_OF_PLANS, [self.day_type]).rows


class Lock(Command):
    def draw(self, rng, dates):
        self.day_type = rng.choice([*TRIPS])
        duty, self.services = rng.choice([*duties_in_force(self.db, self.day_type).items()])
        self.line = "instruct", "--lock", duty, "--for", self.day_type

    def holds(self):
        locks = "SELECT service_ids FROM instructions WHERE day_type = ? AND kind = 'lock'"
        return (self.services,) in self.db.sql(locks, [self.day_type]).rows


class Replan(Command):
    def draw(self, rng, dates):
        self.subject = self.day_type = rng.choice([*TRIPS])
        self.file = random_timetable(self.day_type, rng, f"timetable-{next(_files)}.csv")
        self.line = "replan", self.file, "--for", self.day_type, "--iterations", 1

    def holds(self):
        with self.db.showing(self.day_type):
            stored = self.db.sql("SELECT service_id, start_time FROM services").rows
        rows = (line.split(",") for line in self.file.read_text().splitlines()[1:])
        return sorted(stored) == sorted((row[0], row[3]) for row in rows)


class Mistake(Command):
    def draw(self, rng, dates):
        timetable = random_timetable("weekday", rng, f"timetable-{next(_files)}.csv")
        self.line = rng.choice(
            [
                ("roster", "--on", f"{dates[0]}=holiday", "--leave", "nosuch.csv"),
                ("plan", timetable, "--iterations", 1, "--staff", "nosuch.csv"),
                ("staff", "take", "nobody", dates[0]),
                ("move", "nosuch", "--to", "new"),
            ]
        )

    def holds(self):
        return False


COMMANDS = [Leave, DayOff, Holiday, Split, Lock, Replan, Mistake]

"""Long random sequences of commands, with today moving on. The oracles here read only the views."""

import os
import random
from collections import Counter, defaultdict
from datetime import date, timedelta
from itertools import pairwise

import pytest
from helpers import one, write
from samples.three_days import MONDAY, TRIPS, WEEKEND, plan_each_day, random_timetable
from samples.week import changed, person_days

from crewdb import ChangeOptions, InputError, ReplanOptions, RosterOptions
from crewdb.store.connection import reading

SEEDS = range(int(os.environ.get("CREWDB_SEQUENCES", 4)))
ROUNDS = 3  # of all the commands
# What a random command may fairly be refused for. Any other error fails the test.
REFUSALS = (
    "is before today",
    "is not among the dates",
    "is not on the staff",
    "is pinned to line",
    "is not pinned",
    "nothing to redo",
    "already drives service",
    "are both in duty",
    "nothing to swap",
    "has no duty",
    "No trains run on",
)


class Depot:
    """Each public method is a command, with random arguments."""

    def __init__(self, db, rng):
        self.db, self.rng, self.today = db, rng, MONDAY - timedelta(3)
        self.leave = {f"p{n}": set() for n in range(10)}
        plan_each_day(db, rng)
        people = {"staff": self._staff(), "start": MONDAY, "days": 21}
        self._roster(on=WEEKEND, timezone="Europe/Rome", **people)

    def new_leave(self):
        first = self._date()
        self.leave[self._person()] ^= {first + timedelta(n) for n in range(self.rng.randint(1, 4))}
        return self._roster(staff=self._staff())

    def new_staff_list(self):
        if len(self.leave) > 7 and self.rng.random() < 0.5:
            del self.leave[self._person()]
        else:
            self.leave.setdefault(f"p{self.rng.randrange(14)}", set())
        return self._roster(staff=self._staff())

    def more_dates(self):
        return self._roster(days=self.rng.choice((14, 21)))

    def holiday(self):
        return self._roster(on={str(self._date()): self.rng.choice((*TRIPS, None))})

    def new_week(self):
        on = {self.rng.choice(("fri", "sat", "sun")): self.rng.choice((*TRIPS, None))}
        return self._roster(on=on, since=self._since(), force=self.rng.random() < 0.3)

    def replan(self):
        day_type = self.rng.choice([*TRIPS])
        options = ReplanOptions(iterations=1, day_type=day_type, since=self._since())
        rules = (
            {"roster.min_rest_hours": self.rng.choice((12, 13))}
            if self.rng.random() < 0.2
            else None
        )
        return self.db.replan(random_timetable(day_type, self.rng), None, rules, options).roster

    def swap(self):
        options = ChangeOptions(day_type=self.rng.choice([*TRIPS]), since=self._since())
        first = self.rng.randrange(TRIPS[options.day_type] - 1)
        if self.rng.random() < 0.5:
            return self.db.swap(first, first + 1, options).roster
        return self.db.move(first, self.rng.choice((None, 1, 2)), options=options).roster

    def restore(self):
        plan = self.rng.randint(1, one(self.db, "SELECT max(plan_id) FROM plans"))
        return self.db.restore(plan, ChangeOptions(since=self._since())).roster

    def give(self):
        return self.db.give_duty(self._person(), self.rng.randint(1, 3), self._date())

    def take(self):
        return self.db.take_duty(self._person(), self._date())

    def swap_days(self):
        return self.db.swap_days(self._person(), self._person(), [self._date()])

    def pin(self):
        line = self.rng.choice((None, 1, 2, 3, 4))
        return self.db.pin(self._person(), line, ChangeOptions(since=self._since()))

    def undo(self):
        return self.db.undo()

    def redo(self):
        return self.db.redo()

    def _roster(self, force=False, **options):
        return self.db.roster(options=RosterOptions(**options), force=force)

    def _date(self):
        return self.today + timedelta(self.rng.randint(-2, 13))

    def _since(self):
        return self._date() if self.rng.random() < 0.4 else None

    def _person(self):
        return self.rng.choice(sorted(self.leave))

    def _staff(self):
        rows = (
            f"{person},{' '.join(map(str, sorted(days)))}" for person, days in self.leave.items()
        )
        return write("staff.csv", "ID,Leave", *rows)


COMMANDS = [name for name in vars(Depot) if not name.startswith("_")]


def spare_turns(db):
    sql = (
        "SELECT date, staff_id, spare_from, spare_until FROM dated_roster WHERE spare_from NOT NULL"
    )
    return {row[:2]: row[2:] for row in db.sql(sql).rows}


def moved_far(before, after):
    """The spare turns that now reach over two hours beyond their old times."""
    return {
        key
        for key in before.keys() & after.keys()
        if max(before[key][0] - after[key][0], after[key][1] - before[key][1]) > timedelta(hours=2)
    }


def assert_all_agree(db, today):
    dated = "SELECT date, plan_id, duty_id FROM dated_roster WHERE duty_id NOT NULL ORDER BY ALL"
    planned = "SELECT date, plan_id, duty_id FROM calendar JOIN all_plan_duties USING (plan_id) ORDER BY ALL"
    assert db.sql(dated).rows == db.sql(planned).rows
    off_their_lines = """
        WITH days AS (SELECT *, count(*) OVER (PARTITION BY roster_id, cycle) AS length FROM store.roster_days)
        SELECT date, staff_id FROM dated_roster AS dated JOIN calendar USING (date)
        LEFT JOIN store.period_lines AS line USING (staff_id)
        LEFT JOIN days ON days.roster_id = calendar.roster_id AND days.cycle = line.cycle
            AND day - 1 = (start_day - 1 + (date - ?::DATE)) % length
        WHERE activity = 'duty' AND NOT is_exception AND date > ?
            AND starts = (SELECT max(starts) FROM store.periods WHERE starts <= date)
            AND (days.plan_id, days.duty_id) IS DISTINCT FROM (dated.plan_id, dated.duty_id)
    """
    assert db.sql(off_their_lines, [MONDAY, today]).rows == []


def assert_rests_hold(days):
    work = defaultdict(list)
    for (day, person), (_, duty, on, off) in sorted(days.items()):
        work[person] += [(day, on, off)] if duty else []
    for duties in work.values():
        run = 1
        for (day, _, off), (later, on, _) in pairwise(duties):
            rest = (on - off) / timedelta(hours=1) - (day < date(2027, 3, 28) <= later)
            run = 1 if (later - day).days > 1 and rest >= 35 else run + 1
            assert rest >= 12 and run <= 5
        for first, _, _ in duties:
            week = (off - on for day, on, off in duties if 0 <= (day - first).days < 7)
            assert sum(week, timedelta()) <= timedelta(hours=33)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", SEEDS)
def test_every_step_leaves_a_legal_calendar_and_accounts_for_its_changes(db, monkeypatch, seed):
    monkeypatch.setattr("crewdb.roster.search.EFFORTS", (1, 1))
    rng = random.Random(seed)
    depot, worked = Depot(db, rng), Counter()
    before, changes, given_out = person_days(db), [], set()
    spares = spare_turns(db)
    for command in rng.sample(COMMANDS * ROUNDS, len(COMMANDS) * ROUNDS):
        depot.today += timedelta(rng.random() < 0.6)
        monkeypatch.setenv("CREWDB_TODAY", str(depot.today))
        try:
            summary = getattr(depot, command)()
        except InputError as error:
            assert any(cause in str(error) for cause in REFUSALS), command
            summary = None
        with reading(db.path):  # one opening for all the questions
            after = person_days(db)
            given_out |= {day for day, _ in before}
            moved = moved_far(spares, spares := spare_turns(db))
            differences = {key for key in changed(before, after) | moved if key[0] in given_out}
            new = db.sql("SELECT date, staff_id FROM roster_changes").rows[len(changes) :]
            said = summary.dates.changed_days if summary and summary.dates else 0
            assert sorted(differences) == new and len(new) == said, command
            assert all(day >= depot.today for day, _ in differences), command
            if after != before:
                assert db.check().faults == (), command
                assert_all_agree(db, depot.today)
                assert_rests_hold(after)
            on_leave = "FROM dated_roster JOIN staff USING (staff_id) WHERE date >= ? AND duty_id NOT NULL AND date IN leave"
            assert db.sql(on_leave, [depot.today]).rows == []
        before, changes = after, changes + new
        worked[command] += bool(new)
    assert len(+worked) >= len(COMMANDS) / 2
    assert db.roster().dates.changed_days == 0

"""Hypothesis plays commands, dry runs, undos and two writers at once, as the days go by."""

import random
import shutil
import zlib
from datetime import timedelta
from itertools import count
from pathlib import Path

import pytest
from helpers import one, write
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test
from samples.commands import COMMANDS, PEOPLE
from samples.three_days import MONDAY, WEEKEND, plan_each_day
from samples.week import person_days

from crewdb import Database, RosterOptions
from crewdb.store.connection import reading

DAYS, LAST_TODAY = 21, MONDAY + timedelta(6)
REVISION = "SELECT max(revision) FROM revisions"
DUTIES_BY_DATE = """
    SELECT date, day_type, list(service_ids ORDER BY duty_id)
    FROM calendar LEFT JOIN all_plan_duties USING (plan_id) GROUP BY ALL
"""
any_command = st.builds(
    lambda kind, n: (kind, random.Random(n)), st.sampled_from(COMMANDS), st.integers(0, 999)
)


def by_date(db):
    """The plan, the duties and people's days of each date."""
    with reading(db.path):
        dates = {day: [kind, duties, {}] for day, kind, duties in db.sql(DUTIES_BY_DATE).rows}
        for day, plan_id in db.sql("SELECT date, plan_id FROM calendar").rows:
            dates[day].append(plan_id)
        for (day, person), work in person_days(db).items():
            dates[day][2][person] = work
    return dates


class Depot(RuleBasedStateMachine):
    def __init__(self, db, cli, meanwhile, set_today, seen):
        super().__init__()
        self.db, self.cli, self.meanwhile, self.set_today, self.seen = (
            db,
            cli,
            meanwhile,
            set_today,
            seen,
        )
        self.today = set_today(MONDAY - timedelta(1))
        self.now, self.revision = by_date(db), one(db, REVISION)
        self.earlier, self.later = [], []  # what undo and redo must give back, each with its day

    @rule(drawn=any_command)
    def one_command(self, drawn):
        command, stored = self._made(drawn), self._stored()
        code = self._run(command.line)
        assert code != 0 or command.holds(), command.line
        assert code != 2 or self._stored() == stored, command.line

    @rule(drawn=any_command)
    def dry_run(self, drawn):
        command, stored = self._made(drawn), self._stored()
        dry = self.cli(*command.line, "--dry-run")
        assert self._stored() == stored and dry.code == self._run(command.line), command.line

    @rule(one_drawn=any_command, other_drawn=any_command)
    def two_writers(self, one_drawn, other_drawn):
        slow, quick = self._made(one_drawn), self._made(other_drawn)
        alone = [self.cli(*each.line, "--dry-run").code for each in (slow, quick)]
        before = self.now
        results = self.meanwhile(lambda: (self._run(quick.line), self._stored(), self.now))
        code = self._run(slow.line)
        if not results:  # it had nothing to commit
            self.meanwhile()
            return
        [(other_code, stored, between)], lines = results, (slow.line, quick.line)
        assert code != 0 or slow.holds(), lines
        assert code != 2 or self._stored() == stored, lines
        assert other_code != 0 or quick.holds() or (code != 2 and slow.replaces(quick)), lines
        if alone == [0, 0] and not slow.meets(quick, before, between):
            assert other_code == 0 and slow.holds() and quick.holds(), lines
            assert code == 0 or one(self.db, "SELECT count(*) FROM open_duties"), lines
            self.seen.add("both succeed")

    @precondition(lambda self: self.earlier)
    @rule()
    def undo(self):
        self._step("undo", self.earlier, self.later)

    @precondition(lambda self: self.later)
    @rule()
    def redo(self):
        self._step("redo", self.later, self.earlier)

    @precondition(lambda self: self.today < LAST_TODAY)
    @rule(days=st.integers(1, 2))
    def time_passes(self, days):
        self.today = self.set_today(self.today + timedelta(days))

    def teardown(self):
        assert self.db.check().faults == ()

    def _stored(self):
        """The file is quicker to compare than its views, and they cannot differ unless it does."""
        assert not Path(f"{self.db.path}.wal").exists()
        return zlib.crc32(self.db.path.read_bytes())

    def _made(self, drawn):
        kind, rng = drawn
        return kind(self.db, rng, [day for day in sorted(self.now) if day > self.today])

    def _run(self, line):
        code = self.cli(*line).code
        if (revision := one(self.db, REVISION)) != self.revision:
            assert revision == self.revision + 1 and code in (0, 3), line
            self.earlier.append((self.now, self.today))
            self.later.clear()
            self._move_on()
        return code

    def _step(self, command, source, sink):
        (wanted, left_on), was, stored = source[-1], self.now, self._stored()
        run = self.cli(command)
        if run.code:
            assert run.code == 3 and left_on < self.today and self._stored() == stored, run
            return
        self._move_on()
        assert self._from_today(self.now) == self._from_today(wanted)
        source.pop()
        sink.append((was, min(left_on, self.today)))
        self.seen.add(command)

    def _move_on(self):
        was, self.now, self.revision = self.now, by_date(self.db), one(self.db, REVISION)
        for day in (day for day in was if day < self.today):
            assert self.now[day] == was[day], f"{day} has passed"

    def _from_today(self, dates):
        return {day: each for day, each in dates.items() if day >= self.today}


@pytest.mark.parametrize(
    ("number", "sequences", "steps"),
    [(0, 2, 15), *(pytest.param(n, 4, 25, marks=pytest.mark.thorough) for n in (1, 2, 3, 4))],
)
def test_no_change_is_lost_and_each_can_be_taken_back(
    cli, db, meanwhile, monkeypatch, number, sequences, steps
):
    monkeypatch.setattr("crewdb.roster.search.EFFORTS", (1, 1))
    plan_each_day(db, random.Random(0))
    staff = write("staff.csv", "ID", *PEOPLE)
    db.roster(options=RosterOptions(on=WEEKEND, staff=staff, start=MONDAY, days=DAYS))
    numbers, seen = count(), set()

    def set_today(day):
        monkeypatch.setenv("CREWDB_TODAY", str(day))
        return day

    def new_depot():
        copy = shutil.copy(db.path, Path(f"{next(numbers)}.duckdb").absolute())
        monkeypatch.setenv("CREWDB_DB", str(copy))
        return Depot(Database(copy), cli, meanwhile, set_today, seen)

    effort = settings(
        max_examples=sequences,
        stateful_step_count=steps,
        database=None,
        deadline=None,
        phases=[Phase.generate],  # shrinking would take an hour, and a failure prints its steps
        suppress_health_check=list(HealthCheck),
    )
    # Another release of Hypothesis may draw other steps from a seed, and miss one of these.
    for attempt in range(10):
        run_state_machine_as_test(seed(10 * number + attempt)(new_depot), settings=effort)
        if {"both succeed", "undo"} <= seen:
            return
    pytest.fail(f"the sequences came only to {seen}")

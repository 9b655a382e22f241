"""What the library tells its caller: progress, warnings and summaries."""

import re
from dataclasses import asdict
from datetime import date
from typing import get_args

import pytest
from helpers import ROOT, every_view, one, write

from crewdb import Notice, ReplanOptions, RosterOptions, SolveOptions
from crewdb.support.feedback import WarningCode

HOURS = SolveOptions(time_limit=10_000, gap_percent=0)


@pytest.fixture
def pooled(db, metro):
    db.import_timetable(metro[0])
    db.generate(metro[1])
    return db


def test_a_watch_stops_a_solve_and_the_best_so_far_is_kept(pooled):
    heard = []

    def watch(progress):
        heard.append(progress)
        return progress.uncovered == 0

    plan = pooled.solve(HOURS, watch=watch)
    assert (plan.stopped_by, plan.uncovered) == ("interrupted", 0)
    assert plan.duties <= heard[-1].best and pooled.check().complete
    assert [p.seconds for p in heard] == sorted(p.seconds for p in heard)


@pytest.mark.thorough
def test_a_watch_that_fails_stops_the_work_and_stores_nothing(pooled):
    before = every_view(pooled)
    with pytest.raises(ZeroDivisionError):
        pooled.solve(HOURS, watch=lambda progress: progress.best and 1 / 0)
    assert every_view(pooled) == before


def test_a_stopped_replan_leaves_the_old_plan_in_force(week):
    before, options = week.sql("FROM calendar").rows, ReplanOptions(time_limit=10_000, fresh=True)
    summary = week.replan("weekday2.csv", options=options, watch=lambda p: p.best is not None)
    assert summary.was_interrupted and week.sql("FROM calendar").rows == before


@pytest.mark.thorough
def test_a_stopped_roster_is_legal(pooled):
    pooled.solve(SolveOptions(iterations=1))
    summary = pooled.roster(watch=lambda progress: True)
    assert summary.crews and pooled.check().legal
    assert one(pooled, "SELECT stopped_by FROM rosters") == "interrupted"


def test_warnings_come_as_data(week, monkeypatch):
    assert week.roster().warnings == ()
    assert [each.code for each in week.solve(SolveOptions(iterations=1, seed=7)).warnings] == [
        "not_in_force"
    ]
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-15")
    late = week.roster(options=RosterOptions(leave="leave-late.csv"), dry_run=True)
    assert "past_kept" in {each.code for each in late.warnings}
    assert all(isinstance(each, Notice) and each.text for each in late.warnings)


def test_a_script_gets_the_warnings_in_json(cli, week):
    [warning] = cli("solve", "--iterations", 1, "--seed", 7, "--json").json["warnings"]
    assert warning["code"] == "not_in_force" and "crewdb roster" in warning["text"]


def test_the_manual_has_each_warning_code_and_each_is_used():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    source = "".join(file.read_text("utf-8") for file in ROOT.glob("crewdb/**/*.py"))
    for code in get_args(WarningCode):
        assert re.search(rf"^\| `{code}` \|", page, re.MULTILINE), code
        assert source.count(f'"{code}"') > 1, code


@pytest.mark.thorough
def test_summaries_agree_with_the_views(db, metro):
    """They are worked out apart, as a dry run has no views to read."""
    staff = write("staff.csv", "ID", *(f"p{n}" for n in range(70)))
    people = RosterOptions(staff=staff, start=date(2027, 1, 4), days=7)
    done = db.plan(*metro, options=SolveOptions(iterations=1), roster_options=people)
    stages = {
        "timetables": done.timetable,
        "pools": done.pool,
        "plans": done.plan,
        "rosters": done.roster,
    }
    for view, summary in stages.items():
        [row], said = db.sql(f"FROM {view}").dicts(), asdict(summary)
        shared = row.keys() & said.keys()
        assert len(shared) >= 3 and {k: row[k] for k in shared} == {k: said[k] for k in shared}
    for view in ("roster_weeks", "staff_summary"):
        said = done.roster.tables[view]
        stored = db.sql(f"SELECT {', '.join(said[0])} FROM {view}").dicts()
        assert sorted(stored, key=repr) == sorted(said, key=repr)

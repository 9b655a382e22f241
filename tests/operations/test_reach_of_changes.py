"""A change does what was asked, and no more."""

import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from helpers import eventually, every_view, one, write
from samples.week import changed, duties_in_force, legal_swaps, on_duty, person_days

from crewdb import ChangeOptions, ReplanOptions
from crewdb.operations.plans.solving import search

SOURCES = """
    SELECT DISTINCT parse_filename(source)
    FROM calendar JOIN plans USING (plan_id) JOIN timetables USING (timetable_id)
    WHERE day_type = 'weekday' AND date > ?::DATE
"""


def dates_of(week, person):
    return sorted(day for day, who in person_days(week) if who == person)


@pytest.mark.parametrize(
    "trying",
    [
        ("generate", "--set", "roster.min_rest_hours=16"),
        ("solve", "--seed", 5, "--iterations", 1),
        ("import", "weekday2.csv"),
    ],
)
def test_a_day_of_leave_adopts_nothing_that_is_on_trial(cli, week, trying):
    before, plans = person_days(week), week.sql("FROM day_types").rows
    leave = write("leave.csv", "ID,Leave", f"{on_duty(week, '2027-01-20')},2027-01-20")
    assert cli(*trying).code == cli("roster", "--leave", leave).code == 0
    assert len(changed(before, person_days(week))) == 2
    assert (
        week.sql("FROM day_types").rows == plans and one(week, "SELECT count(*) FROM rosters") == 1
    )


def test_a_bare_roster_still_adopts_a_trial_rule_after_leave(cli, week):
    cli("generate", "--set", "roster.min_rest_hours=14")
    assert cli("roster", "--leave", "leave-one.csv").code == cli("roster").code == 0
    with week.showing("2027-01-20"):
        assert week.rules().roster.min_rest_hours == 14
    assert week.check().legal


def test_someone_who_has_left_does_not_come_back(cli, week):
    assert cli("roster", "--staff", "staff-003-left.csv", "--from", "2027-01-11").code == 0
    assert cli("roster", "--staff", "staff-no-003-009.csv", "--from", "2027-01-25").code == 0
    cli("roster", "--leave", "leave-four.csv")
    assert dates_of(week, "003")[-1] == date(2027, 1, 10)
    assert dates_of(week, "009")[-1] == date(2027, 1, 24)
    assert one(
        week, "SELECT count(*) FROM dated_roster WHERE staff_id = '006' AND activity = 'leave'"
    )


def test_someone_who_joins_later_is_given_nothing_sooner(cli, week):
    assert cli("roster", "--staff", "staff-with-019.csv", "--from", "2027-01-25").code == 0
    assert cli("roster", "--staff", "staff-with-019-no-003.csv", "--from", "2027-01-11").code == 0
    assert dates_of(week, "019")[0] == date(2027, 1, 25)
    assert dates_of(week, "003")[-1] == date(2027, 1, 10)


def test_dates_that_come_back_are_no_change_since_the_issue(cli, week):
    issued = person_days(week)
    assert cli("export", "issue.xlsx", "--issue").code == 0
    assert cli("roster", "--to", "2027-01-20").code == cli("roster", "--to", "2027-01-31").code == 0
    assert cli("export", "issue.xlsx", "--issue").code == 0 and person_days(week) == issued
    cells = [cell for row in openpyxl.load_workbook("issue.xlsx")["Changes"].values for cell in row]
    assert "0 days changed since issue 1." in cells and "001" not in cells
    returns = "SELECT count(*) FROM roster_changes WHERE before IS NULL AND after NOT NULL"
    assert one(week, returns) == 11 * 18


def test_a_new_timetable_does_not_lapse_with_a_later_edit(cli, week, monkeypatch):
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-05")
    later = ChangeOptions(day_type="weekday", since=date(2027, 1, 18))
    assert week.swap(*next(legal_swaps(week)), later).roster
    replan = "[replan]", 'for = "weekday"', "iterations = 1"
    job = write("j.toml", 'watch = "weekday2.csv"', 'settle = "0s"', *replan)
    assert cli("jobs", "once", job).code == 0
    assert week.sql(SOURCES, ["2027-01-05"]).rows == [("weekday2.csv",)] and week.check().legal


def test_leave_that_was_declined_stays_out_of_a_later_correction(cli, week, monkeypatch):
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-15")
    before, person = person_days(week), on_duty(week, "2027-01-05")
    late = write("late.csv", "ID,Leave", f"{on_duty(week, '2027-01-06')},2027-01-06..2027-01-07")
    assert "--rewrite-past" in cli("roster", "--leave", late).err and person_days(week) == before
    assert cli("staff", "take", person, "2027-01-05", "--rewrite-past").code == 0
    assert {day for day, _ in changed(before, person_days(week))} == {date(2027, 1, 5)}


@pytest.mark.thorough
def test_nobody_covers_their_own_duty(cli, week):
    before, person = every_view(week), on_duty(week, "2027-01-12")
    refused = cli("staff", "take", person, "2027-01-12", "--cover", person)
    assert refused.code == 2 and "their own duty" in refused.err and every_view(week) == before


def test_an_edit_is_judged_by_the_rules_in_force(cli, week):
    duties = duties_in_force(week, "saturday")
    pair = next(own[:2] for own in duties.values() if len(own) > 6)
    edit = write("edit.txt", f"move {' '.join(pair)} --to new")
    refused = cli("edit", edit, "--for", "saturday")
    assert refused.code == 3 and "long_break" in refused.out
    looser = ReplanOptions(day_type="weekday", iterations=1)
    assert not week.replan(overrides={"long_break": "off"}, options=looser).rejected
    assert duties_in_force(week, "saturday") == duties
    assert cli("edit", edit, "--for", "saturday").code == 0
    assert pair in duties_in_force(week, "saturday").values() and week.check().legal


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        (("--staff", "nosuch.csv", "--from", "2027-01-04", "--to", "2027-01-31"), "nosuch.csv"),
        (("--staff", "rules.toml", "--from", "2027-01-04", "--to", "2027-01-31"), "rules.toml"),
        (("--rules", "no-roster.toml"), "roster.limits"),
    ],
)
def test_a_plan_that_ends_in_an_error_changes_nothing(cli, week, fault, named):
    before, rules = every_view(week), Path("rules.toml").read_text()
    write("no-roster.toml", rules.replace("most = 48", "most = 1"))
    refused = cli("plan", "weekday2.csv", "--name", "weekday", "--iterations", 1, *fault)
    assert refused.code == 2 and named in refused.err, refused
    assert every_view(week) == before


def test_new_permissions_on_an_old_file_bring_nothing_back(cli, week, monkeypatch):
    monkeypatch.setattr("crewdb.scheduler.inbox._TOGETHER_SECONDS", 0)
    Path("inbox").mkdir()
    job = write("j.toml", 'watch = "inbox"', 'settle = "0s"', "[replan]", "iterations = 1")
    old, new = Path("inbox/old.csv"), Path("inbox/new.csv")
    shutil.copy("weekday2.csv", old)
    eventually(lambda: shutil.copy("weekday.csv", new).stat().st_ctime > old.stat().st_ctime)
    assert cli("jobs", "once", job).code == 0
    before = person_days(week)
    eventually(lambda: old.chmod(0o664) or old.stat().st_ctime > new.stat().st_ctime)
    assert cli("jobs", "once", job).code == 0 and person_days(week) == before
    assert week.sql(SOURCES, ["2027-01-01"]).rows == [("weekday.csv",)]


@pytest.fixture
def starve(monkeypatch):
    """From then on each search ends a duty short, as it might on a slow machine."""
    make_plan = search.make_plan

    def cut_short(*given):
        solved = make_plan(*given)
        *duties, lost = solved.plan.duties
        plan = replace(solved.plan, duties=duties, uncovered=dict.fromkeys(lost.service_ids, "?"))
        facts = replace(solved.facts, claim=replace(solved.facts.claim, status="feasible"))
        return replace(solved, plan=plan, facts=facts, left_for_want_of_time=len(lost.legs))

    return lambda: monkeypatch.setattr(search, "make_plan", cut_short)


def test_a_replan_that_is_cut_short_falls_back_on_a_stored_plan(cli, week, starve):
    first, how = duties_in_force(week, "weekday"), ("--for", "weekday", "--iterations", 1)
    assert cli("replan", "weekday2.csv", *how).code == 0
    starve()
    assert cli("replan", "weekday.csv", *how).code == 0
    assert sorted(duties_in_force(week, "weekday").values()) == sorted(first.values())


def test_a_plan_that_covers_less_than_it_could_stays_a_draft(cli, week, starve):
    before = person_days(week)
    starve()
    run = cli("replan", "weekday2.csv", "--for", "weekday", "--iterations", 1)
    assert run.code == 3 and "a longer one might cover" in run.out + run.err
    assert person_days(week) == before and one(week, "SELECT count(*) FROM plans") == 4

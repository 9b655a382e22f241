from datetime import date

import pytest
from helpers import every_view, one, quick_and_thorough, write
from samples.week import changed, duties_in_force, in_force, legal_swaps, on_duty, person_days

from crewdb import ChangeOptions, InputError

ONCE = "--iterations", 1
CHANGES = {
    "leave": ("roster", "--leave", "leave-four.csv"),
    "leaver": ("roster", "--staff", "staff-003-left.csv", "--from", "2027-01-11"),
    "joiner": ("roster", "--staff", "staff-with-019.csv", "--from", "2027-01-25"),
    "holiday": ("roster", "--on", "2027-01-26=sunday"),
    "more dates": ("roster", "--to", "2027-02-07"),
    "fewer dates": ("roster", "--to", "2027-01-20"),
    "timetable": ("replan", "weekday2.csv", "--for", "weekday", "--from", "2027-01-18", *ONCE),
    "rules": ("roster", "--set", "roster.min_rest_hours=14"),
    "trial": ("generate", "--set", "duty_time_limit=450"),
    "draft": ("solve", "--seed", 3, *ONCE),
    "lock": ("instruct", "--lock", 2, "--for", "weekday"),
    "pin": ("staff", "pin", "018", 1),
}


@pytest.mark.parametrize(
    "name", quick_and_thorough(CHANGES, slow=CHANGES.keys() - {"leave", "timetable", "lock"})
)
def test_undo_gives_back_what_was_in_force_and_redo_the_change(cli, week, name):
    before = in_force(week)
    assert cli(*CHANGES[name]).code in (0, 3)
    after = in_force(week)
    assert after != before
    for command, state in (("undo", before), ("redo", after), ("undo", before)):
        run = cli(command)
        assert run.code == 0 and CHANGES[name][0] in run.out.splitlines()[0]
        assert in_force(week) == state
    assert week.check().legal and week.roster().dates.changed_days == 0


@pytest.mark.thorough
def test_undo_walks_back_to_nothing_and_redo_walks_all_the_way_forward(cli, week):
    whole, steps = in_force(week), one(week, "SELECT count(*) FROM revisions")
    assert [week.undo().revision for _ in range(steps)] == [*range(steps, 0, -1)]
    assert "nothing to undo" in cli("undo").err
    assert not any(week.status().values()) and person_days(week) == {}
    assert [week.redo().revision for _ in range(steps)] == [*range(1, steps + 1)]
    assert cli("redo").code == 2 and in_force(week) == whole
    kinds = "SELECT list(kind ORDER BY revision) FROM revisions"
    assert one(week, kinds) == ["change"] * steps + ["undo"] * steps + ["redo"] * steps


@pytest.mark.thorough
def test_a_new_change_ends_the_redo_and_the_next_undo_skips_what_was_undone(cli, week):
    for day in ("12", "13"):
        cli("roster", "--on", f"2027-01-{day}=sunday")
    week.undo()
    cli("roster", "--on", "2027-01-14=sunday")
    with pytest.raises(InputError, match="nothing to redo"):
        week.redo()
    assert [week.undo().command[-9:-7] for _ in range(2)] == ["14", "12"]


def test_an_undo_says_whose_days_change_and_records_them(cli, week):
    cli(
        "roster", "--leave", write("l.csv", "ID,Leave", f"{on_duty(week, '2027-01-20')},2027-01-20")
    )
    before, summary = person_days(week), week.undo()
    told = {(each.date, each.staff_id) for each in summary.dates.changes}
    assert told == changed(before, person_days(week)) and summary.effect == "2 person-days changed"
    assert one(week, "SELECT count(*) FROM roster_changes WHERE cause LIKE 'undo of%'") == 2


def test_days_that_have_passed_stay_as_they_were_worked(cli, week, monkeypatch):
    first = person_days(week)
    leave = write(
        "l.csv", "ID,Leave", f"{on_duty(week, '2027-01-06')},2027-01-06 2027-01-18..2027-01-20"
    )
    cli("roster", "--leave", leave)
    worked = person_days(week)
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-15")
    summary = week.undo()
    assert [notice.code for notice in summary.warnings] == ["past_kept"]
    now, today = person_days(week), date(2027, 1, 15)
    assert all(day >= today for day, _ in changed(worked, now)) and changed(worked, now)
    assert all(day < today for day, _ in changed(first, now)) and changed(first, now)
    assert week.check().legal and week.roster().dates.changed_days == 0
    week.redo()
    assert person_days(week) == worked


def test_the_past_is_undone_too_on_request(cli, week, monkeypatch):
    first = person_days(week)
    week.swap(*next(legal_swaps(week)), ChangeOptions(day_type="weekday"))
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-15")
    assert cli("undo", "--rewrite-past").code == 0 and person_days(week) == first


def test_the_past_keeps_the_plan_that_was_worked(week, monkeypatch):
    first = duties_in_force(week, "weekday")
    edited = week.swap(*next(legal_swaps(week)), ChangeOptions(day_type="weekday")).plan.plan_id
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-18")
    assert week.undo().effect and duties_in_force(week, "weekday") == first
    plans = "SELECT plan_id FROM calendar WHERE date IN ('2027-01-15', '2027-01-18') ORDER BY date"
    assert week.sql(plans).rows == [(edited,), (3,)] and week.check().legal


@pytest.mark.thorough
def test_an_undo_that_would_break_a_rest_is_refused(cli, db, monkeypatch):
    times = "Duty,Sign On,Sign Off", "early,05:00,13:00", "late,15:00,23:00"
    rules = write("r.toml", "[roster]", "min_rest_hours = 12")
    cli("import", write("d.csv", *times), "--format", "duties", "--rules", rules)
    cli("roster", "--staff", write("s.csv", "ID", "a", "b"), "--start", "2027-01-04", "--days", 7)
    assert cli("staff", "swap", "a", "b", *(f"2027-01-{n:02}" for n in range(4, 11))).code == 0
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-07")
    before, refused = every_view(db), cli("undo")
    assert refused.code == 3 and "min_rest_hours" in refused.out and every_view(db) == before


def test_undo_stops_at_a_planners_own_sql(cli, week):
    cli("roster", "--on", "2027-01-12=sunday")
    assert cli("sql", "--write", "CREATE TABLE notes AS SELECT 1 AS n").code == 0
    cli("roster", "--on", "2027-01-13=sunday")
    assert cli("undo").code == 0
    refused = cli("undo")
    assert refused.code == 2 and "sql --write" in refused.err
    assert one(week, "SELECT count(*) FROM calendar WHERE is_exception") == 1


def test_an_issue_and_a_calendars_sequence_never_rewind(cli, week):
    person, sequence = on_duty(week, "2027-01-20"), "SELECT max(revision) FROM store.diary"
    cli("roster", "--leave", write("l.csv", "ID,Leave", f"{person},2027-01-20"))
    assert cli("export", "issue.xlsx", "--issue").code == 0
    was = one(week, sequence)
    assert week.undo().dates.changed_days == 2
    assert one(week, "SELECT count(*) FROM store.issues") == 1 and one(week, sequence) == was + 1


@pytest.mark.thorough
def test_a_pool_that_was_pruned_is_not_shown_again(cli, week):
    assert cli("replan", "weekday2.csv", "--for", "weekday", *ONCE).code == 0
    assert week.prune() == 1 and cli("undo").code == 0 and week.status()["pool"] is None
    assert week.check().legal and cli("generate").code == cli("solve", *ONCE).code == 0

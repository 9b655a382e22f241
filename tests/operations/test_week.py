"""A depot's working week: each change moves only the days that it must."""

import json
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
from helpers import one, write, write_timetable
from samples.databases import made_or_copied
from samples.week import FIRST_DATE, ON, a_swap, changed, person_days

from crewdb import RosterOptions, SolveOptions
from crewdb.operations.plans.solving import search
from crewdb.output.shown_week import shown_week
from crewdb.store.connection import reading
from crewdb.store.queries import named_query
from crewdb.store.status import read_status
from crewdb.store.viewpoints import Viewpoint

DAY_PLANS = "SELECT DISTINCT weekday, plan_id FROM calendar WHERE weekday IN ('Fri', 'Sat', 'Sun')"
QUICK = ("--iterations", 1)


def recorded(db):
    return {*db.sql("SELECT date, staff_id FROM roster_changes").rows}


def a_working_day(db, staff_id):
    sql = "SELECT max(date) FROM dated_roster WHERE staff_id = ? AND activity = 'duty'"
    return one(db, sql, staff_id)


def test_a_day_of_leave_changes_two_days_and_the_week_is_remembered(cli, week):
    before, plans, day = person_days(week), {*week.sql(DAY_PLANS).rows}, a_working_day(week, "009")
    Path("more.csv").write_text(
        Path("staff.csv").read_text("utf-8").replace("Sá,Alder,", f"Sá,Alder,{day}"), "utf-8"
    )
    result = cli("roster", "--staff", "more.csv")
    after = person_days(week)
    assert result.code == 0 and "2 person-days: 009 Ines Sá (1)" in result.out
    assert len(after) == len(before) == 504 and len(changed(before, after)) == 2
    assert recorded(week) == changed(before, after) and after[day, "009"][0] == "leave"
    assert {*week.sql(DAY_PLANS).rows} == plans == {("Fri", 3), ("Sat", 2), ("Sun", 1)}
    assert one(week, "SELECT crews FROM roster_summary") == 13
    assert cli("roster", "--staff", "staff.csv").code == 0 and person_days(week) == before


@pytest.mark.parametrize("then", [("roster", *ON), ("replan", *QUICK)])
def test_a_swap_touches_only_the_holders_of_its_two_duties(cli, week, then):
    before = person_days(week)
    swap = a_swap(week)
    holders = "SELECT duty_id::VARCHAR FROM plan_services WHERE service_id IN (?, ?)"
    duties = {duty for (duty,) in week.sql(holders, swap[1:]).rows}
    assert cli(*swap).code == 0
    after = person_days(week)
    others = {key for key in changed(before, after) if before[key][1] not in duties}
    # One more day a week may go to mend a rest that the swap has cut short, but no rest day.
    assert len(changed(before, after) - others) == 2 * 20 and len(others) <= 4
    assert all(before[key][1] and after[key][1] for key in changed(before, after))
    assert cli(*then).code == 0 and person_days(week) == after
    assert {*week.sql(DAY_PLANS).rows} == {("Fri", 4), ("Sat", 2), ("Sun", 1)}
    assert week.check().legal


@pytest.mark.thorough
def test_a_saturday_timetable_needs_its_day_named_and_holds_from_its_date(cli, week):
    before = person_days(week)
    refusal = cli("replan", "saturday2.csv", *QUICK)
    assert refusal.code == 2 and "--for saturday" in refusal.err and person_days(week) == before
    assert "Did you mean saturday?" in cli("replan", "saturday2.csv", "--for", "saterday").err

    assert (
        cli("replan", "saturday2.csv", "--for", "saturday", "--from", "2027-01-15", *QUICK).code
        == 0
    )
    saturdays = "SELECT plan_id FROM calendar WHERE day_type = 'saturday'"
    assert week.sql(saturdays).rows == [(2,), (4,), (4,), (4,)]
    assert {day.day for day, _ in changed(before, person_days(week))} == {16, 23, 30}
    assert one(week, "SELECT name FROM plan_summary") == "weekday"
    assert cli("diff", "--for", "sat", "--json").json["services"] == {"retimed": 1}
    assert "06:00" in cli("explain", 1, "--for", "2027-01-09").out
    assert "05:55" in cli("explain", 1, "--for", "saturday").out
    assert cli("check", "--for", "sunday").out.startswith("6 duties checked")


@pytest.mark.parametrize(
    ("file", "person", "days"),
    [("staff-leave-from-to.csv", "001", 5), ("staff-annual-leave.csv", "002", 4)],
)
def test_leave_is_read_from_other_columns(cli, week, file, person, days):
    assert cli("roster", "--staff", file, *ON).code == 0
    sql = "SELECT count(*) FROM dated_roster WHERE staff_id = ? AND activity = 'leave'"
    assert one(week, sql, person) == days


def test_dates_are_read_day_first_where_they_must_be(cli, week):
    cli("roster", "--staff", "staff-day-first.csv", *ON)
    assert one(week, "SELECT leave FROM staff WHERE staff_id = '001'") == [date(2027, 1, 5)]


def test_a_file_of_absences_outlasts_a_new_staff_list(cli, week):
    day = a_working_day(week, "001")
    assert cli("roster", "--leave", write("away.csv", "ID,From,To", f"001,{day},{day}")).code == 0
    assert cli("roster", "--staff", "staff-003-left.csv").code == 0
    assert person_days(week)[day, "001"][0] == "leave"


def test_future_dates_follow_a_restored_plan(cli, week):
    before = person_days(week)
    assert cli("replan", "weekday2.csv", "--from", "2027-01-11", *QUICK).code == 0
    assert person_days(week) != before
    assert cli("restore", 3).code == 0 and person_days(week) == before
    assert one(week, "SELECT count(*) FROM day_types") == 3


@pytest.mark.thorough
def test_the_past_changes_only_when_asked(cli, week):
    def past():
        return {key: day for key, day in person_days(week).items() if key[0] < date(2026, 12, 20)}

    again = ("roster", "--staff", "staff.csv", "--start", "2026-11-30", "--days", 42, *ON)
    assert cli(*again).code == 0 and len(worked := past()) == 360
    swap = a_swap(week)
    assert cli(*swap).code == 0
    assert "--rewrite-past" in cli(*again).err and past() == worked
    for command in (("restore", 3), swap, ("roster", "--on", "sun=none")):
        refusal = cli(*command, "--from", "2026-12-14")
        assert refusal.code == 2 and "--rewrite-past" in refusal.err
    assert cli("roster", "--on", "2026-12-14=sunday").code == 2 and past() == worked
    assert cli("restore", 4, "--from", "2026-12-14", "--rewrite-past").code == 0
    assert {day.day for day, _ in changed(worked, past())} == {14, 15, 16, 17, 18}


def test_an_empty_rule_file_replaces_nothing(cli, week):
    before = person_days(week)
    refusal = cli("replan", "--rules", "empty.toml")
    assert refusal.code == 2 and "empty.toml: the file is empty" in refusal.err
    half = write("half.toml", "[roster]", "min_rest_hours = 12")
    rejection = cli("replan", "--rules", half, "--iterations", 1)
    assert rejection.code == 3 and "say nothing of duties" in rejection.out
    assert person_days(week) == before and one(week, "SELECT plan_id FROM plan_summary") == 3


def test_someone_who_leaves_keeps_their_past_and_a_spare_takes_their_line(cli, week, monkeypatch):
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-17")
    before = person_days(week)
    assert cli("roster", "--staff", "staff-003-left.csv").code == 0
    after = person_days(week)
    assert max(day for day, person in after if person == "003") == date(2027, 1, 17)
    [heir] = {person for _, person in changed(before, after)} - {"003"}
    assert all(after[day, heir] == before[day, "003"] for day, _ in changed(before, after))
    assert one(week, "SELECT count(*) FROM staff") == 17 and week.check().legal


@pytest.mark.thorough
def test_a_holiday_changes_its_own_date_and_can_be_taken_back(cli, week):
    before, holiday = person_days(week), date(2027, 1, 26)
    planned = cli("plan", "saturday2.csv", "--name", "holiday", *QUICK)
    assert planned.code == 0 and "--on DAYS=holiday" in planned.err and person_days(week) == before
    assert cli("roster", "--on", f"{holiday}=holiday").code == 0
    after = person_days(week)
    assert {day for day, _ in changed(before, after)} == {holiday}
    assert not any(before[key][0] == "rest" for key in changed(before, after))
    assert one(week, "SELECT count(duty_id) FROM dated_roster WHERE day_type = 'holiday'") == 9
    assert one(week, "SELECT name FROM plan_summary") == "weekday"
    assert cli("roster", "--on", f"{holiday}=weekday").code == 0 and person_days(week) == before


def test_a_solve_is_a_draft_until_it_is_rostered(cli, week):
    before = person_days(week)
    assert "not in force yet" in cli("solve", "--forbid", 1, *QUICK).err
    assert person_days(week) == before and "do not follow plan 4" in cli("status").out
    assert cli("roster").code == 0
    assert {*week.sql(DAY_PLANS).rows} == {("Fri", 4), ("Sat", 2), ("Sun", 1)}
    after = person_days(week)
    assert sum("rest" in (before[k][0], after[k][0]) for k in changed(before, after)) <= 16


def make_three_duties(db):
    trips = (
        "a A X 06:00 X 07:00",
        "b A X 07:10 X 08:00",
        "c B X 05:00 X 05:50",
        "d B X 04:00 X 04:50",
        "e A X 08:10 X 09:00",
        "f A X 09:10 X 10:00",
    )
    db.import_timetable(write_timetable(*trips))
    db.generate(write("r.toml", "min_services = 2", "[roster]", "min_rest_hours = 12"))
    db.import_duties(write("d.csv", "a,b", "d,c", "e,f"))
    db.roster(options=RosterOptions(staff=write("s.csv", "id", *"123"), start=FIRST_DATE, days=4))


@pytest.fixture
def three_duties(db):
    return made_or_copied(db, make_three_duties)


def plans_by_date(db):
    return [plan_id for (plan_id,) in db.sql("SELECT plan_id FROM calendar").rows]


def test_a_plan_with_released_services_waits_until_it_is_finished(cli, three_duties):
    db = three_duties
    assert cli("move", "a", "--to", 2, "--release").code == 3
    assert "leaves out 1 more service" in cli("roster").err
    assert "not in force yet" in cli("roster", "--staff", "s.csv").err
    assert db.sql("SELECT DISTINCT plan_id FROM dated_roster").rows == [(1,)]
    assert cli("move", "b", "--to", 2).code == 0
    assert db.sql("SELECT DISTINCT plan_id FROM dated_roster WHERE duty_id NOT NULL").rows == [(3,)]


@pytest.mark.parametrize(
    ("today", "then", "plans"),
    [
        ("2027-01-01", ("solve", "--finish", *QUICK), [1, 1, 3, 3]),
        ("2027-01-01", ("move", "b", "--to", 2), [1, 1, 3, 3]),
        ("2027-01-01", ("move", "b", "--to", 2, "--from", "2027-01-05"), [1, 3, 3, 3]),
        ("2027-01-07", ("move", "b", "--to", 2), [1, 1, 1, 1]),
    ],
)
def test_a_waiting_edit_keeps_its_date(cli, three_duties, monkeypatch, today, then, plans):
    assert cli("move", "a", "--to", 2, "--release", "--from", "2027-01-06").code == 3
    monkeypatch.setenv("CREWDB_TODAY", today)
    assert ("has passed" in cli(*then).err) == (today > "2027-01-06")
    assert plans_by_date(three_duties) == plans


def test_dates_that_began_too_early_are_withdrawn(cli, three_duties):
    before = person_days(three_duties)
    assert cli("roster", "--start", "2026-01-04").code == 0 and len(person_days(three_duties)) == 24
    assert "no dates left" in cli("roster", "--withdraw-before", "2027-02-01").err
    refusal = cli("roster", "--withdraw-before", FIRST_DATE)
    assert refusal.code == 2 and "--rewrite-past" in refusal.err
    mended = ("--start", FIRST_DATE, "--withdraw-before", FIRST_DATE, "--rewrite-past")
    assert cli("roster", *mended).code == 0
    assert person_days(three_duties) == before and len(recorded(three_duties)) == 12


def test_each_date_is_judged_with_the_kinds_in_force_on_it(db):
    def rules(late_from):
        kind = ("[kinds.late]", f'signs_on_between = ["{late_from}", "23:00"]')
        return write("r.toml", *kind, "[roster]", 'limits = [{ kind = "late", most = 2 }]')

    db.import_duties(write("d.csv", "Duty,Sign On,Sign Off", "1,14:00,21:00"), rules("15:00"))
    staff = write("s.csv", "id", *"abcd")
    db.roster(options=RosterOptions(staff=staff, start=FIRST_DATE, days=14))
    before, since = person_days(db), date(2027, 1, 11)
    assert not db.roster(rules("13:00"), options=RosterOptions(since=since)).open_duties
    assert min(changed(before, person_days(db)))[0] == since
    assert person_days(db)[since, "a"][1] is None  # by now, the two days before count as late
    assert db.check().faults == ()
    db.swap_days("a", "b", [date(2027, 1, 4)])
    assert person_days(db)[FIRST_DATE, "b"][1] == "1"


def test_today_is_that_of_the_calendars_time_zone(cli, three_duties, monkeypatch):
    class LateInLondon(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime(2027, 1, 5, 23, tzinfo=UTC).astimezone(tz or UTC)

    db = three_duties
    leave = write("l.csv", "id,leave", "1,2027-01-05")
    db.roster(options=RosterOptions(leave=leave, timezone="Asia/Tokyo"))
    db.roster(options=RosterOptions(on={"sun": None}, since=date(2027, 1, 7)))
    monkeypatch.delenv("CREWDB_TODAY")
    monkeypatch.setattr("crewdb.support.today.datetime", LateInLondon)
    with reading(db.path) as connection:
        assert read_status(connection)["dates"]["open_duties"] == 0
        assert shown_week(connection).since == date(2027, 1, 6)
    assert named_query("lines").bind({}, Viewpoint(db.path))["today"] == "2027-01-06"
    assert "until 2027-01-06" not in cli("status").out


def test_new_rules_repair_every_day_type(cli, week):
    assert cli("replan", "--set", "duty_time_limit=440", "--iterations", 2).code in (0, 3)
    longest = "SELECT max(epoch(signs_off_at - signs_on_at)) / 60 FROM dated_roster"
    assert one(week, longest) <= 440 and week.check().legal
    assert one(week, "SELECT min(plan_id) FROM calendar") > 3


def test_rules_that_came_in_with_another_day_stay_in_force(cli, week):
    assert cli("replan", "--for", "sunday", "--set", "duty_time_limit=490", *QUICK).code == 0
    assert cli("roster", "--set", "roster.min_rest_hours=11").code == 0
    rules = json.loads(one(week, "SELECT rules FROM rosters WHERE is_current"))
    assert (rules["duty_time_limit"], rules["roster"]["min_rest_hours"]) == (490, 11)


def test_dates_are_added_and_withdrawn_on_request(cli, week):
    before = person_days(week)
    assert cli("roster", "--start", "2027-01-11", "--days", 7).code == 0
    assert person_days(week) == before
    assert cli("roster", "--to", "2027-02-07").code == 0
    assert len(person_days(week)) == 18 * 35 and not recorded(week)
    assert cli("roster", "--to", "2027-01-31").code == 0
    assert person_days(week) == before and len(recorded(week)) == 18 * 7


def test_the_depots_duty_names_are_kept(cli, db, week):
    named = ("--db", "named.duckdb")
    cli("import", "duties-named.csv", "--format", "duties", "--rules", "rules.toml", *named)
    result = cli(
        "roster", "--staff", "staff.csv", "--start", "2027-01-04", "--only", "L02=mon-fri", *named
    )
    assert result.code == 0 and "E01" in result.out
    assert len(cli("query", "who-works", "L02", "--json", *named).json) == 50

    rows = week.sql("SELECT 'D' || duty_id, service_id FROM plan_services").rows
    week.import_duties(write("own.csv", "Duty,Service", *map(",".join, rows)))
    week.roster()
    assert cli(*a_swap(week)).code == cli("replan", "weekday2.csv", *QUICK).code == 0
    names = "SELECT DISTINCT duty_name FROM dated_roster WHERE day_type = 'weekday' AND duty_id NOT NULL"
    assert {*week.sql(names).rows} == {(name,) for name, _ in rows}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("status", "--db", "."), "is a folder"),
        (("roster", "--staff", "staff.csv", "--start", "9999-12-25"), "not in the years"),
        (("roster", "--on", "2027-02-30=sunday"), "no date 2027-02-30"),
        (("roster", "--timezone", "Europe/Roma"), "Did you mean Europe/Rome?"),
        (("report", "weekday.csv"), "weekday.csv"),
        (("status", "--db", "cut.duckdb"), "restore a backup"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(cli, week, arguments, cause):
    stored, timetable = week.path.read_bytes(), Path("weekday.csv").read_bytes()
    Path("cut.duckdb").write_bytes(stored[: len(stored) // 2])
    result = cli(*arguments)
    assert result.code == 2 and cause in result.err
    assert (week.path.read_bytes(), Path("weekday.csv").read_bytes()) == (stored, timetable)


@pytest.mark.thorough
def test_a_sweep_rosters_the_standing_week(cli, week, without_workers):
    [same, tighter] = cli("sweep", "--vary", "duty_time_limit=480,440", *QUICK, "--json").json
    assert same["crews"] == 13 <= tighter["crews"]
    assert cli("restore", tighter["plan_id"]).code in (0, 3) and week.check().legal
    assert one(week, "SELECT count(DISTINCT plan_id) FROM calendar WHERE plan_id > 3") == 3


def test_an_interrupted_plan_is_stored_beside_the_complete_one(week, monkeypatch):
    def interrupted(*arguments, **options):
        solved = whole(*arguments, **options)
        gone, *kept = solved.plan.duties
        plan = replace(solved.plan, duties=kept, uncovered=dict.fromkeys(gone.service_ids, ""))
        return replace(solved, plan=plan, was_interrupted=True)

    whole = search.make_plan
    monkeypatch.setattr(search, "make_plan", interrupted)
    summary = week.solve(SolveOptions(seed=3, iterations=1))
    assert summary.uncovered and "plan 3, which stays" in summary.set_aside
    assert one(week, "SELECT max(plan_id) FROM plans") == summary.plan_id == 4
    assert week.sql("SELECT plan_id, crews FROM roster_summary").rows == [(3, 13)]


@pytest.mark.thorough
def test_day_types_that_share_a_plan_change_apart(cli, week):
    cli("restore", 2, "--for", "sunday")
    assert cli("replan", "saturday2.csv", "--for", "saturday", *QUICK).code == 0
    assert {*week.sql(DAY_PLANS).rows} == {("Fri", 3), ("Sat", 4), ("Sun", 2)}


def test_a_setting_changes_each_periods_own_rules(cli, week):
    cli("roster", "--set", "roster.min_rest_hours=11", "--from", "2027-01-25")
    cli("roster", "--set", "roster.weekly_rest_hours=35")
    cli("roster", "--set", "roster.min_rest_hours=11", "--from", "2027-01-11")
    sql = "SELECT min(date), any_value(rules) FROM calendar JOIN rosters USING (roster_id) GROUP BY rules ORDER BY 1"
    held = [(day.day, json.loads(rules)["roster"]) for day, rules in week.sql(sql).rows]
    assert [(day, r["min_rest_hours"], r["weekly_rest_hours"]) for day, r in held] == [
        (4, 12, 35),
        (11, 11, 35),
    ]


@pytest.mark.thorough
def test_a_last_day_and_past_leave_outlast_later_files(cli, week, monkeypatch):
    cli("roster", "--staff", "staff-003-left.csv", "--from", "2027-01-18")
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-10")
    before = person_days(week)
    no_past_leave = (
        Path("staff-003-left.csv").read_text("utf-8").replace("2027-01-05..2027-01-08", "")
    )
    cli("roster", "--staff", write("later.csv", no_past_leave))
    spare = max(key for key, told in before.items() if key[0].day == 4 and told[0] == "spare")
    cli("staff", "take", spare[1], "2027-01-04", "--rewrite-past")
    assert changed(before, person_days(week)) == {spare}

    monkeypatch.setenv("CREWDB_TODAY", "2027-01-24")
    cli("roster", "--staff", "staff.csv")
    monkeypatch.setenv("CREWDB_TODAY", "2027-02-10")
    assert one(week, "SELECT count(*) FROM dated_roster WHERE staff_id = '003'") == 21
    assert week.check().legal


def test_duties_imported_again_keep_their_days_and_choices(cli, db):
    def imported(late_end):
        duties = ("E01,05:30,13:10", "E02,06:00,13:30", f"L02,14:00,{late_end}")
        db.import_duties(
            write("d.csv", "Duty,Sign On,Sign Off", *duties),
            write("r.toml", "[roster]", "min_rest_hours = 12"),
        )

    imported("21:00")
    cli(
        "roster",
        "--only",
        "E02=mon-fri",
        "--staff",
        write("s.csv", "id", *"abcd"),
        "--start",
        "2027-01-04",
        "--days",
        7,
    )
    cli("staff", "give", "d", "E01", "2027-01-06")
    before = person_days(db)
    imported("21:03")
    cli("roster")
    assert [before[key][1] for key in changed(before, person_days(db))] == ["L02"] * 7


def test_a_plan_under_a_new_name_takes_the_days_that_are_not_named(cli, week):
    cli("plan", "weekday2.csv", "--name", "winter", *QUICK)
    assert cli("roster", *ON).code == 0
    assert {*week.sql(DAY_PLANS).rows} == {("Fri", 4), ("Sat", 2), ("Sun", 1)}
    assert one(week, "SELECT count(DISTINCT day_type) FROM day_types") == 3


def test_a_train_that_falls_between_two_dates_plans_is_named(cli, db):
    rules = write(
        "r.toml",
        'bases = ["X"]',
        "repeats = true",
        "max_connection_gap_minutes = 60",
        "[away_rest]",
        "min_minutes = 300",
        "away_time_limit = 1200",
    )
    dates = ("--from", "2027-01-04", "--to", "2027-01-10")
    assert (
        cli(
            "plan",
            write_timetable("out - X 20:00 Y 22:00", "back - Y 06:00 X 08:00"),
            "--rules",
            rules,
            *dates,
        ).code
        == 0
    )
    result = cli("roster", "--on", "2027-01-06=none")
    assert result.code == 3 and "No crew drives 1 train" in result.err
    assert "2027-01-07 06:00 Y to X" in result.err and "do not run: 2027-01-06 06:00" in result.err
    assert db.check().uncovered_on_other_days == {"2027-01-07": ("06:00 Y to X",)}

"""Rules inferred from a depot's own duties, and its plan beside ours."""

import re
import tomllib

from helpers import one, write, write_timetable

from crewdb import Rules
from crewdb.model.clock import format_clock


def depot(db, long_duties=(), more_trains=(), more_duties=()):
    """Twenty duties of two trips, with a break of 40 minutes and a change of train between."""
    trains, duties = [*more_trains], [*more_duties]
    for n in range(20):
        at = [
            format_clock(60 * (300 + 25 * n + minutes)) for minutes in (-15, 0, 90, 130, 220, 230)
        ]
        off = format_clock(60 * (300 + 25 * n + 400)) if n in long_duties else at[5]
        trains += [f"a{n} A{n} X {at[1]} Y {at[2]}", f"b{n} B{n} Y {at[3]} X {at[4]}"]
        duties += [f"D{n},{at[0]},{off},{leg}{n}" for leg in "ab"]
    db.import_timetable(write_timetable(*trains))
    return db.import_duties(write("d.csv", "Duty,Sign On,Sign Off,Service", *duties))


def inferred(db, **options):
    return Rules(**tomllib.loads(db.propose_rules(**options)))


def test_the_tightest_settings_are_found(db):
    assert depot(db).status == "imported"
    rules = inferred(db)
    assert (rules.bases, rules.other_stations) == (("X",), ("Y",))
    assert rules.break_stations == rules.allowed_rake_change_stations == ("Y",)
    assert (rules.sign_on_minutes, rules.sign_off_minutes, rules.duty_time_limit) == (15, 10, 245)
    assert (rules.driving_time_limit, rules.continuous_drive_limit) == (180, 90)
    assert rules.long_break == rules.min_rake_gap_minutes == rules.max_connection_gap_minutes == 40
    assert rules.margin_minutes == 0  # with one, no duty could be made
    assert db.check(rules=rules).legal


def test_an_exception_is_named_and_sets_no_limit(cli, db):
    depot(db, long_duties=[7])
    assert "duty_time_limit = 245 has 1 exception: duty D7. Set 415" in cli("rules", "init").out
    assert [d.name for d in db.check(rules="rules.toml").duties if not d.legal] == ["D7"]


def test_one_duty_with_no_break_is_an_exception_too(cli, db):
    depot(db, more_trains=["c C X 12:00 X 13:00"], more_duties=["C,11:45,13:10,c"])
    assert db.check().legal
    assert "long_break = 40 has 1 exception: duty C. Set off" in cli("rules", "init").out


def test_what_many_duties_do_is_no_exception(db):
    depot(db, long_duties=range(5))
    assert inferred(db).duty_time_limit == 415


def test_usual_limits_can_still_be_had_and_come_with_a_margin(db):
    depot(db)
    rules = inferred(db, usual=True)
    assert (rules.duty_time_limit, rules.margin_minutes) == (480, 5)


def test_a_margin_that_would_strand_a_service_is_not_proposed(db):
    db.import_timetable(write_timetable("1 A X 06:00 X 09:58"))
    assert inferred(db).margin_minutes == 0


def test_splits_rests_rides_and_walks_are_found(db):
    trains = ("1 A X 06:00 Y 08:00", "2 B Z 08:20 X 09:00", "3 C X 13:00 X 15:00")
    trains += ("out D X 18:00 Far 22:00", "back E Far 07:00 X 11:00")
    db.import_timetable(write_timetable(*trains))
    rows = ("S,1,drive", "S,2,drive", "S,3,drive", "N,out,drive", "N,back,drive", "N,3,ride")
    assert db.import_duties(write("d.csv", "Duty,Service,Role", *rows)).status == "imported"
    rules = inferred(db)
    assert (rules.riding, rules.repeats, rules.transfers[0].minutes) == (True, True, 20)
    assert (rules.unpaid_break.max_minutes, rules.unpaid_break.spread_limit) == (240, 540)
    assert (rules.away_rest.stations, rules.away_rest.min_minutes) == (("Far",), 540)
    assert db.check(rules=rules).legal


def test_what_no_setting_allows_is_said(cli, db):
    db.import_timetable(write_timetable("1 A X 06:00 X 08:00", "2 B X 07:00 X 09:00"))
    db.import_duties(write("d.csv", "Duty,Service", "T,1", "T,2"))
    assert "No value of connection was found that allows duty T" in cli("rules", "init").out


def test_only_the_named_exceptions_break_the_rules_inferred_from_a_plan(planned):
    text = " ".join(planned.propose_rules(plan=1).replace("#", "").split())
    named = {
        n for names in re.findall(r"exceptions?: duty (.*?)\.", text) for n in names.split(", ")
    }
    checked = planned.check(rules=inferred(planned, plan=1)).duties
    assert {duty.name for duty in checked if not duty.legal} == named
    assert len(named) < len(checked) / 5


def test_compare_sets_the_plans_side_by_side_and_leaves_theirs_shown(cli, db):
    depot(db, long_duties=[7])
    cli("rules", "init")
    loose = "duty_time_limit=520", "driving_time_limit=400", "max_connection_gap_minutes=120"
    sets = [f"--set={setting}" for setting in (*loose, "allowed_rake_change_stations=off")]
    found = cli("compare", "--rules", "rules.toml", *sets, "--iterations", 3, "--json").json
    figures = {row["what"]: (row["theirs"], row["ours"]) for row in found["figures"]}
    assert figures["duties"][0] == 20 > figures["duties"][1] == found["ours"]["duties"]
    assert figures["driving hours"] == (60, 60)
    assert figures["hours of work in no service"] == (2.8, 0)
    assert one(db, "SELECT plan_id FROM plan_summary") == found["their_plan_id"] == 1
    assert cli("restore", found["ours"]["plan_id"]).code == 0


def test_compare_needs_duties(cli, planned):
    assert "No duties have been imported" in cli("compare").err


def test_the_magenta_lines_limits_are_found(db, shared):
    data = shared / "data"
    db.import_timetable(data / "depots/magenta-weekday.csv")
    db.import_duties(data / "depots/magenta-weekday-duties.csv")
    rules = inferred(db)
    assert (rules.duty_time_limit, rules.continuous_drive_limit) == (490, 161)
    assert (rules.break_stations, rules.min_rake_gap_minutes) == (("OKNS",), 25)

"""Work that is not driving, from the timetable and from the rules."""

import csv
import re
from pathlib import Path

import openpyxl
import pytest
from helpers import captured_warnings, one, timetable_of, write, write_timetable
from samples.feeds import feed_of

from crewdb import GenerateOptions, InputError, Rules, SolveOptions
from crewdb.model.clock import format_clock
from crewdb.model.timetable import Timetable
from crewdb.rules.other_work import with_other_work

HEADER = "service_id,rake,start_station,start_time,end_station,end_time,Activity"
DAY = ("1,A,X,06:00,X,07:00,", "yard,,X,07:00,X,08:30,SH", "2,B,X,08:30,X,09:30,")
LIMITS = ("duty_time_limit = 480", "driving_time_limit = 120", "min_rake_gap_minutes = 10")
SHUNTING = ('other_work.shunting = { values = ["sh"], skill = "shunter" }',)
TRAINS = (
    "1 A D 06:00 X 07:00",
    "2 A X 07:10 D 08:00",
    "3 A D 16:00 X 17:00",
    "4 A X 17:30 X 18:00",
)


def planned(db, *rules, rows=DAY, pool="list"):
    db.import_timetable(write("day.csv", HEADER, *rows))
    db.generate(write("rules.toml", *rules), options=GenerateOptions(pool=pool))
    return db.solve(SolveOptions(iterations=3))


def tasks(timetable, **work):
    found = with_other_work(timetable, Rules(other_work=work))
    return [
        f"{s.service_id} {s.rake} {s.start_station} {format_clock(s.start)} {format_clock(s.end)}"
        for s in found.services
        if s.other_work
    ]


@pytest.mark.parametrize("pool", ["list", "price"])
def test_declared_work_is_covered_and_is_work_but_not_driving(db, pool):
    plan = planned(db, *LIMITS, *SHUNTING, pool=pool)
    assert (plan.duties, plan.uncovered, plan.lower_bound) == (1, 0, 1)
    assert db.sql("SELECT duty_minutes, driving_minutes FROM plan_duties").rows == [(210, 120)]
    assert db.sql("SELECT other_work FROM plan_services").rows == [(None,), ("shunting",), (None,)]


def test_an_activity_that_is_not_declared_is_driving_as_before(db):
    assert planned(db, *LIMITS).duties == 2
    assert one(db, "SELECT sum(driving_minutes) FROM plan_duties") == 210
    assert db.sql("SELECT activity FROM services WHERE activity IS NOT NULL").rows == [("SH",)]


def test_likely_slips_are_named(db):
    rules = "other_work.shh = {}", 'other_work.prep = { before_trains_at = "XX", minutes = 5 }'
    with captured_warnings() as warnings:
        planned(db, *LIMITS, *rules)
    said = " ".join(map(str, warnings))
    assert "No row of the timetable has the activity shh. Did you mean SH?" in said
    assert "other_work.prep names XX, which no service uses" in said
    assert "does not declare the activity SH, so it counts as driving" in said


def test_other_work_is_no_break_from_continuous_driving(db):
    assert planned(db, "short_break = 30", "continuous_drive_limit = 119", *SHUNTING).duties == 2


def test_a_short_task_does_not_shorten_a_change_of_train(db):
    rows = "1,A,X,06:00,X,07:00,", "yard,,X,07:00,X,07:04,SH", "2,B,X,07:04,X,08:00,"
    assert planned(db, *LIMITS, *SHUNTING, rows=rows).duties == 3


def test_a_train_is_prepared_and_stabled_where_its_day_ends_or_it_stands():
    assert tasks(
        timetable_of(*TRAINS),
        prep={"before_trains_at": "D,X", "minutes": 20},
        stabling={"after_trains_at": "D,X", "minutes": 10},
    ) == [
        *("prep-1 A D 05:40 06:00", "stabling-2 A D 08:00 08:10"),
        *("prep-3 A D 15:40 16:00", "stabling-4 A X 18:00 18:10"),
    ]


def test_work_at_a_siding_leaves_it_part_of_its_station(db):
    rows = "1,A,X Shed,06:00,Y,07:00,", "2,B,X UP,06:00,Y,07:00,"
    prep = 'other_work.prep = { before_trains_at = "X Shed", minutes = 20 }'
    assert planned(db, 'jurisdiction_buckets = "X,Y"', prep, rows=rows).uncovered == 0
    assert one(db, "SELECT list(service_id) FROM services WHERE activity = 'prep'") == ["prep-1"]


def test_turns_are_cut_to_length_and_come_on_every_day_of_a_week():
    platform = {"turns_at": "X", "hours": ["23:00", "01:30"], "minutes": 90}
    assert tasks(timetable_of(*TRAINS), platform=platform) == [
        *("platform-2300 None X 23:00 24:30", "platform-2430 None X 24:30 25:30")
    ]
    week = Timetable(timetable_of(*TRAINS).services, "weekly")
    assert len({task.split()[0] for task in tasks(week, platform=platform)}) == 14


def test_work_is_added_only_once():
    rules = Rules(other_work={"prep": {"before_trains_at": "D", "minutes": 20}})
    once = with_other_work(timetable_of(*TRAINS), rules)
    assert with_other_work(once, rules) is once
    longer = tasks(once, prep={"before_trains_at": "D", "minutes": 30})
    assert longer == ["prep-1 A D 05:30 06:00", "prep-3 A D 15:30 16:00"]
    with pytest.raises(InputError, match="would add prep-1, which the timetable has as a train"):
        with_other_work(timetable_of(*TRAINS, "prep-1 B X 09:00 X 10:00"), rules)


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        ('prep = { before_trains_at = "D" }', "need minutes"),
        ('spare = { turns_at = "D" }', "turns_at and hours go together"),
        ("spare = { crews = 2 }", "need before_trains_at"),
        ("drive = {}", "cannot have the name 'drive'"),
        ('a = { values = "x" }\nb = { values = "X" }', "an activity of both"),
    ],
)
def test_unclear_work_is_refused(db, work, cause):
    with pytest.raises(InputError, match=cause):
        planned(db, "[other_work]", work)


def test_preparation_before_midnight_is_planned(db):
    rules = 'other_work.prep = { before_trains_at = "X", minutes = 20 }', *LIMITS
    assert planned(db, *rules, rows=["1,A,X,00:10,X,01:00,"]).duties == 1
    assert db.sql("SELECT duty_minutes, driving_minutes FROM plan_duties").rows == [(70, 50)]
    assert db.check().complete


def test_a_formula_can_read_it(db):
    rule = "require.after_yard = \"NOT bool_or(previous(other_work, '') = 'shunting')\""
    assert planned(db, *LIMITS, *SHUNTING, rule).duties == 2


def test_new_rules_with_more_work_cannot_come_into_force_over_a_plan_that_lacks_it(cli, db):
    planned(db, *LIMITS, *SHUNTING)
    more = "--set", 'other_work.prep={ before_trains_at = "X", minutes = 5 }'
    assert cli("check", *more, "--json").json["uncovered"] == ["prep-1", "prep-2"]
    assert "lacks prep-1, prep-2" in cli("roster", *more).err
    assert cli("replan", *more, "--iterations", 3).code == 0
    assert one(db, "SELECT count(*) FROM plan_services WHERE other_work = 'prep'") == 2


def test_only_someone_with_the_skill_is_given_it(cli, db):
    planned(db, *LIMITS, *SHUNTING, "roster.max_working_days = 6")
    staff = write("staff.csv", "ID,Skills", "P1,", "P2,Shunter", "P3,", "P4,shunter")
    cli("roster", "--staff", staff, "--start", "2027-01-04", "--to", "2027-01-17")
    worked = db.sql("SELECT DISTINCT staff_id FROM dated_roster WHERE duty_id = 1 ORDER BY 1")
    assert worked.rows == [("P2",), ("P4",)]


def test_it_shows_as_itself_in_every_output(cli, db):
    planned(db, *LIMITS, *SHUNTING)
    staff = write("staff.csv", "ID", "P1", "P2")
    assert "everyone is taken to have shunter" in (
        cli("roster", "--staff", staff, "--start", "2027-01-04", "--to", "2027-01-10").err
    )
    assert re.search(r"07:00 +08:30 +90 +shunting +yard", cli("check", "--duty", 1).out)
    assert "Service yard, shunting: X 07:00" in cli("explain", "yard").out
    for name in ("plan.csv", "plan.xlsx", "plan.html"):
        cli("report" if name.endswith("html") else "export", name)
    for format_ in ("ics", "tods"):
        cli("export", format_, "--format", format_)
    rows = csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines())
    assert [row["other_work"] for row in rows] == ["", "shunting", ""]
    cards = next(s for s in openpyxl.load_workbook("plan.xlsx") if "card" in s.title.lower())
    assert any("shunting" in row for row in cards.values)
    assert '"shunting"' in Path("plan.html").read_text("utf-8")
    assert ",Shunting," in Path("tods/run_events.txt").read_text("utf-8")
    diaries = "".join(path.read_text("utf-8") for path in Path("ics").glob("*.ics"))
    assert "shunting yard" in diaries.replace("\n ", "")


def test_an_export_with_the_rules_work_imports_elsewhere(cli):
    rules = write("r.toml", *LIMITS, 'other_work.prep = { before_trains_at = "D", minutes = 20 }')
    cli("plan", write_timetable(*TRAINS), "--rules", rules, "--iterations", 3)
    cli("export", "plan.csv")
    cli("import", "timetable.csv", "--db", "b.duckdb")
    again = cli("import", "plan.csv", "--format", "duties", "--rules", rules, "--db", "b.duckdb")
    assert (again.code, again.err) == (0, "With 2 pieces of other work: timetable 2.\n")


def test_a_feeds_trains_are_prepared(cli, db):
    trips = "out R 1 X 06:00:00 M 06:30:00 Y 07:00:00", "back R 1 Y 07:10:00 X 08:00:00"
    cli("import", feed_of(*trips), "--date", "2027-01-04")
    prep = 'other_work.prep = { before_trains_at = "X", minutes = 10 }'
    cli("generate", "--rules", write("r.toml", 'relief_stations = "M"', prep))
    assert cli("solve", "--iterations", 3).code == 0
    cli("export", "tods", "--format", "tods")
    events = csv.DictReader(Path("tods/run_events.txt").read_text("utf-8").splitlines())
    assert {row["trip_id"] for row in events if row["event_type"] == "Prep"} == {""}

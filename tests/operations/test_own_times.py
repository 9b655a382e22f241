"""A depot's duties keep their own hours, and the work in them that the timetable lacks."""

import csv

import pytest
from helpers import captured_warnings, one, write, write_timetable

from crewdb import InputError
from crewdb.model.clock import parse_clock

TRAINS = (
    "1 A X 06:00 Y 07:00",
    "2 A Y 07:10 X 08:00",
    "3 A X 09:00 Y 10:00",
    "4 A Y 10:10 X 11:00",
)
RULES = ("sign_on_minutes = 10", "sign_off_minutes = 10", "duty_time_limit = 490", 'bases = "X"')
HEADER = "Duty,Sign On,Sign Off,Service"
SIGNED = ("E1,03:00,08:30,1", "E1,03:00,08:30,2", "L1,,,3", "L1,,,4")
HOURS = "SELECT duty_name, sign_on, sign_off, paid_minutes FROM plan_duties ORDER BY 1"
AS_GIVEN = [("E1", "03:00", "08:30", 330), ("L1", "08:50", "11:10", 140)]


def imported(db, *rows, header=HEADER, trains=TRAINS, rules=RULES):
    db.import_timetable(write_timetable(*trains))
    return db.import_duties(write("d.csv", header, *rows), write("r.toml", *rules))


def steps(db, number=0):
    timeline = db.check().duties[number].timeline
    return [(step.activity, (step.end - step.start) // 60) for step in timeline]


def test_own_hours_are_kept_and_paid(db):
    assert imported(db, *SIGNED).status == "imported"
    assert db.sql(HOURS).rows == AS_GIVEN
    assert steps(db)[:3] == [("sign on", 10), ("other work", 170), ("drive", 60)]
    assert steps(db)[-2:] == [("other work", 20), ("sign off", 10)]


def test_one_duty_a_row_has_own_hours_too(db):
    imported(db, "E1,0300,0830,1 2", "L1,,,3 4", header="Duty,Sign On,Sign Off,Services")
    assert db.sql(HOURS).rows == AS_GIVEN


def test_hours_run_over_midnight(db):
    imported(db, "N,22:00,02:00,n", trains=["n A X 23:30 X 24:40"])
    assert db.sql(HOURS).rows == [("N", "22:00", "26:00", 240)]


@pytest.mark.parametrize(
    ("hours", "fault"),
    [
        ("05:55,08:10", "sign_on_minutes: duty E1: Time to sign on (5 min, limit at least 10"),
        ("05:50,07:50", "sign_off_minutes: duty E1: Time to sign off (-10 min"),
        ("03:00,11:11", "duty_time_limit: duty E1: Duty length (491 min"),
    ],
)
def test_own_hours_are_held_to_the_rules(db, hours, fault):
    with captured_warnings() as warnings:
        assert imported(db, f"E1,{hours},1", f"E1,{hours},2").status == "illegal"
    assert fault in str(warnings)


def test_a_bad_time_is_named_by_row(db):
    with pytest.raises(InputError, match="row 2, column 'Sign On': 'early' is not a time"):
        imported(db, "E1,early,08:30,1")


def test_they_survive_an_export_and_an_edit(cli, db):
    imported(db, *SIGNED, "S1,12:00,18:00,")
    cli("export", "plan.csv")
    db.import_duties("plan.csv")
    assert db.sql(HOURS).rows == [*AS_GIVEN, ("S1", "12:00", "18:00", 360)]
    assert cli("edit", write("e.csv", "move 3 E1", "move 4 E1")).code == 0
    assert db.sql(HOURS).rows == [("E1", "03:00", "11:10", 490), ("S1", "12:00", "18:00", 360)]


def test_a_replan_keeps_them_and_makes_room_for_a_later_train(cli, db):
    imported(db, *SIGNED, "S1,12:00,18:00,")
    cli("roster")
    later = write_timetable(TRAINS[0], "2 A Y 07:10 X 08:40", *TRAINS[2:], name="later.csv")
    assert cli("replan", later, "--iterations", 3, "--set", "max_services=2").code == 0
    assert db.sql(HOURS).rows == [
        *(("E1", "03:00", "08:50", 350), AS_GIVEN[1], ("S1", "12:00", "18:00", 360))
    ]


def test_hours_that_new_rules_forbid_lapse_with_a_warning(cli, db):
    imported(db, *SIGNED)
    run = cli("replan", "--iterations", 3, "--set", "duty_time_limit=200")
    assert "Duty E1 can no longer keep its own sign-on" in run.err
    assert db.sql(HOURS).rows[0] == ("E1", "05:50", "08:30", 160)


def test_a_locked_duty_keeps_them(cli, db):
    imported(db, *SIGNED)
    cli("generate")
    assert cli("solve", "--lock", "E1", "--iterations", 3).code == 0
    assert one(db, "SELECT min(sign_on) FROM plan_duties") == "03:00"


def test_a_delay_is_taken_up_by_own_hours(cli, db):
    imported(db, *SIGNED, "S1,12:00,18:00,")
    assert cli("disrupt", "--at", "07:30", "--delay", "2=15").code == 0
    sql = "SELECT duty_name, sign_on, sign_off, note FROM disruption_duties ORDER BY 1"
    assert db.sql(sql).rows[::2] == [
        *(("E1", "03:00", "08:30", "as planned"), ("S1", "12:00", "18:00", "as planned"))
    ]


def test_a_duty_with_no_service_is_rostered_and_exported(cli, db):
    imported(db, *SIGNED, "S1,12:00,18:00,SPARE")
    staff = write("staff.csv", "ID", *(f"P{n}" for n in range(5)))
    assert cli("roster", "--staff", staff, "--start", "2027-01-04", "--to", "2027-01-10").code == 0
    assert one(db, "SELECT count(*) FROM dated_roster WHERE duty_name = 'S1'") == 7
    commands = ("check",), ("slack",), ("report", "r.html"), ("export", "w.xlsx"), ("status",)
    assert [cli(*command).code for command in commands] == [0] * 5
    assert cli("export", "tods", "--format", "tods").code == 0


def test_unknown_work_becomes_other_work_that_later_plans_cover(cli, db):
    rows = ("E1,,Preparation,05:20,06:00", "E1,1,,,", "E1,2,,,", "E1,,Break,08:00,08:20")
    rows += ("E1,,Shunting,08:20,08:50", "E1,3,,,", "E1,4,,,")
    plan = imported(db, *rows, header="Duty,Service,Activity,Start,End")
    assert (plan.status, plan.uncovered) == ("imported", 0)
    sql = "SELECT service_id, start_station, start_time FROM plan_services WHERE other_work > ''"
    expected = [("Preparation-E1", "X", "05:20"), ("Shunting-E1", "X", "08:20")]
    assert db.sql(sql).rows == expected
    assert one(db, "SELECT driving_minutes FROM plan_duties") == 220
    cli("generate")
    assert cli("solve", "--iterations", 3).code == 0
    assert db.sql(sql).rows == expected


def test_work_with_no_times_fills_the_gap_that_it_stands_in(db):
    imported(db, *(f"E1,05:50,11:10,{work}" for work in (1, 2, "SHUNT", 3, 4)))
    assert ("SHUNT", 60) in steps(db)


@pytest.mark.parametrize("cell", ["99", "1x"])
def test_a_mistyped_service_is_still_refused(db, cell):
    with pytest.raises(InputError, match=f"row 3: the timetable has no service {cell}"):
        imported(db, "E1,05:50,08:10,1", f"E1,05:50,08:10,{cell}")


def test_a_mistyped_service_is_no_other_work_where_every_row_has_an_activity(db):
    rows = "E1,1,Passenger,06:00,07:00", "E1,22,Passenger,07:10,08:00", "E1,,,09:00,10:00"
    with pytest.raises(
        InputError, match=r"(?s)row 3: .* no service 22.*row 4: there is no service"
    ):
        imported(db, *rows, header="Duty,Service,Activity,Start,End")


def test_rules_are_inferred_from_duties_with_other_work_that_were_not_put_in_force(db):
    rows = "E1,,Shunting,00:20,06:00", "E1,1,,,", "E1,2,,,", "E1,3,,,", "E1,4,,,"
    assert imported(db, *rows, header="Duty,Service,Activity,Start,End").status == "illegal"
    assert "duty_time_limit = 660" in db.propose_rules()


def test_the_magenta_planners_duties_keep_their_times(db, shared):
    data = shared / "data"
    file = data / "depots/magenta-weekday-duties.csv"
    db.import_timetable(data / "depots/magenta-weekday.csv")
    db.import_duties(file, data / "rules/magenta.toml")
    theirs = {
        (row["Duty"], *(parse_clock(row[key]) % 86400 for key in ("Sign On", "Sign Off")))
        for row in csv.DictReader(file.read_text().splitlines())
    }
    sql = "SELECT duty_name, sign_on_seconds % 86400, sign_off_seconds % 86400 FROM all_plan_duties"
    assert len(theirs) == 88
    assert {*db.sql(sql).rows} == theirs

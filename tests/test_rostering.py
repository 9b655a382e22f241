from datetime import date, timedelta
from itertools import groupby, pairwise

import pytest
from helpers import one, write

from crewdb import InputError, RosterOptions
from crewdb.files.staff import parse_leave

DUTIES = "Duty,Base,Sign On,Sign Off,Days"
RULES = ("[roster]", "min_rest_hours = 12", "max_working_days = 6", "weekly_rest_hours = 30")


@pytest.fixture
def depot(db):
    """Two duties a day, which take three crews."""
    db.import_duties(
        write("d.csv", DUTIES, "1,B,06:00,14:00,", "2,B,15:00,23:00,"), write("r.toml", *RULES)
    )
    return db


def test_every_duty_is_on_every_weekday_once_with_even_hours(cli, planned):
    counts = planned.sql(
        "SELECT count(*) FROM roster_days WHERE duty_id NOT NULL GROUP BY duty_id, weekday"
    ).rows
    assert counts == [(1,)] * 7 * one(planned, "SELECT duties FROM plan_summary")
    crews, bound = planned.sql("SELECT crews, lower_bound FROM roster_summary").rows[0]
    assert crews == bound == one(planned, "SELECT count(*) / 7 FROM roster_days")
    assert one(planned, "SELECT min(rest_after_hours) FROM roster_days") >= 12
    assert one(planned, "SELECT stddev(working_hours) FROM roster_weeks") < 2.5
    result = cli("roster")
    assert "Mon  Tue  Wed" in result.out and "already stored" in result.out


def test_check_covers_the_stored_roster(cli, planned):
    assert "Roster checked, 0 faults" in cli("check").out
    stricter = cli("check", "--set", "roster.min_rest_hours=17")
    assert stricter.code == 3 and "roster.min_rest_hours" in stricter.out
    planned.sql("UPDATE store.roster_days SET duty_id = NULL WHERE duty_id = 1", write=True)
    assert "duty 1 on Mon is in no cycle" in cli("check").out


def test_a_week_of_different_plans_and_chosen_days(cli, db):
    rules = write("r.toml", *RULES)
    db.import_duties(write("sat.csv", DUTIES, "7,B,08:00,15:00,"), rules)
    db.import_duties(
        write(
            "week.csv", DUTIES, "1,B,06:00,14:00,", '2,B,07:00,15:00,"Mon,Thu"', "3,B,09:00,16:00,"
        )
    )
    assert cli("roster", "--on", "sat=1", "--on", "sun=none", "--only", "3=tue-wed").code == 0
    days = db.sql(
        "SELECT duty_id, list(weekday ORDER BY day_of_week) FROM roster_days WHERE duty_id NOT NULL GROUP BY 1"
    ).rows
    assert dict(days) == {
        1: ["Mon", "Tue", "Wed", "Thu", "Fri"],
        2: ["Mon", "Thu"],
        3: ["Tue", "Wed"],
        7: ["Sat"],
    }
    assert cli("check").code == 0
    assert "no plan sunday" in cli("roster", "--on", "sun=sunday").err


def test_allowances_are_whole_people(depot):
    percents = {
        "delay_allowance_percent": 10,
        "leave_allowance_percent": 30,
        "contingency_allowance_percent": 5,
    }
    summary = depot.roster(overrides={f"roster.{key}": value for key, value in percents.items()})
    assert (summary.crews, summary.required) == (3, 3 + 1 + 2 + 1)


def test_the_italian_preset_on_the_synthetic_depot(cli, db):
    cli("example", "depot")
    cli("import", "synthetic-depot.csv", "--format", "duties", "--rules", "italian-railways")
    summary = cli("roster", "--json").json
    assert summary["lower_bound"] <= summary["crews"] <= 1.05 * summary["lower_bound"]
    assert summary["crews"] == one(db, "SELECT count(*) FROM roster_days")
    assert one(db, "SELECT count(duty_id) FROM roster_days WHERE day_of_week < 6") == 100
    assert one(db, "SELECT max(day) FROM roster_days") <= 60
    assert (
        one(db, "SELECT count(DISTINCT kind) FROM (SELECT unnest(kinds) AS kind FROM roster_days)")
        == 4
    )
    assert cli("check").code == 0


def test_leave_goes_to_spare_staff_only_where_that_is_legal(depot):
    people = [
        "a,Ann,B,2027-01-04..2027-01-31",
        "b,Bo,b,2027-01-04..2027-01-31",
        "c,Cy,B,",
        "d,Di,B,",
    ]
    staff = write("s.csv", "id,name,base,leave", *people)
    summary = depot.roster(options=RosterOptions(staff=staff, start=date(2027, 1, 6), days=21))
    assert summary.staff_shortfall == 0 and summary.open_duties > 0
    assert one(depot, "SELECT count(duty_id) FROM dated_roster") == 2 * 21
    assert one(depot, "SELECT count(duty_id) FROM dated_roster WHERE staff_id IN ('a', 'b')") == 0
    spare = [row for row in depot.query("driver", driver="Di").dicts() if row["duty_id"]]
    assert len(spare) >= 12
    assert all(
        b["signs_on_at"] - a["signs_off_at"] >= timedelta(hours=12) for a, b in pairwise(spare)
    )
    runs = groupby(enumerate(spare), lambda entry: entry[1]["date"] - timedelta(entry[0]))
    assert max(len(list(run)) for _, run in runs) <= 6
    assert [row["weekday"] for row in depot.query("who-works", duty=1, day="Friday").dicts()] == [
        "Fri"
    ] * 3


def test_the_rotation_runs_on_when_more_dates_are_added(depot):
    staff = write("s.csv", "id", "a", "b", "c")
    depot.roster(options=RosterOptions(staff=staff, start=date(2027, 1, 4), days=28))
    whole = depot.sql("FROM dated_roster").rows
    depot.roster(options=RosterOptions(start=date(2027, 1, 13), days=19))
    assert depot.sql("FROM dated_roster").rows == whole


def test_a_new_roster_respects_the_work_already_done(depot):
    staff = write("s.csv", "id", *"abcdef")
    depot.roster(options=RosterOptions(staff=staff, start=date(2027, 1, 4), days=14))
    depot.import_duties(write("d.csv", DUTIES, "1,B,03:00,11:00,", "2,B,04:00,12:00,"))
    depot.roster(options=RosterOptions(start=date(2027, 1, 11), days=7))
    rests = "SELECT signs_on_at - lag(signs_off_at) OVER (PARTITION BY staff_id ORDER BY date) AS rest FROM dated_roster WHERE duty_id NOT NULL"
    assert one(depot, f"SELECT min(rest) FROM ({rests})") >= timedelta(hours=12)
    assert one(depot, "SELECT count(*) FROM open_duties WHERE covered_by IS NULL") == 0


def test_too_few_staff_is_a_shortfall_by_base(cli, depot):
    result = cli("roster", "--staff", write("s.csv", "id,base", "a,B"), "--start", "2027-01-04")
    assert result.code == 3 and "Too few staff at B: 2 more needed" in result.out


def test_a_bad_staff_file_stores_nothing(cli, depot):
    staff = write("s.csv", "id,base,leave", "a,C,", "b,B,01/02/2027", "a,B,")
    result = cli("roster", "--staff", staff, "--start", "2027-01-04")
    assert result.code == 2
    assert all(
        text in result.err
        for text in ("row 2, column 'base'", "row 3, column 'leave'", "listed twice")
    )
    assert one(depot, "SELECT count(*) FROM rosters") == 0


def test_leave_is_dates_and_ranges():
    assert sorted(parse_leave("2027-01-30 to 2027-02-01; 2027-03-05")) == [
        *(date(2027, 1, 30), date(2027, 1, 31), date(2027, 2, 1), date(2027, 3, 5))
    ]
    with pytest.raises(ValueError, match="does not exist"):
        parse_leave("2027-02-30")


def test_bad_duties_are_named(db):
    with pytest.raises(InputError, match="row 2, column 'Sign Off': 'late' is not a time"):
        db.import_duties(write("d.csv", DUTIES, "1,B,06:00,late,"), "italian-railways")

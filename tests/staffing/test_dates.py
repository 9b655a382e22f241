from datetime import date, timedelta
from itertools import groupby, pairwise

import pytest
from helpers import one, write
from samples.timed_duties import DUTIES, RULES

from crewdb import RosterOptions

pytestmark = pytest.mark.full_rostering


@pytest.fixture
def depot(db):
    """Two duties a day, which take three crews."""
    db.import_duties(
        write("d.csv", DUTIES, "1,B,06:00,14:00,", "2,B,15:00,23:00,"), write("r.toml", *RULES)
    )
    return db


def test_allowances_are_whole_people(depot):
    percents = {
        "delay_allowance_percent": 10,
        "leave_allowance_percent": 30,
        "contingency_allowance_percent": 5,
    }
    summary = depot.roster(overrides={f"roster.{key}": value for key, value in percents.items()})
    assert (summary.crews, summary.required) == (3, 3 + 1 + 2 + 1)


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

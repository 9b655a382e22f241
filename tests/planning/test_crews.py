"""Long-distance work: trips from home and back, and the crews that they need."""

from pathlib import Path

import pytest
from helpers import one, write
from samples.long_distance import LEGS, WEEKLY

from crewdb import SolveOptions
from crewdb.examples import write_example
from crewdb.examples.mainline import division_timetable
from crewdb.files.text import csv_text

QUICK = SolveOptions(iterations=3)


@pytest.fixture
def roha():
    return write_example("roha", Path())[0]


def trips(db, header, *rows, **overrides):
    db.plan(write("t.csv", header, *rows), "indian-railways", {"bases": "H"} | overrides, QUICK)
    assert db.check().legal
    return [
        " ".join(row[0])
        for row in db.sql(
            "SELECT flatten(list(trains ORDER BY shift)) FROM plan_shifts GROUP BY duty_id ORDER BY duty_id"
        ).rows
    ]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("days", "chains", "riding", "once"),
    [
        (1, 17, 7, 7),
        (2, 139, 9, 9),
        (3, 930, 9, 9),
        (4, 6499, 10, 10),
        (5, 44_936, 10, 10),
        (6, 280_199, None, None),
        (7, 2_053_410, None, None),
    ],
)
def test_roha_chains_over_a_horizon(db, roha, days, chains, riding, once):
    db.import_timetable(roha)
    assert db.generate("indian-railways", {"horizon_days": days}).duties == chains
    for cover, fewest in ((True, riding), (False, once)) if riding else ():
        summary = db.solve(SolveOptions(iterations=8, cover=cover))
        assert (summary.duties, summary.uncovered, summary.status) == (fewest, 0, "optimal")


@pytest.mark.thorough
def test_roha_needs_eleven_crews_and_the_heuristic_no_more_than_the_paper(cli, db, roha):
    no_riding = ("--rules", "indian-railways", "--set", "riding=false")
    assert cli("plan", roha, *no_riding, "--iterations", 3).code == 0
    assert db.sql(
        "SELECT crews, lower_bound, status, cycles, required FROM roster_summary"
    ).rows == [(11, 11, "optimal", 1, 16)]
    assert one(db, "SELECT sum(working_minutes) / 60 FROM plan_shifts") == pytest.approx(
        288.2, abs=0.05
    )
    book = db.query("detail-book").dicts()
    assert sum(len(row["duty_ids"]) for row in book) == 78
    assert [
        (r["sign_on"], r["days"], r["night_hours"]) for r in book if r["trains"] == ["11003"]
    ] == [("23:35", "Daily", 3.75)]
    assert cli("check").code == 0
    assert cli("plan", roha, "--method", "three-pass").code == 0
    assert 11 <= one(db, "SELECT crews FROM roster_summary") <= 13 and cli("check").code == 0


def test_a_little_riding_saves_roha_a_crew(db, roha):
    db.plan(roha, "indian-railways", options=QUICK)
    assert db.sql("SELECT crews, lower_bound FROM roster_summary").rows == [(10, 10)]
    assert 0 < one(db, "SELECT count(*) FROM plan_services WHERE role = 'ride'") <= 6
    assert db.check().complete


def test_short_legs_are_chained_within_the_running_limit(db):
    legs = (
        "1,H,Mon 06:00,A,Mon 10:00",
        "1,A,Mon 10:10,B,Mon 15:00",
        "2,B,Tue 06:00,H,Tue 09:00",
        "3,A,Tue 06:00,H,Tue 09:00",
    )
    trips(db, LEGS, *legs[:3])
    assert db.sql("SELECT len(service_ids) FROM plan_shifts").rows == [(2,), (1,)]
    trips(db, LEGS, *legs, driving_time_limit=539)
    assert (
        one(db, "SELECT max(driving_minutes) FROM plan_shifts") < 539
        and one(db, "SELECT uncovered FROM plan_summary") == 0
    )


@pytest.mark.parametrize(
    ("back", "is_legal"),
    [
        ("Mon 13:00,H,Mon 15:00", True),
        ("Mon 12:59,H,Mon 15:00", False),
        ("Thu 03:00,H,Thu 05:59", True),
        ("Thu 03:00,H,Thu 06:00", False),
    ],
)
def test_outstation_rest_and_time_away(db, back, is_legal):
    assert trips(db, LEGS, "1,H,Mon 07:00,A,Mon 09:00", f"2,A,{back}") == (
        ["1 2"] if is_legal else []
    )


def test_trips_run_over_the_end_of_the_week_and_through_other_bases(db):
    legs = ("1,H,Sun 20:00,G,Sun 23:00", "2,G,Mon 08:00,A,Mon 10:00", "3,A,Mon 20:00,H,Mon 23:00")
    assert len(trips(db, LEGS, *legs, bases="H,G")) == 1
    assert one(db, "SELECT crews FROM roster_summary") == 1


def test_riding_only_where_the_timetable_is_unbalanced(db):
    legs = ("1,H,Mon 06:00,A,Mon 08:00", "2,H,Mon 07:00,A,Mon 09:00", "3,A,Mon 18:00,H,Mon 20:00")
    assert sorted(trip.split()[1] for trip in trips(db, LEGS, *legs)) == ["(3)", "3"]


def test_hours_in_a_fortnight_add_crews(db):
    rows = ("1,Daily,H,06:00,A,15:00", "2,Daily,A,01:00,H,10:00")
    trips(db, WEEKLY, *rows)
    loose = one(db, "SELECT crews FROM roster_summary")
    assert db.roster(overrides={"roster.limits.1.most": 80}).crews > loose


def test_a_column_splits_the_crews(db):
    rows = (
        "1,H,Mon 06:00,A,Mon 08:00,diesel",
        "2,A,Tue 18:00,H,Tue 20:00,diesel",
        "3,H,Tue 05:00,A,Tue 07:00,electric",
        "4,A,Wed 18:00,H,Wed 20:00,electric",
    )
    assert trips(db, f"{LEGS},Traction", *rows, split_by="traction") == ["1 2", "3 4"]
    assert db.sql("SELECT base, crews FROM crew_requirement").rows == [
        ("H diesel", 1),
        ("H electric", 1),
    ]


@pytest.mark.thorough
def test_sections_apart_and_together(cli, db, without_workers):
    rows = division_timetable()
    sizes = {
        name: sum(
            7 if r["Days"] == "Daily" else len(r["Days"].split(","))
            for r in rows
            if r["Section"] == name
        )
        for name in ("IGP", "LNL", "PUNE", "ROHA")
    }
    assert list(sizes.values()) == [538, 364, 154, 78]
    Path("t.csv").write_text(csv_text([row for row in rows if row["Section"] in ("PUNE", "ROHA")]))
    cli("import", "t.csv")
    result = cli(
        "sections", "section", "--rules", "indian-railways", "--iterations", 1, "--json"
    ).json
    assert result["sections"].keys() == {"MUM PUNE", "MUM ROHA"}
    assert result["saved"] == sum(result["sections"].values()) - result["together"]["crews"] > 0
    assert db.status()["plan"] is None

"""A depot's own link: read, checked, scored, worked and improved."""

from datetime import date
from pathlib import Path

import openpyxl
import pytest
from helpers import one, write
from samples.timed_duties import DUTIES, RULES

from crewdb import InputError, RosterOptions

HEAD = "Week,Mon,Tue,Wed,Thu,Fri,Sat,Sun"
WEEKS = (
    "1,E,E,REST,L,L,REST,E",
    "2,REST,REST,E,E,E,E,REST",
    "3,L,L,L,REST,REST,L,L",
    "4,REST,REST,REST,REST,REST,REST,REST",
)
GRID = "SELECT days FROM roster_weeks"
MONDAY = date(2027, 1, 4)


@pytest.fixture
def depot(db):
    duties = write("d.csv", DUTIES, "E,B,05:00,13:00,", "L,B,15:00,23:30,")
    db.import_duties(duties, write("r.toml", *RULES))
    return db


def grid(db):
    return [" ".join(days) for (days,) in db.sql(GRID).rows]


AS_WRITTEN = [week[2:].replace("REST", "-").replace(",", " ") for week in WEEKS]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_link_is_scored_comes_into_force_and_comes_back_the_same(cli, depot, name):
    summary = depot.import_roster(write("link.csv", HEAD, *WEEKS))
    theirs, ours = summary.scores
    assert (theirs["crews"], theirs["single_rest_days"], theirs["lone_working_days"]) == (4, 3, 1)
    assert ours["crews"] == summary.roster.lower_bound == 3 and not summary.faults
    assert grid(depot) == AS_WRITTEN and depot.check().legal
    assert cli("export", name, "--format", "roster").code == 0
    assert cli("export", "link.csv", "--format", "roster").code == 2  # it may be the depot's own
    if name == "out.csv":
        assert Path(name).read_text().split() == [
            f"Base,Cycle,{HEAD}".replace("Cycle,", ""),
            *(f"B,{w}" for w in WEEKS),
        ]
    depot.roster(force=True)
    assert cli("import", name, "--format", "roster").code == 0 and grid(depot) == AS_WRITTEN


def test_cells_may_hold_times_and_any_usual_mark(depot):
    weeks = (
        "1,05:00-13:00,0500 - 1300,RD,l,L 15:00\u201323:30,,5.00 to 13.00,99",
        "2,R/D,off,05:00,E (05:00-13:00),e,W/E,-,99",
        "3,15:00-23:30,L,L,X,Rest Day,L,L,99",
        "4,,,,,,,,0",
    )
    header = "Line,Monday,Tues,Wed,Thurs,Fri,Sat,Sun,Hours"
    summary = depot.import_roster(write("link.csv", "Alder depot: main link", header, *weeks))
    assert grid(depot) == AS_WRITTEN and [w.code for w in summary.warnings] == ["input_unused"]


def test_a_workbook_whose_weeks_begin_on_sunday_keeps_its_days_in_order(depot):
    days = [day for week in WEEKS for day in week.split(",")[1:]]
    days, book = days[-1:] + days[:-1], openpyxl.Workbook()
    book.active.append(["Wk", "Sun", *HEAD.split(",")[1:-1]])
    for week in range(4):
        book.active.append([week + 1, *days[7 * week : 7 * week + 7]])
    book.save("link.xlsx")
    assert "begin on Sun" in depot.import_roster("link.xlsx").warnings[0].text
    assert grid(depot) == AS_WRITTEN


def test_a_fault_names_the_week_and_the_day_and_nothing_comes_into_force(cli, depot):
    moved = ("1,E,E,REST,L,L,E,E", "2,REST,REST,E,E,E,REST,REST", *WEEKS[2:])
    result = cli("import", write("link.csv", HEAD, *moved), "--format", "roster")
    assert (
        result.code == 3
        and "roster.min_rest_hours: cycle 1, week 1, Fri to Sat: 5.5 h" in result.out
    )
    assert not depot.sql("FROM rosters").rows
    assert cli("import", "link.csv", "--format", "roster", "--improve", 2).code == 0
    assert len(grid(depot)) == 4 and depot.check().legal


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("Q", "row 3, column 'Wed': there is no duty 'Q' on Wed"),
        ("L", "duty L on Wed is in the link already, at row 3, column 'Wed'"),
        ("06:00-13:00", "row 3, column 'Wed': no duty on Wed has the times"),
        ("E 06:00-13:00", "duty E on Wed is 05:00-13:00 in the plan"),
    ],
)
def test_a_cell_that_fits_no_duty_is_refused_with_its_place(depot, cell, cause):
    with pytest.raises(InputError, match=cause):
        depot.import_roster(write("link.csv", HEAD, WEEKS[0], f"2,,,{cell},E,E,E,", *WEEKS[2:]))


def test_a_duty_or_a_week_that_is_missing_is_never_silent(depot):
    link = write("link.csv", HEAD, WEEKS[0], "2,,,,E,E,E,", *WEEKS[2:])
    assert depot.import_roster(link).faults == ["coverage: duty E on Wed is in no cycle"]
    with pytest.raises(InputError, match="week 4 follows week 2"):
        depot.import_roster(write("link.csv", HEAD, *WEEKS[:2], WEEKS[3]))


def test_a_link_with_times_needs_no_plan(db):
    weeks = [week.replace("L", "1500-2330").replace(",E", ",05:00-13:00") for week in WEEKS]
    summary = db.import_roster(write("link.csv", HEAD, *weeks), write("r.toml", *RULES))
    assert summary.roster.crews == 4 and one(db, "SELECT duties FROM plan_summary") == 2
    assert db.sql("SELECT sign_on, sign_off FROM roster_days WHERE day = 4").rows == [
        ("15:00", "23:30")
    ]


def test_people_work_the_link_and_its_spare_days_give_cover(cli, depot):
    weeks = *WEEKS[:3], "4,,,SP,SPARE 05:00-13:00,A/R,,"
    depot.import_roster(write("link.csv", HEAD, *weeks))
    staff = write("s.csv", "id,leave", "a,", "b,2027-01-07", "c,", "d,")
    assert cli("roster", "--staff", staff, "--start", MONDAY, "--days", 7).code == 0
    assert grid(depot)[:3] == AS_WRITTEN[:3] and grid(depot)[3] == "- - spare spare spare - -"
    days = depot.sql("SELECT activity FROM dated_roster WHERE staff_id = 'd'").rows
    assert [a for (a,) in days] == ["rest", "rest", "spare", "cover", "spare", "rest", "rest"]
    cli("export", "out.csv", "--format", "roster")
    assert "REST,SPARE,SPARE 05:00-13:00,SPARE,REST" in Path("out.csv").read_text()
    assert cli("report").code == cli("export").code == cli("check").code == 0


def test_a_new_plan_keeps_the_links_rest_days(depot):
    depot.import_roster(write("link.csv", HEAD, *WEEKS))
    depot.import_duties(write("d.csv", DUTIES, "E,B,05:10,13:00,", "L,B,15:00,23:00,"))
    depot.roster()
    assert (
        grid(depot) == AS_WRITTEN and one(depot, "SELECT min(sign_on) FROM roster_days") == "05:10"
    )
    assert depot.roster(force=True).crews == 3


@pytest.mark.parametrize("most", [2, 6])
def test_an_improvement_changes_no_more_days_than_it_may(depot, most):
    before = depot.import_roster(write("link.csv", HEAD, *WEEKS)).roster.shape
    after = depot.roster(options=RosterOptions(improve=most)).shape
    pairs = zip(" ".join(AS_WRITTEN).split(), " ".join(grid(depot)).split(), strict=True)
    assert 0 < sum(was != now for was, now in pairs) <= most
    assert after["single_rest_days"] < before["single_rest_days"] and depot.check().legal
    depot.undo()
    assert grid(depot) == AS_WRITTEN


def test_a_link_that_keeps_a_limit_by_days_alone_is_read_so_unless_the_rules_say(db):
    db.import_duties(
        write(
            "d.csv", DUTIES, "L,B,14:00,22:00,Mon", "E,B,10:00,18:00,Tue,", "F,B,06:00,14:00,Wed"
        ),
        write(
            "r.toml", "[roster]", 'limits = [{ measure = "working_hours", days = 2, most = 16 }]'
        ),
    )
    link = write("link.csv", HEAD, "1,L,E,F,,,,")
    assert db.import_roster(link, None, {"roster.limits.1.by_clock": True}).faults
    summary = db.import_roster(link)
    assert not summary.faults and "any 48 hours it has 1 fault" in summary.warnings[0].text
    assert db.rules().roster.limits[0].by_clock is False and db.check().legal


@pytest.mark.thorough
def test_the_magenta_link_checks_clean_and_comes_back_the_same(db, shared):
    data = shared / "data"
    db.import_duties(data / "depots/magenta-turns.csv", data / "rules/five-day-week.toml")
    link = data / "depots/magenta-link.csv"
    assert not db.import_roster(link).faults and db.check().legal
    [written] = db.export("link.csv", "roster")
    assert written.read_text().split() == link.read_text().split()

from pathlib import Path

import pytest
from samples import strangers

from crewdb import ImportOptions, Rules
from crewdb.check.checker import Checker
from crewdb.files.timetable import read_timetable
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.plan import Leg, Plan
from crewdb.planning.objections.findings import objections_to
from crewdb.planning.stored_plan import StoredPlan

# Two return trips from Hub, with 100 minutes between them and 15 at End.
SHUTTLE = f"""{strangers.SERVICE_HEADER}
1,a,Hub,06:00,End,07:00
2,b,End,07:15,Hub,08:15
3,c,Hub,09:55,End,10:55
4,d,End,11:10,Hub,12:10
5,e,Hub,08:20,End,09:20
"""
TRAVEL = {"bases": ["Hub"], "travel_minutes": {"Hub": {"End": 60}}}


def blamed(duties, **settings):
    """Each objection to a legal plan, with its setting. A leg that ends in r is ridden."""
    Path("trips.csv").write_text(SHUTTLE)
    timetable, rules = read_timetable(Path("trips.csv"), ImportOptions()), Rules(**settings)
    checker = Checker(timetable, rules)
    checks = [
        checker.check_duty([Leg(leg[0], "ride" if leg[1:] else "drive") for leg in duty.split()])
        for duty in duties
    ]
    assert all(check.legal for check in checks)
    claim = PlanClaim(objective=rules.objective, status="feasible", stopped_by="finished")
    facts = PlanFacts(
        origin="solve", rules_name="", rules=rules.model_dump_json(), settings={}, claim=claim
    )
    plan = Plan([checker.duty_of(check, n) for n, check in enumerate(checks)])
    found = objections_to(StoredPlan(1, facts, plan, timetable))
    return {objection.kind: objection.setting for objection in found}


@pytest.mark.parametrize(
    ("settings", "setting"),
    [
        ({"max_connection_gap_minutes": 60}, "max_connection_gap_minutes"),
        ({"duty_time_limit": 300}, "duty_time_limit"),
        ({"allowed_rake_change_stations": ["End"]}, "allowed_rake_change_stations"),
        ({"driving_time_limit": 200}, "driving_time_limit"),
        ({}, "--time-limit"),
    ],
)
def test_short_duties_are_blamed_on_what_keeps_them_apart(settings, setting):
    assert blamed(["1 2", "3 4"], **settings) == {"short_duties": setting}


@pytest.mark.parametrize(
    ("settings", "setting"),
    [
        ({}, "bases"),
        ({"jurisdiction_buckets": {"All": ["Hub", "End"]}}, "jurisdiction_buckets"),
        ({"bases": ["Hub"], "travel_minutes": {"Hub": {"End": 0}}}, "travel_minutes"),
        (TRAVEL, None),
    ],
)
def test_ending_away_is_blamed_on_what_allows_it(settings, setting):
    assert blamed(["1 2 5"], **settings).get("ends_away") == setting


def test_travel_is_blamed_on_a_missing_base():
    assert blamed(["2 5"], **TRAVEL)["riding"] == "bases"


def test_travel_back_is_blamed_on_what_keeps_a_crew_from_driving_back():
    settings = TRAVEL | {"short_break": 30, "continuous_drive_limit": 100}
    assert blamed(["1", "2"], **settings)["riding"] == "continuous_drive_limit"


def test_riding_is_blamed_on_its_price_or_else_on_the_objective():
    duties, settings = ["1 2r 3 4"], {"bases": ["Hub"], "riding": True}
    assert blamed(duties, **settings)["riding"] == "costs.riding_minute"
    assert blamed(duties, **settings, costs={"riding_minute": 1})["riding"] == "costs.objective"


@pytest.mark.parametrize(
    ("settings", "setting"),
    [
        ({}, "max_connection_gap_minutes"),
        ({"min_rake_gap_minutes": 10}, "min_rake_gap_minutes"),
        ({"short_break": 10, "long_break": 90}, "long_break"),
    ],
)
def test_waiting_is_blamed_on_what_asks_for_it(settings, setting):
    assert blamed(["1 2 3 4"], **settings) == {"waiting": setting}


def test_little_driving_is_blamed_on_the_largest_other_use_of_time():
    assert blamed(["1 2"], sign_on_minutes=150) == {"little_driving": "sign_on_minutes"}


def test_a_solve_prints_its_objections_and_gives_them_as_json(cli):
    Path("radial.csv").write_text(strangers.radial())
    Path("rules.toml").write_text('allowed_rake_change_stations = ["Hub"]\nduty_time_limit = 480')
    cli("import", "radial.csv")
    cli("generate", "--rules", "rules.toml", "--set", "max_connection_gap_minutes=60")
    printed = cli("solve", "--iterations", 1).out
    assert "Likely cause: allowed_rake_change_stations." in printed
    objections = cli("solve", "--iterations", 1, "--json").json["objections"]
    assert [each["kind"] for each in objections] == ["short_duties", "ends_away"]
    assert all(each["text"] in printed and each["evidence"] in printed for each in objections)

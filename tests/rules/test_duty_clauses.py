"""The manual's duty clauses from real agreements, read from the manual; and the Austrian preset."""

import csv
import importlib.util
import random
import re
import tomllib
from collections import defaultdict

import pytest
from helpers import ROOT, SHARED, quick_and_thorough, timetable_of

from crewdb import Database, Rules, load_rules
from crewdb.check.checker import Checker
from crewdb.model.clock import format_clock, parse_clock
from crewdb.model.plan import Leg
from crewdb.model.timetable import Service, Timetable

PAGE = (ROOT / "docs/sql-rules.md").read_text("utf-8")
CLAUSES = {
    title.split()[0]: Rules.model_validate(tomllib.loads(settings))
    for title, settings in re.findall(r"^### (.*?)\n.*?```toml\n(.*?)```", PAGE, re.M | re.S)
} | {"Austria": load_rules("austrian-buses")}
AUSTRIAN = SHARED / "data" / "austrian"
needs_shared = pytest.mark.skipif(not AUSTRIAN.exists(), reason="needs the reference data")


def checked(clause, start, *minutes):
    """A duty from this time on: so many minutes of driving, then of a gap, and so on."""
    times = [parse_clock(start) + 60 * sum(minutes[:n]) for n in range(len(minutes) + 1)]
    spans = zip(times[::2], times[1::2], strict=True)
    rows = [f"{n} 1 X {format_clock(a)} X {format_clock(b)}" for n, (a, b) in enumerate(spans)]
    checker = Checker(timetable_of(*rows), CLAUSES[clause])
    return checker, checker.check_duty([Leg(str(n)) for n in range(len(rows))])


@pytest.mark.parametrize(
    ("clause", "legal", "illegal", "rule"),
    [
        ("EU", ("08:00", 359), ("08:00", 360), "eu_break"),
        ("EU", ("08:00", 240, 30, 240), ("08:00", 240, 29, 200), "eu_break"),
        ("EU", ("08:00", 240, 45, 241), ("08:00", 240, 44, 241), "eu_break"),
        ("EU", ("08:00", 270, 45, 270), ("08:00", 270, 45, 271), "eu_driving"),
        ("EU", ("03:01", 240, 45, 241), ("03:00", 240, 45, 241), "eu_driving"),
        ("EU", ("20:00", 240, 45, 240), ("20:00", 240, 45, 241), "eu_driving"),
        ("Germany's", ("08:00", 200, 15, 100, 15, 100), ("08:00", 200, 15, 100, 14, 100), "breaks"),
        ("Germany's", ("08:00", 270, 45, 271), ("08:00", 270, 44, 271), "breaks"),
        ("Germany's", ("08:00", 360, 30, 60), ("08:00", 300, 5, 56, 30, 60), "before_each_break"),
        ("Germany's", ("08:00", 60, 30, 360), ("08:00", 60, 30, 361), "after_the_last"),
        ("US", ("06:00", 200, 180, 200), ("06:00", 200, 181, 200), "split"),
        (
            "Austria",
            ("08:00", 120, 20, 60, 20, 70),
            ("08:00", 120, 20, 60, 19, 61),
            "unbroken_driving",
        ),
        ("Austria", ("08:00", 200, 30, 200), ("08:00", 100, 20, 100, 20, 200), "breaks"),
        ("Austria", ("06:00", 100, 640, 100), ("06:00", 100, 641, 100), "length"),
        ("Austria", ("06:00", 180, 30, 180, 30, 180), ("06:00", 180, 30, 180, 30, 181), "driving"),
        ("Austria", ("06:00", 200, 170, 200, 90, 30), ("06:00", 200, 170, 200, 91, 30), "work"),
    ],
)
def test_a_clause_holds_up_to_its_limit(clause, legal, illegal, rule):
    assert checked(clause, *legal)[1].broken == []
    assert [verdict.rule for verdict in checked(clause, *illegal)[1].broken] == [f"require.{rule}"]


@pytest.mark.parametrize(
    ("duty", "pay", "kinds"),
    [
        (("06:00", 300), 480, ("short",)),
        (("06:00", 250, 40, 250), 540 + 30, ()),
        (("06:00", 250, 180, 250), 500 + 10 + 40, ("split",)),
    ],
)
def test_us_pay_and_kinds(duty, pay, kinds):
    checker, check = checked("US", *duty)
    assert (check.cost, check.paid_seconds / 60, checker.class_of(check).kinds) == (pay, pay, kinds)


def test_british_advice_has_a_price():
    duties = ("06:59", 610), ("07:00", 610), ("15:00", 620), ("06:00", 600)
    assert [checked("British", *duty)[1].cost for duty in duties] == [550, 500, 600, 500]


def test_austrian_cost():
    """Of the break, the 20 minutes after the first two hours are unpaid. A split is not work."""
    check = checked("Austria", "06:00", 100, 40, 200, 200, 100)[1]
    assert check.cost == 2 * (640 - 200 - 20) + 640 + 180


def austrian(name):
    places = tomllib.loads((AUSTRIAN / f"{name}.toml").read_text())
    return load_rules("austrian-buses", places), places


@needs_shared
@pytest.mark.parametrize(
    ("name", "cost"), [("10_1", 14417), ("30_11", 48731), ("100_47", 164372), ("250_62", 427686)]
)
def test_published_austrian_plans_import_at_their_costs(name, cost):
    database = Database("crew.duckdb")
    database.import_timetable(AUSTRIAN / f"{name}.csv")
    plan = database.import_duties(AUSTRIAN / f"{name}-plan.csv", austrian(name)[0])
    assert (plan.status, plan.cost, plan.uncovered) == ("imported", cost, 0)


@needs_shared
@pytest.mark.parametrize("duties", quick_and_thorough([1_000, 100_000], slow=[100_000]))
def test_the_checker_agrees_with_the_outside_one_on_random_duties(duties):
    spec = importlib.util.spec_from_file_location("outside", SHARED / "tools/check_austrian.py")
    spec.loader.exec_module(outside := importlib.util.module_from_spec(spec))
    (rules, places), rng = austrian("100_47"), random.Random(duties)
    rows = [*csv.reader((AUSTRIAN / "100_47.csv").read_text().splitlines())][1:]
    legs = {
        i: outside.Leg(r, a, outside.minutes(s), b, outside.minutes(e)) for i, r, a, s, b, e in rows
    }
    checker = Checker(
        Timetable(Service(i, r, a, 60 * s, b, 60 * e) for i, (r, a, s, b, e) in legs.items()), rules
    )
    later = {
        i: sorted((j for j in legs if legs[j].start >= legs[i].end), key=lambda j: legs[j].start)
        for i in legs
    }
    near = {i: [j for j in later[i] if legs[j].origin == legs[i].to] for i in legs}
    verdicts = defaultdict(int)
    for _ in range(duties):
        ids = [rng.choice(rows)[0]]
        while rng.random() < 0.88 and (choices := rng.choice([near] * 9 + [later])[ids[-1]]):
            ids.append(choices[min(int(rng.expovariate(0.2)), len(choices) - 1)])
        cost, broken = outside.judge([legs[i] for i in ids], places)
        check = checker.check_duty([*map(Leg, ids)])
        assert check.legal == (not broken), ids
        if "connection" not in broken:
            assert (check.cost, len(check.broken)) == (cost, len(broken)), ids
        for rule in broken or ["legal"]:
            verdicts[rule] += 1
    assert len(verdicts) == 7 and verdicts["legal"] > duties / 5

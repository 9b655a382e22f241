"""What a stored plan claims, against brute force over random rules, costs, limits and options."""

import random
from functools import cache

import pytest
from duties.test_depth_first import brute_force, case_with_agreements, random_case
from helpers import one, write
from planning.test_short_limits import parts_of
from samples.databases import store_timetable
from samples.long_distance import WEEKLY
from samples.pairs import solved

from crewdb import GenerateOptions, InputError, Rules, SolveOptions
from crewdb.check.checker import Checker
from crewdb.model.timetable import Timetable
from crewdb.optimize import tuning
from crewdb.optimize.bounds.certificate import Certificate
from crewdb.optimize.problem import ANY

SERVICES = 6
# From 8 on, the cases have the rules of agreements.
SEEDS = [
    *range(4),
    8,
    9,
    *(pytest.param(n, marks=pytest.mark.thorough) for n in (4, 5, 6, 7, *range(10, 20))),
]
TWO_BASES = {"bases": "X,Y", "jurisdiction_buckets": {}}
PLAN_LIMITS = [
    {},
    {"limits": [{"most": 2}]},
    {"limits": [{"kind": "long", "most": 1}]},
    {"limits": [{"kind": "long", "most_share": 0.4}]},
    TWO_BASES
    | {"ratios": [{"bases": ["X", "Y"], "ratio": [1, 2], "within_duties": 0, "price": 3}]},
]


@cache
def case(seed):
    """The first of a few random cases that has a choice of duties, and no crew that may ride."""
    rng, draw = random.Random(seed), random_case if seed < 8 else case_with_agreements
    while True:
        timetable, rules = draw(3 * rng.randrange(1000) + seed % 3)
        timetable = Timetable(timetable.services[:SERVICES])
        settings = rules.model_dump(exclude_unset=True) | {"riding": False, "other_stations": "Z"}
        settings |= {"kinds": {"long": {"longer_than_minutes": 100}}, "limits": []}
        settings["costs"] = settings.get("costs", {}) | {
            "objective": ("duties", "cost", "crews", "cost")[seed % 4]
        }
        if "bases" in (limits := rng.choice(PLAN_LIMITS)):
            settings["base_knowledge"] = {"X": {"route": "a,b"}} if rules.base_knowledge else {}
        try:
            checker = Checker(timetable, Rules(**settings | limits))
        except InputError:  # the rules name a station that these services never reach
            continue
        legal = [duty for each in brute_force(checker, by_base=True).values() for duty in each]
        if 8 <= len(legal) <= 40:
            return checker, legal


def every_choice(legal, services):
    """Sets of duties that drive none of these services twice, and no others."""
    if not services:
        yield []
        return
    first = min(services)
    yield from every_choice(legal, services - {first})
    for duty in legal:
        driven = set(duty.service_ids)
        if first in driven and driven <= services and len(driven) == len(duty.legs):
            yield from ([duty, *rest] for rest in every_choice(legal, services - driven))


def every_plan(checker, legal):
    """How many services each legal plan leaves out, its size and its cost."""
    services = {service.service_id for service in checker.timetable.services}
    for choice in every_choice(legal, services):
        classes = [checker.class_of(check) for check in choice]
        if not any(tally.excess(classes) for tally in checker.limits if tally.price > 1e9):
            plan = checker.plan_of([checker.duty_of(check, 1) for check in choice], {})
            yield len(services) - sum(len(check.legs) for check in choice), plan.size, plan.cost


@pytest.mark.parametrize("pool", ["list", "price"])
@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_and_proofs_hold_against_every_plan(db, seed, pool, monkeypatch):
    if seed % 2:  # a kernel leaves columns out, so nothing may be proved from it
        monkeypatch.setattr(tuning, "COUNTING_CEILING", 0.001)
        monkeypatch.setattr(tuning, "COSTING_CEILING", 0.001)
        monkeypatch.setattr(tuning, "LAST_KERNEL_CEILING", 0)
    checker, legal = case(seed)
    store_timetable(db, checker.timetable)
    db.generate(checker.rules, options=GenerateOptions(pool=pool))
    unwanted = random.Random(seed).choice(legal).service_ids if seed % 5 == 0 else None
    db.solve(SolveOptions(iterations=2, seed=seed, forbid=[" ".join(unwanted)] if unwanted else []))
    [claim] = db.sql("FROM plan_summary").dicts()
    assert db.check().legal

    allowed = [duty for duty in legal if duty.service_ids != unwanted]
    plans = list(every_plan(checker, allowed))
    counts = checker.rules.objective == "duties"
    value = claim["duties"] if counts else claim["cost"]
    as_full = [size if counts else cost for left, size, cost in plans if left <= claim["uncovered"]]
    assert claim["lower_bound"] <= min(as_full) + 1e-4 <= value + 2e-4
    if claim["status"] == "optimal":
        assert claim["uncovered"] == min(plans)[0] and claim["gap_percent"] in (0, None)
        assert value == pytest.approx(min(as_full), abs=1e-4)


@pytest.mark.parametrize("pool", ["list", "price"])
def test_riding_under_cover_is_priced_in_the_search(db, pool):
    services = (
        *("slow 1 A 06:00 B 09:00", "fast 2 A 08:00 B 09:00"),
        *("back1 3 B 10:00 A 11:00", "back2 4 B 10:10 A 11:10", "back3 5 B 10:20 A 11:20"),
    )
    costs = ("[costs]", 'objective = "cost"', "fixed = 100", "riding_minute = 1")
    solved(db, services, 'bases = ["A"]', "duty_time_limit = 480", *costs, pool=pool, cover=True)
    assert db.sql("SELECT cost, lower_bound, status FROM plan_summary").rows == [
        (360, 360, "optimal")
    ]


@pytest.mark.parametrize("objective", ["cost", "crews"])
def test_a_priced_ratio_is_in_the_cost_as_it_is_in_the_bound(db, objective):
    ratio = 'ratios = [{ bases = ["A", "B"], ratio = [1, 1], within_duties = 0, price = 5000 }]'
    services = ("1 1 A 06:00 B 07:00", "2 1 B 07:10 A 08:10")
    rules = ('bases = ["A", "B"]', "duty_time_limit = 480", ratio)
    solved(db, services, *rules, "[costs]", f'objective = "{objective}"')
    [claim] = db.sql("FROM plan_summary").dicts()
    assert claim["lower_bound"] == claim["cost"] > 2500 and claim["status"] == "optimal"
    assert (one(db, "SELECT crew_bound FROM store.plans") or 0) <= db.roster().crews


def test_the_bound_on_crews_knows_the_limit_on_hours(db):
    timetable = write("t.csv", WEEKLY, "1,Daily,H,06:00,A,15:00", "2,Daily,A,01:00,H,10:00")
    limit = {"bases": "H", "roster.limits.1.most": 40}
    db.plan(timetable, "indian-railways", limit, SolveOptions(iterations=2))
    hours_a_fortnight = 2 * one(db, "SELECT sum(working_minutes) / 60 FROM plan_shifts")
    bound = one(db, "SELECT crew_bound FROM store.plans")
    assert hours_a_fortnight / 40 <= bound <= one(db, "SELECT crews FROM roster_summary")


@pytest.mark.parametrize("seed", SEEDS)
def test_no_legal_duty_undercuts_the_duals_of_the_first_bound(db, seed):
    checker, _ = case(seed)
    store_timetable(db, checker.timetable)
    for part in parts_of(db, checker.rules, "price")[1]:
        problem = part.problem(part.counts_first)
        prices = problem.prices(Certificate.plain(problem).duals)
        every_duty = problem.source.all_below(prices, ANY, 10_000)
        assert prices.reduced_costs(every_duty).min(initial=0) > -1e-6

"""What a solve gives when it has no time at all. No test here depends on the clock."""

from dataclasses import replace
from pathlib import Path

import pytest
from helpers import write, write_timetable
from samples.pairs import HOME, PAIRS

from crewdb import GenerateOptions, ReplanOptions, SolveOptions
from crewdb.examples import write_example
from crewdb.examples.metro import metro_timetable
from crewdb.files.text import csv_text
from crewdb.operations.change import Change
from crewdb.operations.memory import Memory
from crewdb.operations.plans.pools.generate import PlanInputs
from crewdb.operations.plans.solving.restrictions import prepare_solve
from crewdb.optimize import tuning
from crewdb.optimize.moves import mending
from crewdb.optimize.search import SearchSettings
from crewdb.planning.phases import solve_subproblems
from crewdb.planning.trial import try_rules
from crewdb.store.load import load
from crewdb.support.budget import Budget
from crewdb.support.feedback import Watch

either_pool = pytest.mark.parametrize("pool", ["list", "price"])
# Pricing the metro line takes seconds.
either_metro_pool = pytest.mark.parametrize(
    "pool", ["list", pytest.param("price", marks=pytest.mark.thorough)]
)
SPENT = Budget(deadline=0)
ONE_WAY_BACK = PAIRS[:3]


def prepared(db, timetable, rules, pool, overrides=None):
    db.import_timetable(timetable)
    return parts_of(db, rules, pool, overrides)


def parts_of(db, rules, pool, overrides=None):
    """The planner and its subproblems."""
    db.generate(rules, overrides, options=GenerateOptions(pool=pool))
    state = Change(load(db.path).state, "solve", Memory(Watch()))
    inputs = PlanInputs.shown_in(state)
    services, stored = state.timetables[inputs.timetable_id], state.pools.matrix(inputs.pool_id)
    return prepare_solve(state, inputs, services, stored, pool, SolveOptions(), (), 0.0, ())


def search(parts, budget=SPENT, seed=0):
    return solve_subproblems(parts, SearchSettings(seed), budget, lambda *_: None)


def shortfall(results):
    return sum(result.outcome.solution.shortfall for result in results)


@pytest.fixture
def dives(monkeypatch):
    """A list that gains an entry for each dive of the mending."""
    made, dive = [], mending.Dive
    monkeypatch.setattr(mending, "Dive", lambda *inputs: made.append(inputs) or dive(*inputs))
    return made


@either_pool
def test_a_plan_is_complete_with_no_time(db, metro, dives, pool):
    planner, parts = prepared(db, *metro, pool)
    for seed in range(3):
        dives.clear()
        results = search(parts, seed=seed)
        assert dives and not planner.plan(parts, results).uncovered
        assert planner.coverable_with_more_time(parts, results) == []


@pytest.mark.thorough
@either_pool
def test_the_demo_is_complete_with_no_time(db, pool):
    _, parts = prepared(db, *write_example("metro", Path()), pool)
    assert [shortfall(search(parts, seed=seed)) for seed in range(5)] == [0] * 5


@either_metro_pool
def test_mending_is_repeatable(db, metro, pool):
    planner, parts = prepared(db, *metro, pool)
    first, second = (planner.plan(parts, search(parts)).duties for _ in range(2))
    assert first == second


@either_metro_pool
def test_a_repair_is_complete_with_no_time(db, metro, dives, pool):
    db.import_timetable(metro[0])
    db.generate(metro[1], options=GenerateOptions(pool=pool))
    db.solve(SolveOptions(time_limit=1e-9))
    dives.clear()
    tighter = {"duty_time_limit": 420}
    assert db.replan(overrides=tighter, options=ReplanOptions(time_limit=1e-9)).plan.uncovered == 0
    assert dives and db.check().complete


@either_pool
@pytest.mark.parametrize("riding", [False, True])
def test_no_plan_is_worse_than_the_trial_of_its_rules(db, pool, riding):
    Path("line.csv").write_text(csv_text(metro_timetable(rakes=4)))
    rules = write("r.toml", "duty_time_limit = 300", "max_connection_gap_minutes = 20")
    planner, parts = prepared(db, "line.csv", rules, pool, {"riding": riding})
    trial = try_rules(planner.checker.timetable, planner.checker.rules, [])
    plan = planner.plan(parts, search(parts))
    assert not plan.uncovered and plan.size <= trial.duties


@either_pool
@pytest.mark.usefixtures("brief_reasons")
def test_mending_soon_gives_up_under_a_cap(db, metro, dives, pool):
    planner, parts = prepared(db, *metro, pool, {"limits": [{"most": 20}]})
    results = search(parts)
    plan = planner.plan(parts, results)
    assert len(dives) <= 2 and plan.size == 20
    assert planner.coverable_with_more_time(parts, results) == list(plan.uncovered)


@either_pool
def test_mending_ends_where_one_service_must_be_left(db, dives, pool):
    _, parts = prepared(db, write_timetable(*ONE_WAY_BACK), write("r.toml", HOME), pool)
    assert shortfall(search(parts)) == 1 and len(dives) <= tuning.MOST_FAILURES


@either_pool
def test_an_interruption_ends_the_mending(db, metro, dives, pool, monkeypatch):
    planner, parts = prepared(db, *metro, pool)
    parent, dive = Budget(), mending.Dive
    monkeypatch.setattr(mending, "Dive", lambda *inputs: parent.interrupted.set() or dive(*inputs))
    [result] = results = search(parts, replace(SPENT, parent=parent))
    assert len(dives) == 1 and result.outcome.stopped_by == "interrupted"
    assert len(planner.coverable_with_more_time(parts, results)) == shortfall(results) > 0


@either_pool
def test_more_time_cannot_cover_what_is_proved_to_be_left(db, pool):
    timetable = write_timetable(*ONE_WAY_BACK, "no-way-back D X 10:00 Z 11:00")
    planner, parts = prepared(db, timetable, write("r.toml", HOME), pool)
    results = search(parts, Budget(iterations=2))
    assert len(planner.plan(parts, results).uncovered) == 2
    assert planner.coverable_with_more_time(parts, results) == []

"""The first bound, the advice on a longer run, and a solve that goes on from the last."""

import numpy as np
import pytest
from helpers import one

from crewdb import GenerateOptions, InputError, SolveOptions
from crewdb.optimize import incumbent as incumbent_module
from crewdb.optimize.columns import Columns
from crewdb.optimize.incumbent import Incumbent
from crewdb.optimize.problem import Matrix, Problem
from crewdb.support.budget import Budget

NO_TIME = 1e-6


def planned(db, metro, pool):
    db.import_timetable(metro[0])
    db.generate(metro[1], options=GenerateOptions(pool=pool))
    return db.solve(SolveOptions(iterations=2, name="weekday"))


@pytest.mark.parametrize("pool", ["list", "price"])
def test_with_no_time_the_bound_is_the_running_time_over_the_driving_limit(db, metro, pool):
    db.import_timetable(metro[0])
    db.generate(metro[1], {"driving_time_limit": 300}, GenerateOptions(pool=pool))
    plan = db.solve(SolveOptions(time_limit=NO_TIME))
    minutes = one(db, "SELECT sum(end_seconds - start_seconds) / 60 FROM services")
    assert plan.lower_bound == np.ceil(minutes / 300) and plan.longer_run_may_pay


@pytest.mark.parametrize("pool", ["list", pytest.param("price", marks=pytest.mark.thorough)])
def test_going_on_keeps_the_plan_its_bound_and_its_name(cli, db, metro, pool):
    first = planned(db, metro, pool)
    assert not first.longer_run_may_pay
    again = cli("solve", "--continue", "--time-limit", NO_TIME, "--json").json
    assert again["plan_id"] == 2 and not again["reused"]
    assert (again["duties"], again["lower_bound"]) == (first.duties, first.lower_bound)
    assert one(db, "SELECT name FROM plans WHERE plan_id = 2") == "weekday"
    assert db.solve(SolveOptions(time_limit=NO_TIME)).duties > first.duties
    better = db.solve(SolveOptions(iterations=3, resume=True))
    assert better.duties <= first.duties + 1 and db.check().legal


def test_going_on_needs_a_plan_and_its_restrictions(db, metro):
    db.import_timetable(metro[0])
    db.generate(metro[1])
    with pytest.raises(InputError, match="no plan to go on from"):
        db.solve(SolveOptions(resume=True))
    narrowed = {"where": "break_minutes >= 40", "time_limit": NO_TIME}
    db.solve(SolveOptions(**narrowed))
    with pytest.raises(InputError, match="Give them again"):
        db.solve(SolveOptions(resume=True))
    assert db.solve(SolveOptions(resume=True, **narrowed)).plan_id == 2
    with pytest.raises(InputError, match="--continue cannot go with --start"):
        SolveOptions(resume=True, start=1)


@pytest.mark.parametrize(("gained_at", "is_lately"), [(2, False), (9, True)])
def test_only_a_late_gain_promises_more(monkeypatch, gained_at, is_lately):
    columns, clock = Columns.of([[0], [0]], [9, 6]), [0]
    problem = Problem(Matrix(columns), np.ones(1, np.int64))
    monkeypatch.setattr(
        incumbent_module, "time", type("Clock", (), {"monotonic": lambda: clock[0]})
    )
    incumbent = Incumbent(problem, Budget())
    for clock[0], column in ((1, 0), (gained_at, 1)):
        incumbent.offer(problem.judge(columns.take([column])))
    clock[0] = 10
    assert incumbent.has_gained_lately(estimate=5) == is_lately

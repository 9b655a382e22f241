from types import ModuleType

import numpy as np
import pytest
from samples.rosters import CASES, roster_of, rules_of

from crewdb.roster import successions
from crewdb.roster.annealing import walk
from crewdb.roster.annealing.pricing import Aims
from crewdb.roster.annealing.walk import anneal
from crewdb.roster.depot import build_depot
from crewdb.roster.encoding import FREE
from crewdb.roster.layout import Layout
from crewdb.roster.pattern import bands

MENDING = Aims(longest_cycle=3, relinks=True)
# The rules on the shape of cycles are kept by the aims of the search, and are no faults.
PRICED = [case for case in CASES if case[0] not in ("max_cycle_weeks", "single_cycle", "crews")]


def depot_and_layout(pattern, settings):
    rules = rules_of(**settings)
    roster, turns = roster_of(pattern, rules)
    cycles = [[turns.index(t) if t else FREE for t in cycle.days] for cycle in roster.cycles]
    return build_depot(turns, rules), Layout.of(cycles, rules.roster.week_days)


@pytest.mark.parametrize(("rule", "settings", "legal", "illegal"), PRICED)
def test_a_layout_has_a_fault_just_where_the_checker_finds_one(rule, settings, legal, illegal):
    for pattern in (legal, illegal):
        fault = anneal(*depot_and_layout(pattern, settings), MENDING, 0, 1.0, 0).fault
        assert (fault > 0) == (pattern == illegal), rule


@pytest.mark.parametrize("week_days", [6, 7])
def test_moves_keep_every_turn_and_the_running_fault_is_that_of_the_result(week_days):
    pattern = " ".join(week[:week_days] for week in ("NELDN.E", "LE.NDED", "DNEL.LE", "ELNEDN."))
    settings = {"week_days": week_days, "min_rest_hours": 20, "max_working_days": 3}
    depot, layout = depot_and_layout(pattern, settings)
    before = layout.copy()
    fault, *_, faults = anneal(depot, layout, MENDING, 2000, 3.0, 0)
    assert not np.array_equal(layout.grid, before.grid)
    assert sorted(layout.grid.flat) == sorted(before.grid.flat)
    assert max(map(len, layout.cycles())) <= MENDING.longest_cycle
    afresh, *_, faults_afresh = anneal(depot, layout, MENDING, 0, 3.0, 0)
    assert fault == pytest.approx(afresh) and fault > 0
    assert faults == pytest.approx(faults_afresh)


def modules_of_steps(step):
    """The modules of a compiled function and of all that it calls."""
    function = step.py_func
    yield function.__module__
    names = function.__code__.co_names
    used = [function.__globals__.get(name) for name in names]
    used += [vars(m).get(name) for m in used if isinstance(m, ModuleType) for name in names]
    for other in used:
        if hasattr(other, "py_func"):
            yield from modules_of_steps(other)


def modules_used(names):
    ours = [m for m in names.values() if isinstance(m, ModuleType) and "crewdb." in m.__name__]
    return {name for m in ours for name in (m.__name__, *modules_used(vars(m)))}


@pytest.mark.parametrize(
    "loop",
    [walk._walk, successions.price_successions, bands._count_legal],
    ids=["walk", "bound", "bands"],
)
def test_a_change_in_any_step_renews_the_compiled_cache(loop):
    watched = modules_used(loop.py_func.__globals__)
    assert set(modules_of_steps(loop)) - watched == {loop.py_func.__module__}
    assert "crewdb.roster.encoding" in watched

"""Finds or makes the pool of a timetable and a rule book."""

from dataclasses import replace
from typing import NamedTuple

from crewdb.check.checker import Checker
from crewdb.errors import InputError
from crewdb.model.timetable import Timetable
from crewdb.operations.change import Change
from crewdb.operations.plans.imports import add_timetable
from crewdb.operations.plans.pools.planned_timetable import as_planned, timetable_to_plan
from crewdb.operations.state import RuleText, State
from crewdb.operations.summaries import pool_summary
from crewdb.options import GenerateOptions, Overrides
from crewdb.planning.pool_matrix import PoolMatrix
from crewdb.results import ImportSummary, PoolSummary
from crewdb.rules.base_knowledge import warn_of_knowledge
from crewdb.rules.loader import RulesSource, named_rules
from crewdb.rules.rule_book import Rules, duty_rules_hash, rules_json
from crewdb.rules.stations import map_stations, require_known_stations, warn_of_unused_stations
from crewdb.support.arrays import Ints


class PlanInputs(NamedTuple):
    timetable_id: int
    pool_id: int
    rules: str
    rules_name: str

    @classmethod
    def shown_in(cls, state: State) -> "PlanInputs":
        shown = state.shown
        pool_id = shown.require("pool_id")
        return cls(
            shown.require("timetable_id"), pool_id, shown.rules or "{}", shown.rules_name or ""
        )

    def show(self, change: Change) -> None:
        change.show(timetable_id=self.timetable_id, pool_id=self.pool_id)
        change.show_rules(RuleText(self.rules, self.rules_name))


class ReadyToSolve(NamedTuple):
    timetable: ImportSummary
    pool: PoolSummary
    inputs: PlanInputs


def generate(
    change: Change,
    source: RulesSource | None,
    overrides: Overrides,
    options: GenerateOptions,
    force: bool,
) -> PoolSummary:
    rules, name = named_rules(source, overrides, change.last_rules)
    timetable_id = change.shown.require("timetable_id")
    pool, inputs = pool_for(change, timetable_id, (rules, name), options, force)
    inputs.show(change)
    return pool


def prepare(
    change: Change,
    trips: Timetable,
    source: str,
    rules: tuple[Rules, str],
    options: GenerateOptions | None = None,
    force: bool = False,
) -> ReadyToSolve:
    """Adds a timetable and its pool, under rules that are given with their name."""
    places = as_planned(trips, rules[0]).places()
    require_known_stations(map_stations(places, rules[0], trips.exact_names), rules[0])
    imported = add_timetable(change, trips, source)
    return ReadyToSolve(imported, *pool_for(change, imported.timetable_id, rules, options, force))


def pool_for(
    change: Change,
    timetable_id: int,
    named: tuple[Rules, str],
    options: GenerateOptions | None = None,
    force: bool = False,
) -> tuple[PoolSummary, PlanInputs]:
    (rules, rules_name), options = named, options or GenerateOptions()
    if change.timetable_facts[timetable_id].kind == "matrix":
        raise InputError("An imported matrix is a pool already. Run `crewdb solve`.")
    timetable_id = timetable_to_plan(change, timetable_id, rules)
    checker = Checker(change.timetables[timetable_id], rules)
    require_known_stations(checker.stations, rules)
    warn_of_unused_stations(checker.stations, rules)
    warn_of_knowledge(checker.timetable.services, rules)
    _ = checker.limits  # a limit that names an unknown base is refused now, not at the solve
    known = None if force else stored_pool(change, timetable_id, rules, options.pool)
    pool_id = known or _add_pool(change, checker, timetable_id, rules_name, options)
    inputs = PlanInputs(timetable_id, pool_id, rules_json(rules), rules_name)
    return pool_summary(change, pool_id, reused=bool(known)), inputs


def stored_pool(state: State, timetable_id: int, rules: Rules, method: str) -> int | None:
    wanted = timetable_id, duty_rules_hash(rules), False
    return max(
        (
            pool_id
            for pool_id, pool in state.pool_facts.items()
            if (pool.timetable_id, pool.rules_hash, pool.is_pruned) == wanted
            and method in ("auto", pool.method)
        ),
        default=None,
    )


def matrix_of(change: Change, pool_id: int) -> PoolMatrix:
    if pool_id in change.new.pools:
        return PoolMatrix.of_table(change.new.pools[pool_id].duties)
    assert change.pools, "a pool that is not new is stored"
    return change.pools.matrix(pool_id)


def candidates_where(change: Change, inputs: PlanInputs, condition: str) -> Ints:
    if new := change.new.pools.get(inputs.pool_id):
        return change.sql_condition(change.timetables[inputs.timetable_id], condition)(new.duties)
    assert change.pools, "a pool that is not new is stored"
    return change.pools.candidates_where(inputs.pool_id, condition)


def _add_pool(
    change: Change, checker: Checker, timetable_id: int, rules_name: str, options: GenerateOptions
) -> int:
    # A pool that is stored already need not wait for the engine to load.
    from crewdb.operations.plans.pools.listing import find_duties

    digest = change.timetable_facts[timetable_id].content_hash
    facts, rows = change.memory.once(
        ("pool", digest, rules_json(checker.rules), options),
        lambda: find_duties(checker, timetable_id, rules_name, options),
    )
    return change.add_pool(replace(facts, timetable_id=timetable_id), rows)

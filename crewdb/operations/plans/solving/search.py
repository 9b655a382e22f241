"""A pool of duties to a checked plan."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from crewdb.baselines.three_pass_trips import three_pass_plan
from crewdb.model.facts import PlanClaim, PlanFacts
from crewdb.model.instructions import Instruction
from crewdb.model.plan import Duty, Plan
from crewdb.model.timetable import Timetable
from crewdb.operations.calendar.instructions import as_kept_by
from crewdb.operations.change import Change, Record
from crewdb.operations.plans.pools.generate import PlanInputs, candidates_where, matrix_of
from crewdb.operations.plans.solving.model_export import export_model
from crewdb.operations.plans.solving.restrictions import found_duties, prepare_solve
from crewdb.operations.plans.solving.solver_runs import run_subproblems
from crewdb.options import SolveOptions, is_restricted
from crewdb.planning.claims import claim_of, with_crew_bound
from crewdb.planning.imported_matrix import matrix_plan, matrix_subproblem
from crewdb.planning.phases import SubproblemResult
from crewdb.planning.planner import Planner
from crewdb.planning.subproblem import Subproblem
from crewdb.support.budget import Budget
from crewdb.support.feedback import log, warn

# Kept back from the time limit, for checking and storing the plan, and a priced pool's new duties.
_OVERHEAD_SECONDS, _OVERHEAD_PER_SERVICE, _OVERHEAD_OF_PRICING = 0.5, 0.0002, 0.6
# A search that took no longer than this is run again if another command changes what it read.
CHEAP_SECONDS = 20.0
OVERTAKEN = "another command changed its plan, rules or instructions during the search"


@dataclass(frozen=True)
class Search:
    """It starts from the `kept` duties, and pays `change_price` for each other duty."""

    inputs: PlanInputs
    options: SolveOptions
    standing: Sequence[Instruction] = ()
    given: Sequence[Instruction] = ()  # for this search alone
    kept: Sequence[Duty] = ()
    change_price: float = 0.0
    purpose: str = ""  # tells apart the searches that one command makes on one timetable

    @property
    def terms(self) -> object:
        """All that its result depends on, beside its timetable and options."""
        kept = [(duty.legs, duty.base) for duty in self.kept]
        return self.inputs.rules, [*self.standing, *self.given], kept


@dataclass(frozen=True)
class Solved:
    """A finished plan that has no number yet."""

    plan: Plan
    timetable: Timetable
    facts: PlanFacts
    found: list[Record] = field(default_factory=list)  # new duties for a priced pool
    instructions: Sequence[Instruction] = ()
    was_interrupted: bool = False
    is_overtaken: bool = False  # so it may be stored, but must not replace anything
    left_for_want_of_time: int = 0  # of the services that it leaves out
    was_gaining: bool = False  # when the time limit ended its search

    def add_to(self, change: Change) -> int:
        plan_id = change.add_plan(self.plan, self.timetable, self.facts)
        change.put_instructions(plan_id, self.instructions)
        if self.found and self.facts.pool_id:
            change.new.priced_duties.append((self.facts.pool_id, self.found))
        return plan_id


def run_search(change: Change, search: Search, budget: Budget) -> Solved:
    """When a command starts again, its search is repeated only if need be, and if that is cheap."""
    inputs = search.inputs
    key = "search", change.timetable_facts[inputs.timetable_id].content_hash, search.purpose

    def attempt() -> tuple[object, Solved]:
        return search.terms, make_plan(change, search, budget)

    terms, solved = change.memory.once(key, attempt)
    is_dear = solved.facts.seconds > CHEAP_SECONDS or solved.was_interrupted
    if terms != search.terms and not (is_dear or change.memory.is_last_attempt):
        log.info("Another command has changed what the search read, so it starts again.")
        change.memory.forget(key)
        terms, solved = change.memory.once(key, attempt)
    pool_id = inputs.pool_id if solved.facts.rules == inputs.rules else None
    facts = replace(solved.facts, timetable_id=inputs.timetable_id, pool_id=pool_id)
    if terms == search.terms:
        return replace(solved, facts=facts)
    standing = [as_kept_by(solved.plan.duties, each) for each in (*search.standing, *search.given)]
    return replace(solved, facts=facts, instructions=standing, is_overtaken=True)


def make_plan(change: Change, search: Search, budget: Budget) -> Solved:
    began, inputs, options = time.monotonic(), search.inputs, search.options
    timetable = change.timetables[inputs.timetable_id]
    method, stored = change.pool_facts[inputs.pool_id].method, matrix_of(change, inputs.pool_id)
    planner, instructions = None, [*search.standing, *search.given]
    if timetable.kind == "matrix":
        if options.where:
            allowed = candidates_where(change, inputs, options.where)
            stored = stored.where(np.isin(stored.candidates, allowed))
        parts = [matrix_subproblem(timetable, stored, options)]
    else:
        planner, parts = prepare_solve(
            change,
            inputs,
            timetable,
            stored,
            method,
            options,
            search.kept,
            search.change_price,
            instructions,
        )
    if search.standing and options.method == "three-pass":
        text = "The three-pass heuristic does not keep to standing instructions."
        warn(text, "instruction_broken")
    if options.export_model:
        export_model(parts, method, Path(options.export_model))
    del stored

    budget = _less_overhead(budget, len(timetable), method)
    if planner and options.method == "three-pass":
        parts, results, plan = [], [], three_pass_plan(planner.checker)
    else:
        results = run_subproblems(parts, options, budget)
        plan = (
            planner.plan(parts, results)
            if planner
            else matrix_plan(timetable, results[0], options.cover)
        )
    found = found_duties(planner, parts, results) if planner and method == "price" else []
    settings = asdict(options) | ({"instructed": True} if search.standing else {})
    claim = _claim(plan, planner, parts, results, options, is_restricted(settings))
    facts = PlanFacts(
        origin="solve",
        name=options.name,
        timetable_id=inputs.timetable_id,
        pool_id=inputs.pool_id,
        rules_name=inputs.rules_name,
        rules=inputs.rules,
        settings=settings,
        claim=claim,
        seconds=round(time.monotonic() - began, 2),
    )
    was_interrupted = "interrupted" in (budget.reason, claim.stopped_by)
    cut_short = len(planner.coverable_with_more_time(parts, results)) if planner else 0
    return Solved(
        plan,
        timetable,
        facts,
        found,
        instructions,
        was_interrupted,
        left_for_want_of_time=cut_short,
        was_gaining=claim.stopped_by == "time limit"
        and any(r.outcome.was_gaining for r in results),
    )


def _less_overhead(budget: Budget, services: int, method: str) -> Budget:
    overhead = _OVERHEAD_SECONDS + _OVERHEAD_PER_SERVICE * services
    overhead += _OVERHEAD_OF_PRICING * (method == "price")
    return replace(budget, deadline=budget.deadline - min(overhead, budget.seconds_left / 2))


def _claim(
    plan: Plan,
    planner: Planner | None,
    parts: Sequence[Subproblem],
    results: Sequence[SubproblemResult],
    options: SolveOptions,
    is_narrowed: bool,
) -> PlanClaim:
    objective = planner.checker.rules.objective if planner else "cost"
    claim = claim_of(plan, objective, results, planner.fixed_figures() if planner else (0, 0.0))
    if options.method != "optimise":
        stopped_by = claim.stopped_by if results else "finished"
        return PlanClaim(objective=objective, status="feasible", stopped_by=stopped_by)
    if planner and parts and not is_narrowed:
        return with_crew_bound(claim, plan, planner, parts[0], results[0])
    return claim

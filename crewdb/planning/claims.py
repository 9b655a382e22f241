"""What may be claimed of a solved plan. Every figure is set against the checker's own."""

import math
from collections.abc import Sequence
from dataclasses import replace

from crewdb.model.clock import MINUTE
from crewdb.model.facts import PlanClaim
from crewdb.model.plan import Plan
from crewdb.planning.phases import SubproblemResult
from crewdb.planning.planner import Planner
from crewdb.planning.subproblem import Subproblem
from crewdb.rules.duty_sections import Costs

# Costs are summed in different orders, and stored to six places.
_SAME = {"rel_tol": 1e-7, "abs_tol": 1e-4}


def claim_of(
    plan: Plan, objective: str, results: Sequence[SubproblemResult], fixed: tuple[int, float]
) -> PlanClaim:
    """`fixed` is the number and the cost of the duties that were not the optimiser's to choose."""
    outcomes, is_count = [result.outcome for result in results], objective == "duties"
    value, given = (plan.size, fixed[0]) if is_count else (plan.cost, fixed[1])
    bound = given + sum(outcome.lower_bound for outcome in outcomes)
    cost_bounds = [result.cost_bound for result in results if result.cost_bound is not None]
    cost_bound = fixed[1] + sum(cost_bounds)
    has_cost_bound = len(cost_bounds) == len(results)
    is_met = math.isclose(bound, value, **_SAME)
    is_optimal = is_met and all(outcome.proved for outcome in outcomes)
    is_cheapest = math.isclose(cost_bound, plan.cost, **_SAME)
    cost_bound = plan.cost if is_cheapest else round(cost_bound, 6)
    is_optimal &= is_cheapest or not has_cost_bound
    reasons = [outcome.stopped_by for outcome in outcomes if outcome.stopped_by != "proved optimal"]
    reason = next(iter(reasons), "proved optimal" if is_optimal else "finished")
    return PlanClaim(
        objective=objective,
        status="optimal" if is_optimal else "feasible",
        stopped_by="interrupted" if "interrupted" in reasons else reason,
        lower_bound=value if is_met else round(bound, 6),
        relaxed_bound=round(min(value, given + sum(o.relaxed_bound for o in outcomes)), 4),
        cost_bound=cost_bound if has_cost_bound else None,
    )


def with_crew_bound(
    claim: PlanClaim, plan: Plan, planner: Planner, part: Subproblem, result: SubproblemResult
) -> PlanClaim:
    """A plan that rides no more than this one can spend the rest of the bound only on crews.

    Where there are other costs, it could spend it on those, so nothing is claimed.
    """
    checker, crews, bound = planner.checker, part.maker.crews, result.unreserved_bound
    if (
        crews is None
        or bound is None
        or any(math.isfinite(tally.price) for tally in checker.limits)
    ):
        return claim
    costs = [group.rules.costs for group in checker.groups]
    most_fixed = 2 * max(own.fixed for own in costs) * int(part.demand.sum())
    if not all(map(_is_riding_alone, costs)) or most_fixed >= crews.capacity.unit_price:
        return claim
    riding = sum(shift.riding_seconds for duty in plan.duties for shift in duty.figures) / MINUTE
    others = max(own.riding_minute for own in costs) * riding + most_fixed
    fewest = (bound - others) / crews.capacity.unit_price
    return replace(claim, crew_bound=math.ceil(fewest - 1e-6) if fewest > 0 else None)


def _is_riding_alone(costs: Costs) -> bool:
    return costs.model_copy(update={"objective": "cost", "riding_minute": 0}).is_flat

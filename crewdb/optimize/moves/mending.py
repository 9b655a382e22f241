"""Makes a solution whole, at whatever cost, by stiff dives around the rows that it leaves out."""

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.columns import Columns
from crewdb.optimize.incumbent import Incumbent
from crewdb.optimize.moves.dive import Dive
from crewdb.optimize.moves.neighbourhood import neighbourhood
from crewdb.optimize.problem import TOLERANCE, Problem, Solution
from crewdb.optimize.relaxation import Relaxation
from crewdb.support.arrays import Ints
from crewdb.support.budget import Budget


def mend(root: Relaxation, incumbent: Incumbent, rng: np.random.Generator) -> None:
    """No clock ends it. It gives up when so many dives in a row have gained little."""
    root, budget = root.branch(), incumbent.running.untimed()
    problem, solution, failures = root.problem, incumbent.best, 0
    while incumbent.is_worth_mending and not budget.is_spent:
        solution = min(solution, incumbent.best, key=_faults)  # other threads may search on
        if failures >= _patience(problem, solution):
            return
        size = tuning.FEWEST_MENDED + tuning.MENDED_PER_OPEN_ROW * solution.shortfall
        size = min(tuning.MOST_MENDED, round(size * tuning.MENDING_GROWTH**failures))
        stiffness = tuning.MENDING_DIVE.stiffness * tuning.MENDING_STIFFENING**failures
        style = tuning.MENDING_DIVE._replace(stiffness=stiffness)
        if not (dived := _dive_around_open_rows(root, solution.columns, size, style, rng, budget)):
            return
        incumbent.offer(dived)
        failures = 0 if _has_gained(problem, solution, dived, size) else failures + 1
        # A tie is taken even if it costs more, as it may leave out rows that are easier to cover.
        solution = min(dived, solution, key=_faults)


def _faults(solution: Solution) -> tuple[float, int]:
    return solution.breach, solution.shortfall


def _is_capped(problem: Problem, solution: Solution) -> bool:
    """The maxima admit no further column, so only a better solution could cover more."""
    limits = problem.after(solution.columns).limits
    is_over = limits.are_hard_maxima & (limits.weights > limits.upper + TOLERANCE)
    return bool(is_over.any(axis=1).all())


def _patience(problem: Problem, solution: Solution) -> int:
    affordable = min(
        tuning.MOST_FAILURES,
        tuning.FAILED_ROWS // problem.row_count,
        tuning.FAILED_OPEN_ROWS // max(1, solution.shortfall),
    )
    return max(affordable, 1 if _is_capped(problem, solution) else tuning.FEWEST_FAILURES)


def _has_gained(problem: Problem, before: Solution, after: Solution, freed: int) -> bool:
    if after.breach or before.breach:
        return after.breach < before.breach
    # Under a cap, each neighbourhood gains a little, and all of them together too little.
    reach = 1 if _is_capped(problem, before) else freed / max(freed, len(before.columns))
    return before.shortfall - after.shortfall >= tuning.MENDED_SHARE * reach * before.shortfall


def _dive_around_open_rows(
    root: Relaxation,
    chosen: Columns,
    size: int,
    style: tuning.DiveStyle,
    rng: np.random.Generator,
    budget: Budget,
) -> Solution | None:
    wanted = _through_open_rows(root, chosen, rng)
    root.add(wanted)
    is_freed = np.zeros(0, bool)
    if len(chosen):
        in_the_way = _holders(chosen, wanted[int(rng.integers(len(wanted)))]) if wanted else None
        is_freed = neighbourhood(chosen, root, size, rng, in_the_way)
    fixed, freed = chosen.take(np.flatnonzero(~is_freed)), chosen.take(np.flatnonzero(is_freed))
    return Dive(root, fixed, freed, style, rng).run(None, budget, budget)


def _through_open_rows(root: Relaxation, chosen: Columns, rng: np.random.Generator) -> Columns:
    """Columns that cover what is left out. A random toll on the other rows varies them."""
    problem, count = root.problem, root.problem.row_count
    is_open, duals = chosen.coverage(count) < problem.demand, np.zeros(len(problem.lower))
    tolls = tuning.MENDING_TOLL * rng.random(count)
    duals[:count] = root.scale * np.where(is_open, tuning.AT_ANY_COST, -tolls)
    return problem.source.price(problem.prices(duals), tuning.TIES_PER_ROW, 0.0).columns


def _holders(chosen: Columns, rows: Ints) -> Ints:
    owners = np.repeat(np.arange(len(chosen)), chosen.lengths)
    return np.unique(owners[np.isin(chosen.rows, rows)])

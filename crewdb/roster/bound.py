"""The fewest weeks that a base's roster can have: by counting, by assignment, and by its pattern.

The assignment gives each turn one successor, at the cost of the days between them. The rules on
the number, share and length of weekly rests enter through Lagrangian prices.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment, linprog

from crewdb.model.clock import DAY, HOUR
from crewdb.roster import encoding
from crewdb.roster.depot import Depot, amount
from crewdb.roster.pattern.chooser import fewest_weeks
from crewdb.roster.pattern.circulation import NEVER
from crewdb.roster.successions import PER_REST, PRICES, WAY_FIGURES, price_successions
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget

MOST_PRICE_STEPS = 25
MOST_TURNS_TO_ASSIGN = 3000  # its time and memory grow with the square
PATTERN_SECONDS = 1.0
HIGHEST_DOUBLE_REST_PRICE = 3  # days; making a rest double seldom takes more
HIGHEST_REST_DAY_PRICE = 0.99  # at 1 or more, waiting longer would cost nothing
ROUNDING_TOLERANCE = 1e-7  # weeks, so that noise in a sum does not add one
_NO_WAY = 1e6  # the cost of a succession that no wait makes legal


class Relaxed(NamedTuple):
    weeks: int
    stranded: dict[int, int]  # turns with too few legal successors, each with one that is not
    has_pattern: bool = True  # if not, no number of weeks is enough


def lower_bound(depot: Depot, budget: Budget) -> Relaxed:
    weeks, stranded = bound_by_counting(depot), dict[int, int]()
    if len(depot.turns) <= MOST_TURNS_TO_ASSIGN:
        assigned, stranded, _ = _by_assignment(depot, budget)
        weeks = max(weeks, assigned)
    if stranded:
        return Relaxed(weeks, stranded)
    # However late it is, a small graph has the time to show that the rules clash.
    by_pattern = fewest_weeks(depot, Budget.of(max(budget.seconds_left, PATTERN_SECONDS)), weeks)
    return Relaxed(weeks, {}, False) if by_pattern == NEVER else Relaxed(int(by_pattern), {})


def _whole_weeks(days: float, depot: Depot) -> int:
    return math.ceil(days / depot.rules.week_days - ROUNDING_TOLERANCE)


def bound_by_counting(depot: Depot) -> int:
    rules, turns = depot.rules, depot.turns
    # Working days may overlap, where a crew goes out again after a night's work. Held days cannot.
    held = sum(turn.days_held for turn in turns)
    days: list[float] = [held]
    if rules.follows_weekdays:
        days.append(rules.week_days * max(Counter(turn.weekday for turn in turns).values()))
    if rules.max_working_days and not rules.rest_ends_week:
        days_off = sum(turn.working_days for turn in turns) / rules.max_working_days
        days.append(held + days_off)
    for limit in rules.limits:
        if limit.most:
            total = sum(amount(turn, limit) for turn in turns) / HOUR
            days.append(total / limit.most * (limit.days or rules.week_days))
    for rule in rules.time_off:
        if rule.on and (open_share := 1 - rule.least / (rule.days // 7)):
            on_the_day = (t for t in turns if t.weekday == rule.weekday and t.sign_on < DAY)
            days.append(7 * sum(turn.sign_off > 0 for turn in on_the_day) / open_share)
    return _whole_weeks(max(days), depot)


def _by_assignment(depot: Depot, budget: Budget) -> Relaxed:
    """Find the best prices by Kelley's cutting planes. Any prices give a valid bound."""
    rules = depot.rules
    has_rests = rules.rest_ends_week or rules.max_working_days is not None
    highest = [
        has_rests * rules.week_days,
        bool(rules.min_double_rest_share) * HIGHEST_DOUBLE_REST_PRICE,
        bool(rules.min_average_rest_hours) * HIGHEST_REST_DAY_PRICE,
    ]
    prices, cuts = np.zeros(PRICES), []
    best_days, best = -math.inf, None
    for _ in range(MOST_PRICE_STEPS):
        days, slopes, relaxed = _assign(depot, prices)
        if days > best_days:
            best_days, best = days, relaxed
        if relaxed.stranded or not any(highest) or budget.is_spent:
            break
        cuts.append((slopes, days - slopes @ prices))
        peak = linprog(
            [0] * PRICES + [-1],  # the last variable is the bound, to be raised
            A_ub=[[*-slope, 1] for slope, _ in cuts],
            b_ub=[offset for _, offset in cuts],
            bounds=[*((0, high) for high in highest), (None, None)],
        )
        if _whole_weeks(-peak.fun, depot) <= _whole_weeks(best_days, depot):
            break
        prices = peak.x[:PRICES]
    assert best is not None
    return best._replace(weeks=_whole_weeks(best_days, depot))


def _assign(depot: Depot, prices: Floats) -> tuple[float, Floats, Relaxed]:
    """The bound in days at these prices, and its slope in each of them."""
    rules, terms, count = depot.rules, depot.terms, len(depot.turns)
    costs, chosen = np.empty((count, count)), np.zeros((count, count, WAY_FIGURES), np.int16)
    price_successions(depot.tables, terms, prices, depot.longest_wait, costs, chosen)
    costs[np.isinf(costs)] = _NO_WAY
    earlier, later = linear_sum_assignment(costs)
    paid = costs[earlier, later]
    shifts, ends, doubles = chosen[earlier, later].astype(np.int64).T
    table = depot.tables.turns
    gaps = shifts * DAY + table[later, encoding.START] - table[earlier, encoding.END]
    if rules.rest_ends_week:
        fixed_rests, rests_needed = 0.0, shifts.sum() / rules.week_days
    else:
        working_days = table[:, encoding.DAYS].sum()
        fixed_rests = rests_needed = math.ceil(working_days / (rules.max_working_days or math.inf))
    slopes = np.array(
        [
            rests_needed - ends.sum(),
            terms.double_share * (ends > 0).sum() - doubles.sum(),
            (terms.average_rest - gaps[ends > 0]).sum() / DAY,
        ]
    )
    stranded = {int(turn): int(later[turn]) for turn in np.flatnonzero(paid >= _NO_WAY)}
    days = float(paid.sum() + prices[PER_REST] * fixed_rests)
    return days, slopes, Relaxed(0, stranded)

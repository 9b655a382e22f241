"""What a plan costs beyond its duties: the wishes that it misses, and its crews' idle time."""

import math
from collections.abc import Sequence

from crewdb.model.clock import DAY, HOUR, MINUTE
from crewdb.model.plan import Duty
from crewdb.rules.plan_limits import DutyClass, Tally
from crewdb.rules.roster_settings import Limit
from crewdb.rules.rule_book import Rules


def price_of_wishes(limits: Sequence[Tally], duties: Sequence[DutyClass]) -> float:
    return sum(tally.price * tally.excess(duties) for tally in limits if math.isfinite(tally.price))


def crews_needed(duties: Sequence[Duty], rules: Rules, period: int) -> int:
    """By counting, base by base. A roster may need more."""
    by_base = ([duty for duty in duties if duty.base == base] for base in {d.base for d in duties})
    return sum(
        max(_most_away(own, rules, period), math.ceil(_filled(own, rules, period) - 1e-6))
        for own in by_base
    )


def idle_crew_minutes(duties: Sequence[Duty], crews: int, rules: Rules, period: int) -> float:
    """The part of the crews' time that is in no duty's own cost."""
    charged = sum(end - start for start, end in (_away(d, rules) for d in duties if not d.standby))
    return (crews * period - charged) / MINUTE


def _away(duty: Duty, rules: Rules) -> tuple[int, int]:
    """From sign-on until the crew has rested at home."""
    return duty.shifts[0][0], duty.shifts[-1][1] + round(rules.roster.min_rest_hours * HOUR)


def _most_away(duties: Sequence[Duty], rules: Rules, period: int) -> int:
    spans = [_away(duty, rules) for duty in duties]
    return max(
        sum((moment - start) // period - (moment - end) // period for start, end in spans)
        for moment, _ in spans
    )


def _filled(duties: Sequence[Duty], rules: Rules, period: int) -> float:
    """The crews whose days, or whose allowance under one of the roster's limits, the work fills."""
    roster, days = rules.roster, period / DAY
    working_days = float(len(duties))
    if roster.max_working_days and not roster.rest_ends_week:
        working_days += len(duties) / roster.max_working_days
    filled, reserve = [working_days / days], rules.costs.crew_reserve_percent / 100
    time_taken = sum(end - start for start, end in (_away(duty, rules) for duty in duties)) / period
    for limit in rules.limits_on_crews:
        allowed = (limit.most or 0) * days / (limit.days or roster.week_days)
        filled.append(sum(_amount(duty, limit, rules) for duty in duties) / allowed)
        if limit.measure != "duties":
            filled += [
                filled[-1] / (1 - reserve / 2),
                (filled[-1] + time_taken) / 2 / (1 - reserve),
            ]
    return max(filled)


def _amount(duty: Duty, limit: Limit, rules: Rules) -> float:
    work = sum(shift.work for shift in duty.figures)
    resting = duty.shifts[-1][1] - duty.shifts[0][0] - work
    paid = work + rules.counted_rest_share * resting
    return {"duties": 1, "working_hours": work / HOUR, "paid_hours": paid / HOUR}[limit.measure]

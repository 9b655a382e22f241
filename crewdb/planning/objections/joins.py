"""Finds what keeps duties from more work, by asking the checker to join each to its neighbours."""

from collections import Counter
from collections.abc import Iterator, Sequence

from crewdb.model.plan import Duty
from crewdb.planning.objections.evidence import TIME_LIMIT, Blame, Evidence

DUTIES_TRIED, NEIGHBOURS_TRIED = 40, 6


def blame_for_no_join(plan: Evidence, duties: Sequence[Duty], which: str) -> Blame:
    """`which` is what the evidence calls them."""
    tried = duties[:: -(-len(duties) // DUTIES_TRIED)]
    # A rule that alone stands in the way is better evidence than one of several.
    weights: dict[str, float] = {}
    counts: Counter[str] = Counter()
    for duty in tried:
        if (broken := min(_joins(plan, duty), key=len, default=None)) is not None:
            counts.update(broken or [TIME_LIMIT])
            for rule in broken or [TIME_LIMIT]:
                weights[rule] = weights.get(rule, 0) + 1 / max(1, len(broken))
    if not weights:
        return Blame("", f"The timetable has no other work before or after the {which}.")
    rule = max(weights, key=weights.__getitem__)
    share = f"{counts[rule]} of {len(tried)} {'sampled ' * (len(tried) < len(duties))}{which}"
    if rule == TIME_LIMIT:
        is_by_cost = plan.rules.objective != "duties" and not plan.is_unfinished
        setting = "costs.fixed" if is_by_cost else TIME_LIMIT
        return Blame(setting, f"{share} could legally be joined to another.")
    if rule == "connection":
        return Blame("transfers", f"{share} have no way to where the next duty's work is.")
    return Blame(rule, f"It keeps {share} from being joined to another.")


def _joins(plan: Evidence, duty: Duty) -> Iterator[list[str]]:
    """The rules that each likely join breaks. Joins at one station come first."""
    pairs = [
        (first, second)
        for other in plan.duties
        for first, second in ((duty, other), (other, duty))
        if other is not duty
        and plan.group(other) is plan.group(duty)
        and plan.timetable[first.service_ids[-1]].end <= plan.timetable[second.service_ids[0]].start
        and not any(leg.lap for leg in first.legs)
    ]

    def span(pair: tuple[Duty, Duty]) -> int:
        return pair[1].shifts[-1][1] - pair[0].shifts[0][0]

    pairs.sort(key=span)
    meeting = [pair for pair in pairs if plan.ends(pair[0])[1] == plan.ends(pair[1])[0]]
    for first, second in [*meeting[:NEIGHBOURS_TRIED], *pairs[:NEIGHBOURS_TRIED]]:
        broken = plan.checker.check_duty(first.legs + second.legs).broken
        yield list(dict.fromkeys(verdict.rule for verdict in broken))

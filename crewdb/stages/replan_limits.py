"""The limits that a re-plan must keep to, if it is to come into force."""

from collections.abc import Iterator

from crewdb.model.comparison import Comparison
from crewdb.options import ReplanOptions
from crewdb.stages.roster import LinkedRoster
from crewdb.stages.solve import Solved


def exceeded_limits(
    solved: Solved,
    comparison: Comparison | None,
    linked: LinkedRoster | None,
    options: ReplanOptions,
) -> Iterator[str]:
    duties = solved.plan.size
    claim = solved.facts.claim
    cost = duties if claim.objective == "duties" else solved.plan.cost
    figures = {
        "max_duties": duties,
        "max_uncovered": len(solved.plan.uncovered),
        "max_gap_percent": round(100 * (1 - (claim.lower_bound or 0) / cost), 2) if cost else 0,
    }
    if comparison:
        old = [pair.change for pair in comparison.duties if pair.old]
        lost = sum(change in ("changed", "removed") for change in old)
        figures["max_changed_percent"] = round(100 * lost / max(1, len(old)), 2)
        figures["max_extra_duties"] = duties - sum(
            pair.old.size for pair in comparison.duties if pair.old
        )
    if linked:
        week = linked.rules.roster.week_days
        figures["max_crews"] = sum(len(c.crew_offsets(week)) for c in linked.roster.cycles)
    for name, figure in figures.items():
        if (limit := getattr(options, name)) is not None and figure > limit:
            yield f"{name} is {limit:g}, and the new plan has {figure:g}"

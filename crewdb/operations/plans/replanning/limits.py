"""The limits that a re-plan must keep to, if it is to come into force."""

from collections.abc import Iterator, Mapping

from crewdb.operations.plans.replanning.repair import Repair
from crewdb.operations.plans.solving.search import OVERTAKEN
from crewdb.options import ReplanOptions
from crewdb.rules.rule_book import Rules, duty_rules_hash, rules_of
from crewdb.support.wording import counted

INTERRUPTED = "the re-plan was interrupted"


def objections(repair: Repair, options: ReplanOptions) -> Iterator[str]:
    _, solved, comparison = repair
    duties, claim = solved.plan.size, solved.facts.claim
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
    yield from exceeded(figures, options)
    yield from losses(repair, options)


def losses(repair: Repair, options: ReplanOptions) -> Iterator[str]:
    """What would make any day's plan worse by accident."""
    before, solved, _ = repair
    if solved.was_interrupted:
        yield INTERRUPTED
    if solved.is_overtaken:
        yield OVERTAKEN
    if before is None:
        return
    was, now = len(before.plan.uncovered), len(solved.plan.uncovered)
    if now > was and options.max_uncovered is None and not options.allow_more_uncovered:
        yield f"max_uncovered is {was}, as in the standing plan, and the new plan has {now}"
    elif now > was and options.max_uncovered is None and solved.left_for_want_of_time:
        yield (
            f"the search ended with {counted(solved.left_for_want_of_time, 'service')} uncovered "
            "that a longer one might cover. Give it more time, or use `crewdb restore`"
        )
    rules = rules_of(solved.facts.rules)
    if duty_rules_hash(rules) == duty_rules_hash(Rules()) != duty_rules_hash(before.rules):
        yield "the new rules say nothing of duties, so any duty would be legal"


def exceeded(figures: Mapping[str, float], options: ReplanOptions) -> Iterator[str]:
    for name, figure in figures.items():
        if (limit := getattr(options, name)) is not None and figure > limit:
            yield f"{name} is {limit:g}, and the new plan has {figure:g}"

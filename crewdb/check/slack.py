"""How near a plan's duties come to the limits, and what a late train would break."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from crewdb.check.checker import Checker
from crewdb.check.verdicts import DelayEffect, DutyCheck, Slack, Verdict
from crewdb.model.clock import MINUTE
from crewdb.rules.margin import LENGTH_AND_DRIVING, reads_margin
from crewdb.rules.rule_book import Rules

DELAYS = 5, 10  # minutes


def slack_of(checker: Checker, checks: Sequence[DutyCheck], within: float) -> Slack:
    """`within` is the minutes under which a limit is near, and a change tight."""
    duties = [check for check in checks if check.legs and not check.standby]
    near: dict[str, dict[str, None]] = {}
    for duty in duties:
        rules = checker.group_for(duty.legs).rules
        for verdict in (each for each in duty.verdicts if _is_limit(each, rules)):
            own = near.setdefault(verdict.rule, {})
            if verdict.margin is not None and verdict.margin < within:
                own[duty.name] = None
    tight = {d.name: sum(spare < within * MINUTE for spare in d.spare_at_changes) for d in duties}
    return Slack(
        duties=len(duties),
        within_minutes=within,
        near_limits={rule: tuple(names) for rule, names in near.items()},
        changes=sum(len(duty.spare_at_changes) for duty in duties),
        tight_changes=sum(tight.values()),
        with_tight_change=tuple(name for name, count in tight.items() if count),
        delays=tuple(_effect(checker, duties, minutes) for minutes in DELAYS),
    )


def _is_limit(verdict: Verdict, rules: Rules) -> bool:
    """One that `margin_minutes` applies to."""
    if verdict.rule.startswith("require."):
        return reads_margin(rules.require[verdict.rule.removeprefix("require.")])
    return verdict.rule.rpartition(".")[2] in LENGTH_AND_DRIVING


def _effect(checker: Checker, duties: Sequence[DutyCheck], minutes: int) -> DelayEffect:
    by_rule, broken = defaultdict(list), []
    for duty in duties:
        rules = dict.fromkeys(_broken_by(checker, duty, minutes * MINUTE))
        broken += [duty.name] * bool(rules)
        for rule in rules:
            by_rule[rule].append(duty.name)
    ordered = sorted(by_rule, key=lambda rule: -len(by_rule[rule]))
    return DelayEffect(minutes, tuple(broken), {rule: tuple(by_rule[rule]) for rule in ordered})


def _broken_by(checker: Checker, duty: DutyCheck, delay: int) -> Iterator[str]:
    already = {verdict.rule for verdict in duty.broken}
    for position in range(len(duty.legs)):
        late = checker.check_if_late(duty, position, delay)
        yield from (verdict.rule for verdict in late.broken if verdict.rule not in already)

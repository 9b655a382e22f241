"""Hands standing instructions on from plan to plan."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from crewdb.check.checker import Checker
from crewdb.errors import InputError
from crewdb.model.calendar import Calendar
from crewdb.model.instructions import NOT_APPLIED, Instruction
from crewdb.model.plan import Duty
from crewdb.model.service_matching import match_services, successors
from crewdb.model.timetable import Timetable
from crewdb.operations.change import Change
from crewdb.rules.rule_book import Rules
from crewdb.support.feedback import warn


def hand_on_in_force(change: Change, calendar: Calendar, since: date) -> None:
    """A plan that comes into force takes over what `instruct` gave to the one that it replaces."""
    if not (was := change.calendar):
        return
    pairs = {
        (old, new): None
        for period in calendar.periods_from(since)
        for day_type, new in period.plans.items()
        if (old := was.period_on(period.starts).plans.get(day_type, new)) != new
    }
    for old, new in pairs:
        known = {each.number for each in change.instructions.get(new, ())}
        standing = change.standing_instructions(old)
        if given := [i for i in standing if i.given_to == "instruct" and i.number not in known]:
            stored = change.plans[new]
            taken = handed_on(given, change.plans[old].timetable, stored.timetable, stored.rules)
            taken = [as_kept_by(stored.plan.duties, each) for each in taken]
            change.put_instructions(new, [*change.standing_instructions(new), *taken])


def handed_on(
    standing: Sequence[Instruction], old: Timetable, new: Timetable, rules: Rules
) -> list[Instruction]:
    """In terms of a new timetable. Those that cannot hold there are marked, and reported."""
    if not standing:
        return []
    new_id, checker = successors(match_services(old, new)), Checker(new, rules)
    # A service that was cancelled earlier may have come back.
    new_id |= {i: i for each in standing for i in each.service_ids if i not in old and i in new}
    result: list[Instruction] = []
    for before in standing:
        legs = (
            leg._replace(service_id=new_id.get(leg.service_id, leg.service_id))
            for leg in before.legs
        )
        after = replace(before, legs=tuple(legs), broken=None)
        try:
            if gone := [i for i in before.service_ids if i not in new_id]:
                raise InputError(f"service {gone[0]} no longer runs")
            require_possible([*(i for i in result if not i.broken), after], checker, after)
        except InputError as error:
            after = replace(after, broken=str(error).rstrip("."))
            warn(
                f"Instruction {after} cannot hold: {after.broken}. "
                f"`crewdb instruct --lift {after.number}` ends it.",
                "instruction_broken",
            )
        result.append(after)
    return result


def as_kept_by(duties: Sequence[Duty], instruction: Instruction) -> Instruction:
    """Marked, and reported, if the duties do not keep to it."""
    if instruction.broken or instruction.is_kept_by(duties):
        return instruction
    text = f"{instruction.kind} {' '.join(instruction.service_ids)}: {NOT_APPLIED}."
    warn(text, "instruction_broken")
    return replace(instruction, broken=NOT_APPLIED)


def require_possible(
    together: Sequence[Instruction], checker: Checker, new: Instruction | None = None
) -> None:
    # Most changes have no instructions, and so need not wait for the engine to load.
    from crewdb.duties.network import build_networks
    from crewdb.planning.restrictions import read_restrictions

    restrictions = read_restrictions(together, checker)
    if restrictions.forced_links and (new is None or new.kind == "connect"):
        networks = build_networks(checker.timetable, checker.groups)
        restrictions.require_edges(networks, checker.timetable)

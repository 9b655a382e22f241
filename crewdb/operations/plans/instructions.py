"""The `instruct` command: gives and lifts the instructions that stand through every re-plan."""

from collections.abc import Sequence
from dataclasses import replace

from crewdb.check.checker import Checker
from crewdb.errors import InputError
from crewdb.model.instructions import NOT_APPLIED
from crewdb.operations.calendar.instructions import as_kept_by, handed_on, require_possible
from crewdb.operations.change import Change
from crewdb.operations.plans.solving.restrictions import given_instructions
from crewdb.operations.state import State
from crewdb.operations.target import Target, day_target, shown_target
from crewdb.options import SolveOptions
from crewdb.results import QueryResult


def instruct(
    change: Change, given: SolveOptions, lift: Sequence[int], day_type: str | None
) -> QueryResult:
    """Of `given`, only the locks, forbidden duties and connections are read."""
    target = _target(change, day_type)
    first = change.memory.once("target", lambda: target)  # whose duties the planner named
    if not day_type and first.period and first.plan_id in first.period.plans.values():
        target = first if first == target else _target(change, first.day_type)
    named, stored = change.plans[first.plan_id], target.plan(change)
    added = given_instructions(change, named.plan_id, named.facts.pool_id, named.timetable, given)
    if stored.timetable is not named.timetable:
        added = handed_on(added, named.timetable, stored.timetable, stored.rules)

    known = {i.number for n, _ in listed_plans(change) for i in change.standing_instructions(n)}
    if unknown := [number for number in sorted(lift) if number not in known]:
        raise InputError(f"There is no instruction {unknown[0]}. `crewdb instruct` lists them.")
    _lift(change, lift)
    if added:
        same = {(each.kind, each.service_ids) for each in added}
        standing = change.standing_instructions(target.plan_id)
        standing = [each for each in standing if (each.kind, each.service_ids) not in same]
        holding = [each for each in standing if each.broken in (None, NOT_APPLIED)]
        require_possible([*holding, *added], Checker(stored.timetable, stored.rules, stored.cover))
        lasting = [as_kept_by(stored.plan.duties, replace(i, given_to="instruct")) for i in added]
        change.put_instructions(target.plan_id, [*standing, *lasting])
    return _listing(change)


def listed_plans(state: State) -> list[tuple[int, str | None]]:
    """The plans whose instructions stand: each day type's latest, and the one that is shown."""
    latest = state.calendar.latest.plans if state.calendar else {}
    plans: list[tuple[int, str | None]] = [(n, day_type) for day_type, n in latest.items()]
    shown = state.shown.plan_id
    return [*plans, (shown, None)] if shown and shown not in latest.values() else plans


def _target(state: State, day_type: str | None) -> Target:
    return day_target(state, day_type) if day_type else shown_target(state)


def _lift(change: Change, numbers: Sequence[int]) -> None:
    """From every plan, so that restoring one does not bring it back."""
    change.instructions = {
        plan_id: [replace(each, is_lifted=True) if each.number in numbers else each for each in own]
        for plan_id, own in change.instructions.items()
    }


def _listing(state: State) -> QueryResult:
    rows = [
        (each.number, day_type, each.kind, " ".join(each.service_ids), each.broken)
        for plan_id, day_type in sorted(listed_plans(state), key=lambda pair: pair[0])
        for each in state.standing_instructions(plan_id)
    ]
    columns = ["instruction", "day_type", "kind", "services", "broken"]
    return QueryResult(columns, sorted(rows, key=lambda row: row[0] or 0))

"""What a re-plan starts from in the calendar, and how its plans come into force."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from crewdb.errors import InputError
from crewdb.model.calendar import Period
from crewdb.model.instructions import NOT_APPLIED
from crewdb.options import (
    ReplanOptions,
    RosterOptions,
)
from crewdb.results import RosterSummary
from crewdb.stages.calendar.adoption import adopt, show_plan
from crewdb.stages.calendar.amendment import amend
from crewdb.stages.calendar.day_types import day_type_of_timetable, known_day_type, named_day_type
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.fitness import new_faults
from crewdb.stages.calendar.outcome import Settled
from crewdb.stages.calendar.rostering import Rostering
from crewdb.stages.calendar.shelf import Shelf
from crewdb.stages.replan_limits import exceeded
from crewdb.store.current import Current
from crewdb.store.instructions import load_instructions
from crewdb.store.plans import StoredPlan
from crewdb.store.timetables import load_timetable
from crewdb.support.feedback import warn

_INPUT_FIELDS = ("timetable_id", "pool_id", "rules", "rules_name")


@dataclass(frozen=True)
class Replanned:
    day_type: str | None  # None while the calendar has just one plan
    plan_id: int
    inputs: Current
    heirs: Mapping[int, int]  # of the other plans that had to be repaired
    replaces: int | None
    has_new_rules: bool
    settings: Mapping[str, object] | None  # where the new rules are just some changed settings


def starting_point(shelf: Shelf, options: ReplanOptions) -> Current | None:
    """The timetable and rules that stand in for those not given, where they are not the current."""
    if not shelf.database.exists():
        return None
    with shelf.opened():
        return _starting_point(Draft(shelf), options)


def _starting_point(draft: Draft, options: ReplanOptions) -> Current | None:
    draft.begin(options)
    if not draft.is_kept and not options.day_type:
        return None
    calendar, shown = draft.calendar, draft.last_used
    period = calendar.period_on(draft.since)
    if draft.uses_rules_in_force:
        shown = replace(shown, rules=period.rules, rules_name=period.rules_name)
    day_type = options.day_type and named_day_type(draft, options.day_type)
    if not day_type and shown.plan_id in calendar.latest.plans.values():
        is_as_planned = (
            draft.shelf.facts(shown.require("plan_id")).timetable_id == shown.timetable_id
        )
        day_type = known_day_type(draft, shown.require("plan_id")) if is_as_planned else None
    if day_type:
        shown = replace(shown, timetable_id=draft.shelf.facts(period.plans[day_type]).timetable_id)
    return shown


def plan_to_repair(
    draft: Draft, inputs: Current, options: ReplanOptions, subject: str
) -> tuple[str | None, StoredPlan | None]:
    """The day type that the timetable is for, and the plan to repair."""
    shown = draft.current.plan_id
    if not draft.is_kept and not options.day_type:
        return None, draft.shelf.plan(shown) if shown else None
    if options.day_type:
        day_type = named_day_type(draft, options.day_type)
    else:
        with draft.shelf.opened() as connection:
            timetable = load_timetable(connection, inputs.timetable_id)
        day_type = day_type_of_timetable(draft, timetable, subject)
        # A plan of this day that has not been rostered yet is the planner's latest word.
        if shown and shown not in draft.served and _is_of(draft, shown, day_type):
            return day_type, draft.shelf.plan(shown)
    return day_type, draft.shelf.plan(draft.calendar.period_on(draft.since).plans[day_type])


def _is_of(draft: Draft, plan_id: int, day_type: str) -> bool:
    if known := known_day_type(draft, plan_id):
        return known == day_type
    in_force = draft.shelf.facts(draft.calendar.latest.plans[day_type])
    return len(draft.calendar.latest.plans) == 1 or (
        draft.shelf.facts(plan_id).timetable_id == in_force.timetable_id
    )


def is_up_to_date(draft: Draft, plan: StoredPlan, inputs: Current, options: ReplanOptions) -> bool:
    """Whether the plan is in force, and was made from these very inputs."""
    if options.fresh or not draft.in_force or options.cover not in (None, plan.cover):
        return False
    period = draft.in_force.period_on(draft.since)
    with draft.shelf.opened() as connection:
        standing = load_instructions(connection, plan.plan_id)
    return (
        plan.plan_id in period.plans.values()
        and (plan.facts.timetable_id, plan.facts.pool_id) == (inputs.timetable_id, inputs.pool_id)
        and (period.rules == inputs.rules or plan.rules.objective != "crews")
        and all(instruction.broken != NOT_APPLIED for instruction in standing)
    )


def made_illegal(draft: Draft, day_type: str | None, inputs: Current) -> Iterator[StoredPlan]:
    """The plans of other days, and of later dates, that the new rules do not allow."""
    if not draft.is_kept or inputs.rules == draft.calendar.period_on(draft.since).rules:
        return
    replaced = day_type, draft.calendar.period_on(draft.since).plans.get(day_type or "")
    in_use = ((kind, p.plans[kind]) for p, kind in draft.calendar.plans_in_use(draft.since))
    for plan_id in dict.fromkeys(pair[1] for pair in in_use if pair != replaced):
        has_services = draft.shelf.facts(plan_id).timetable_id
        if has_services and new_faults(draft.shelf, plan_id, inputs.rules or "{}"):
            yield draft.shelf.plan(plan_id)


def put_in_force(shelf: Shelf, cause: str, new: Replanned, options: ReplanOptions) -> RosterSummary:
    def succeeded(period: Period) -> Period:
        return replace(
            period, plans={k: new.heirs.get(old, old) for k, old in period.plans.items()}
        )

    def change(draft: Draft) -> None:
        draft.begin(options)
        shown = draft.current.plan_id
        if not draft.is_kept and shown not in (None, new.plan_id, new.replaces):
            warn(
                f"Plan {shown} came into force meanwhile, and is replaced. "
                f"`crewdb restore {shown}` undoes that."
            )
        day_type = adopt(draft, new.plan_id, new.day_type)
        draft.change(succeeded)
        if new.settings and draft.is_kept:
            draft.put_settings(new.settings)
        elif new.has_new_rules:
            draft.put_rules(new.inputs.rules or "{}", new.inputs.rules_name or "")
        if options.fresh and not draft.staffing:
            draft.rostering = Rostering(RosterOptions(seed=options.seed), afresh=True)
        _show(draft, day_type, new.plan_id, new.inputs, options)

    def accept(draft: Draft, settled: Settled) -> None:
        rostered = settled.rosters[settled.calendar.latest.starts]
        crews = len(rostered.roster.lines(rostered.facts.week_days))
        if why := next(exceeded({"max_crews": crews}, options), None):
            raise InputError(why)

    return amend(shelf, cause, change, accept)


def _show(
    draft: Draft, day_type: str, plan_id: int, inputs: Current, options: ReplanOptions
) -> None:
    """The views stay with their day type if another was named, and show its latest version."""
    latest, shown = draft.calendar.latest.plans, draft.current.plan_id
    if options.day_type and shown:
        day_type = (known_day_type(draft, shown) or "") if shown in draft.served else ""
    if latest.get(day_type) == plan_id:
        draft.shown = {"plan_id": plan_id} | {key: getattr(inputs, key) for key in _INPUT_FIELDS}
    elif day_type and latest[day_type] != shown:
        show_plan(draft, latest[day_type])

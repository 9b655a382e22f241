"""Puts an earlier plan in force again."""

from dataclasses import replace
from pathlib import Path

from crewdb.errors import InputError
from crewdb.model.calendar import Period
from crewdb.options import ChangeOptions
from crewdb.results import PlanInForce, RosterSummary
from crewdb.stages.calendar.adoption import adopt, show_plan
from crewdb.stages.calendar.amendment import amend
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.rostering import Rostering
from crewdb.stages.calendar.shelf import Shelf
from crewdb.store.connection import reading, writing
from crewdb.store.current import make_current
from crewdb.store.instructions import save_instructions
from crewdb.store.plans import plan_summary, resolve_plan
from crewdb.store.rows import scalar

# People go back to an earlier roster only if at least this share of its days are as in today's.
LEAST_SHARE_ALIKE = 0.5


def restore(database: Path, plan: int | str, options: ChangeOptions) -> PlanInForce:
    """The plan becomes current, with its timetable, rules and pool. The calendar follows it."""
    with reading(database) as connection:
        plan_id = resolve_plan(connection, plan)
        latest = "SELECT max(roster_id) FROM store.rosters WHERE plan_id = ?"
        roster_id = scalar(connection, latest, plan_id)
        is_instructed = scalar(connection, "SELECT count(*) FROM instructions")
        draft = Draft(Shelf(database))
        facts = draft.shelf.facts(plan_id)
    if facts.origin == "disrupt":
        raise InputError(
            f"Plan {plan} is for one disrupted day, so it cannot be the standing plan."
        )
    if facts.claim.status == "illegal":
        raise InputError(f"Plan {plan} breaks the rules: see `crewdb check --plan {plan}`.")
    replaced: list[int] = []

    def change(draft: Draft) -> None:
        draft.begin(options)
        day_type = adopt(draft, plan_id, options.day_type, supersedes=True)
        was = draft.in_force and draft.in_force.latest.plans.get(day_type)
        if was != plan_id and day_type == draft.calendar.main:
            _go_back_to(draft, plan_id, roster_id)
        replaced[:] = [was] if was and was != plan_id else []
        show_plan(draft, plan_id)

    roster: RosterSummary | None = None
    if roster_id or draft.is_kept or plan_id in draft.served:
        roster = amend(draft.shelf, f"restore {plan}", change)
    else:
        show_plan(draft, plan_id)
    standing = None
    if is_instructed and replaced:
        from crewdb.stages.instructions import restored_with

        standing = restored_with(database, draft.shelf.plan(replaced[0]), draft.shelf.plan(plan_id))
    with writing(database) as connection:
        make_current(connection, **draft.shown)
        if standing is not None:
            save_instructions(connection, plan_id, standing)
        return PlanInForce(**vars(plan_summary(connection, plan_id, reused=True)), roster=roster)


def _go_back_to(draft: Draft, plan_id: int, roster_id: int | None) -> None:
    """The rules of the plan's latest roster, and that roster where it fits."""
    facts = draft.shelf.roster_facts(roster_id) if roster_id else draft.shelf.facts(plan_id)
    draft.put_rules(facts.rules, facts.rules_name)
    if not roster_id:
        return
    settings = draft.shelf.roster_facts(roster_id).settings
    if not draft.is_kept:
        draft.change(lambda period: replace(period, duty_days=settings.duty_days))
    if not draft.is_kept or draft.shelf.facts(plan_id).origin == "sweep":
        draft.change(lambda period: _with_week(draft, period, [*settings.plan_ids]))
    if not draft.staffing or _share_alike(draft, roster_id) >= LEAST_SHARE_ALIKE:
        draft.rostering = Rostering(restored=roster_id)


def _with_week(draft: Draft, period: Period, plan_ids: list[int | None]) -> Period:
    """The period with the plans that a stored roster had on each weekday."""
    plans, week = dict(period.plans), list(period.week)
    main = draft.calendar.main
    for day, plan_id in enumerate(plan_ids):
        if plan_id is None or plan_id == plans[main]:
            week[day] = main if plan_id else None
        else:
            own = week[day] if week[day] != main else draft.shelf.facts(plan_id).name
            week[day] = day_type = own if own and own != main else f"plan-{plan_id}"
            plans[day_type] = plan_id
    return replace(period, plans=plans, week=tuple(week))


def _share_alike(draft: Draft, roster_id: int) -> float:
    earlier, present = (
        {
            (number, day, turn and turn.duty_id)
            for number, cycle in enumerate(draft.shelf.roster(each).roster.cycles)
            for day, turn in enumerate(cycle.days)
        }
        for each in (roster_id, draft.calendar.latest.roster_id or roster_id)
    )
    return len(earlier & present) / max(1, len(earlier))

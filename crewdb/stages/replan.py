"""Repairs the standing plan and roster for a new timetable, new rules or changes by hand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from crewdb.errors import InputError
from crewdb.model.clock import WEEKDAYS
from crewdb.model.comparison import Comparison, inherit_numbers
from crewdb.model.plan import EDITED
from crewdb.model.roster import Cycle
from crewdb.model.service_matching import match_services, successors
from crewdb.options import (
    DEFAULT_CHANGE_PRICE,
    ReplanOptions,
    RosterOptions,
    SolveOptions,
    is_restricted,
)
from crewdb.results import DiffSummary, PlanSummary, RosterSummary
from crewdb.roster.links import Earlier
from crewdb.roster.week import make_turn
from crewdb.rules.rule_book import Rules
from crewdb.stages.roster import UNSTORED, Linked, make_roster, store_roster
from crewdb.stages.solve import Solved, make_plan, store_plan
from crewdb.store.comparisons import save_comparison
from crewdb.store.connection import reading, writing
from crewdb.store.current import Current, make_current, read_current
from crewdb.store.plans import StoredPlan, load_plan, plan_summary
from crewdb.store.rosters import StoredRoster, load_roster, roster_summary
from crewdb.store.timetables import load_timetable
from crewdb.support.budget import Budget
from crewdb.support.feedback import warn

_INPUTS = ("timetable_id", "pool_id", "rules", "rules_name")


@dataclass(frozen=True)
class Standing:
    """What is in force before the re-plan."""

    plan: StoredPlan | None
    roster: StoredRoster | None

    @classmethod
    def load(cls, database: Path, current: Current) -> "Standing":
        with reading(database) as connection:
            return cls(
                load_plan(connection, current.plan_id) if current.plan_id else None,
                load_roster(connection, current.roster_id) if current.roster_id else None,
            )


def if_unchanged(
    database: Path, inputs: Current, standing: Standing, options: ReplanOptions
) -> tuple[PlanSummary, RosterSummary] | None:
    """The standing plan and roster, made current, if they were made from these very inputs."""
    plan, roster = standing.plan, standing.roster
    if not plan or not roster or roster.facts.rules != inputs.rules:
        return None
    if options.cover not in (None, plan.cover):
        return None
    if (plan.facts.timetable_id, plan.facts.pool_id) != (inputs.timetable_id, inputs.pool_id):
        return None
    with writing(database) as connection:
        make_current(connection, **{key: getattr(inputs, key) for key in _INPUTS})
        return (
            plan_summary(connection, plan.plan_id, reused=True),
            roster_summary(connection, roster.roster_id, reused=True),
        )


def finish(database: Path, inputs: Current, options: SolveOptions, budget: Budget) -> PlanSummary:
    """Keep the duties that were changed by hand, and plan the rest around them."""
    before = Standing.load(database, inputs).plan
    edited = (
        [duty for duty in before.plan.duties if duty.note == EDITED and not duty.standby]
        if before
        else []
    )
    if not before or not edited:
        raise InputError(
            "No duty has been changed by hand. Use `crewdb move` or `crewdb swap` first."
        )
    options = replace(
        options,
        lock=[*options.lock, *(duty.duty_id for duty in edited)],
        cover=options.cover or before.cover,
    )
    others = [duty for duty in before.plan.duties if duty not in edited]
    solved = make_plan(database, inputs, options, budget, others, DEFAULT_CHANGE_PRICE)
    kept = {duty.legs for duty in edited}
    noted = [
        replace(duty, note=EDITED) if duty.legs in kept else duty for duty in solved.plan.duties
    ]
    plan, comparison = inherit_numbers(
        before.plan,
        replace(solved.plan, duties=noted),
        match_services(before.timetable, solved.timetable),
    )
    facts = replace(solved.facts, parent_plan_id=before.plan_id)
    with writing(database, patient=True) as connection:
        plan_id = store_plan(connection, replace(solved, plan=plan, facts=facts))
        timetables = before.facts.timetable_id, inputs.timetable_id
        save_comparison(connection, comparison, timetables, (before.plan_id, plan_id))
        make_current(connection, plan_id=plan_id)
        return plan_summary(connection, plan_id, reused=False)


def repair_plan(
    database: Path, inputs: Current, standing: Standing, options: ReplanOptions, budget: Budget
) -> tuple[Solved, Comparison | None]:
    before = standing.plan
    was_cover = bool(before and before.cover and before.timetable.kind != "matrix")
    cover = was_cover if options.cover is None else options.cover
    solving = SolveOptions(
        time_limit=options.time_limit, iterations=options.iterations, seed=options.seed, cover=cover
    )
    if before is None:
        return make_plan(database, inputs, solving, budget), None
    if is_restricted(before.facts.settings):
        warn("The standing plan's locks and other restrictions held for its solve, and now lapse.")
    with reading(database) as connection:
        timetable = load_timetable(connection, inputs.require("timetable_id"))
    services = match_services(before.timetable, timetable)
    new_id = successors(services)
    kept = [
        replace(
            duty, legs=tuple(leg._replace(service_id=new_id[leg.service_id]) for leg in duty.legs)
        )
        for duty in before.plan.duties
        if duty.legs and all(leg.service_id in new_id for leg in duty.legs) and not options.fresh
    ]
    price = 0.0 if options.fresh else options.change_price
    solved = make_plan(database, inputs, solving, budget, kept, price)
    plan, comparison = inherit_numbers(before.plan, solved.plan, services)
    facts = replace(
        solved.facts,
        origin="replan",
        parent_plan_id=before.plan_id,
        name=before.facts.name,
        settings=vars(options) | {"cover": cover},
    )
    return replace(solved, plan=plan, facts=facts), comparison


def repair_roster(
    database: Path,
    solved: Solved,
    comparison: Comparison | None,
    standing: Standing,
    options: ReplanOptions,
) -> Linked:
    rules = Rules.model_validate_json(solved.facts.rules)
    rostering, earlier = RosterOptions(seed=options.seed), None
    if standing.roster and comparison:
        rostering = _same_week(standing.roster, {d.duty_id for d in solved.plan.duties}, rostering)
        if not options.fresh and standing.roster.facts.week_days == rules.roster.week_days:
            earlier = _old_places(standing.roster, comparison, rules)
    name = solved.facts.rules_name
    return make_roster(
        database, UNSTORED, solved.plan.duties, rules, name, rostering, True, earlier
    )


def store(
    database: Path,
    inputs: Current,
    solved: Solved,
    comparison: Comparison | None,
    linked: Linked | None,
    standing: Standing,
) -> tuple[PlanSummary, DiffSummary | None, RosterSummary | None]:
    """With its roster, the plan comes into force in one step. Without, it is only kept."""
    with writing(database, patient=True) as connection:
        plan_id = store_plan(connection, solved)
        if linked and (in_force := read_current(connection).plan_id) != (
            standing.plan and standing.plan.plan_id
        ):
            warn(
                f"Plan {in_force} came into force meanwhile, and is replaced. "
                f"`crewdb restore {in_force}` undoes that."
            )
        changes = roster = None
        if comparison and standing.plan:
            old = standing.plan
            timetables = old.facts.timetable_id, inputs.timetable_id
            changes = save_comparison(connection, comparison, timetables, (old.plan_id, plan_id))
        if linked:
            make_current(connection, plan_id=plan_id, **{k: getattr(inputs, k) for k in _INPUTS})
            roster = store_roster(connection, linked.renumbered(UNSTORED, plan_id))
        return (
            plan_summary(connection, plan_id, reused=False),
            changes,
            roster,
        )


def beyond_limits(
    solved: Solved, comparison: Comparison | None, linked: Linked | None, options: ReplanOptions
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


def _same_week(old: StoredRoster, duty_ids: set[int], options: RosterOptions) -> RosterOptions:
    """Days that had another plan keep it, and duties kept to chosen days stay so."""
    settings = old.facts.settings
    days = zip(WEEKDAYS, settings.plan_ids, strict=True)
    only = {duty: ",".join(WEEKDAYS[d] for d in on) for duty, on in settings.duty_days.items()}
    return replace(
        options,
        on={day: plan_id for day, plan_id in days if plan_id != old.facts.plan_id},
        only={duty: on for duty, on in only.items() if duty in duty_ids},
    )


def _old_places(old: StoredRoster, comparison: Comparison, rules: Rules) -> Earlier:
    heirs = {pair.old.duty_id: pair for pair in comparison.duties if pair.old}
    cycles, loose = [], set()
    for cycle in old.roster.cycles:
        days = list(cycle.days)
        for day, turn in enumerate(days):
            if turn and turn.plan_id == old.facts.plan_id:
                change, _, duty = heirs[turn.duty_id]
                days[day] = make_turn(UNSTORED, duty, turn.weekday, rules) if duty else None
                if change == "changed":
                    loose.add(days[day])
        cycles.append(Cycle(cycle.base, tuple(days)))
    return Earlier(cycles, frozenset(filter(None, loose)))

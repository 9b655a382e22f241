"""Repairs the standing plan and roster for a new timetable or new rules. It stores nothing."""

from dataclasses import dataclass, replace
from pathlib import Path

from crewdb.model.clock import WEEKDAYS
from crewdb.model.comparison import Comparison, inherit_numbers
from crewdb.model.roster import Cycle
from crewdb.model.service_matching import match_services, successors
from crewdb.options import ReplanOptions, RosterOptions, SolveOptions, is_restricted
from crewdb.roster.links import Earlier
from crewdb.roster.week import make_turn
from crewdb.rules.rule_book import Rules
from crewdb.stages.roster import UNSTORED_PLAN_ID, LinkedRoster, make_roster
from crewdb.stages.solve import Solved, make_plan
from crewdb.store.connection import reading
from crewdb.store.current import Current
from crewdb.store.plans import StoredPlan, load_plan
from crewdb.store.rosters import StoredRoster, load_roster
from crewdb.store.timetables import load_timetable
from crewdb.support.budget import Budget
from crewdb.support.feedback import warn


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
) -> LinkedRoster:
    rules = Rules.model_validate_json(solved.facts.rules)
    rostering, earlier = RosterOptions(seed=options.seed), None
    if standing.roster and comparison:
        rostering = _same_week(standing.roster, {d.duty_id for d in solved.plan.duties}, rostering)
        if not options.fresh and standing.roster.facts.week_days == rules.roster.week_days:
            earlier = _old_places(standing.roster, comparison, rules)
    name = solved.facts.rules_name
    return make_roster(
        database, UNSTORED_PLAN_ID, solved.plan.duties, rules, name, rostering, True, earlier
    )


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
                days[day] = make_turn(UNSTORED_PLAN_ID, duty, turn.weekday, rules) if duty else None
                if change == "changed":
                    loose.add(days[day])
        cycles.append(Cycle(cycle.base, tuple(days)))
    return Earlier(cycles, frozenset(filter(None, loose)))

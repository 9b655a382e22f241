"""Finds the roster of one period: the one it has, a repair of that, or a new one."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from crewdb.check.rosters.cycles import check_roster
from crewdb.errors import InputError
from crewdb.model.calendar import Period
from crewdb.model.facts import PlanFacts, RosterFacts, RosterRequest
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.model.staff import Person
from crewdb.operations.calendar.knowledge import Lacks, barred_by_cycle, teams_by_base
from crewdb.operations.change import Change
from crewdb.operations.state import State
from crewdb.options import RosterOptions
from crewdb.roster.shape import Shape, shape_of
from crewdb.roster.week import Week, week_turns
from crewdb.rules.roster_settings import RosterRules
from crewdb.rules.rule_book import Rules, have_same_duty_rules, rules_of
from crewdb.staffing.successors import successors
from crewdb.support.feedback import Watch, log, progress, warn
from crewdb.support.wording import counted, listed


@dataclass(frozen=True)
class Rostering:
    """How a command wants its rosters found."""

    options: RosterOptions | None = None  # None goes on as the roster before was made
    afresh: bool = False  # without regard to the roster before
    force: bool = False  # nor to a stored one from the same inputs
    restored: int | None = None  # a stored roster to go back to, where it fits
    given: int | None = None  # a stored roster that takes the place of the one before


@dataclass(frozen=True, eq=False)
class Rostered:
    """Periods may share one, which is then stored once."""

    roster: Roster
    facts: RosterFacts
    roster_id: int | None = None  # None until it is stored


class _Before(NamedTuple):
    roster: Roster
    days_to_improve: int
    barred: tuple[Lacks, ...]


def is_made_for(facts: RosterFacts, period: Period, main: str) -> bool:
    made_for = facts.plan_id, facts.rules, facts.settings
    return made_for == (
        period.plans[main],
        period.rules,
        replace(request_for(period, facts.settings), link=facts.settings.link),
    )


def turns_of(state: State, period: Period, main: str) -> list[Turn]:
    """All the work of a period's week."""
    rules, plan_ids = rules_of(period.rules), {period.plans[main], *period.week_plans}
    duties = {p: state.plans[p].duties_under(rules) for p in plan_ids if p}
    week = Week(period.week_plans, period.duty_days)
    return week_turns(week, duties, period.plans[main], rules)


def roster_period(
    change: Change, period: Period, main: str, how: Rostering, people: Sequence[Person] = ()
) -> Rostered:
    rules = rules_of(period.rules)
    if rules.horizon_days:
        raise InputError(
            "Chains within a horizon do not repeat, so they cannot be rostered. Unset horizon_days."
        )
    turns, before = turns_of(change, period, main), how.given or period.roster_id
    usual = change.roster_facts[before].settings if before else RosterOptions()
    request = request_for(period, how.options or replace(usual, method="optimise"))
    if isinstance(usual, RosterRequest) and not how.afresh:
        request = replace(request, link=usual.link)
    improve = how.options.improve if how.options else 0
    teams = teams_by_base(turns, people)
    is_due = improve or (teams and how.afresh)
    for roster_id in () if is_due else _stored_candidates(change, period, main, how, request):
        # An earlier release may have stored a roster that the checker now refuses.
        if not check_roster(change.rosters[roster_id], turns, rules.roster):
            return Rostered(change.rosters[roster_id], change.roster_facts[roster_id], roster_id)

    if how.afresh or (before and change.roster_facts[before].week_days != rules.roster.week_days):
        before = None
    earlier = None
    if before:
        barred = barred_by_cycle(change.rosters[before], period, people) if not how.given else ()
        earlier = _Before(change.rosters[before], improve, barred)
    roster, stopped_by, seconds = change.memory.once(
        (
            "roster",
            tuple(turns),
            period.rules,
            repr((request, teams)),
            before,
            earlier and earlier[1:],
        ),
        lambda: _link(turns, rules, request, earlier, teams, change.watch, advises=how.afresh),
    )
    facts = RosterFacts(
        plan_id=period.plans[main],
        rules_name=period.rules_name,
        rules=period.rules,
        settings=request,
        week_days=rules.roster.week_days,
        stopped_by=stopped_by,
        seconds=seconds,
    )
    is_whole_week = _plan_bound_holds(change.plan_facts[facts.plan_id], roster, facts)
    return Rostered(roster, replace(facts, is_whole_week=is_whole_week))


def succession(old: Roster, turns: Sequence[Turn]) -> dict[Turn, Turn]:
    """The successor among `turns` of each turn in the old roster's cycles."""
    rotating = old.turns
    found: dict[Turn, Turn] = {}
    for weekday in {turn.weekday for turn in rotating}:
        was, now = ([t for t in some if t.weekday == weekday] for some in (rotating, turns))
        found |= successors(was, now)
    return found


def carried_over(old: Roster, successor: dict[Turn, Turn]) -> Roster:
    """A turn with no successor stays in its cell, to show that the day was one of work."""
    return Roster(
        [Cycle(c.base, tuple(t and successor.get(t, t) for t in c.days)) for c in old.cycles]
    )


def request_for(period: Period, options: RosterOptions | RosterRequest) -> RosterRequest:
    return RosterRequest(
        seed=options.seed,
        time_limit=options.time_limit,
        method=options.method,
        plan_ids=period.week_plans,
        duty_days=period.duty_days,
    )


def _stored_candidates(
    state: State, period: Period, main: str, how: Rostering, request: RosterRequest
) -> list[int]:
    if how.force:
        return []
    known = (
        [*state.roster_facts]
        if how.afresh
        else [how.given or period.roster_id or 0, how.restored or 0]
    )
    fitting = [n for n in known if n and is_made_for(state.roster_facts[n], period, main)]
    if not how.afresh:
        return fitting
    made_alike = (n for n in fitting if state.roster_facts[n].settings == request)
    return [n for n in made_alike if state.roster_facts[n].stopped_by != "interrupted"][-1:]


def _link(
    turns: Sequence[Turn],
    rules: Rules,
    request: RosterRequest,
    before: _Before | None,
    teams: Mapping[str | None, Mapping[Lacks, int]],
    watch: Watch,
    advises: bool,
) -> tuple[Roster, str, float]:
    """The roster, why its search ended, and the seconds that it took."""
    # Loading the engine takes longer than an amendment that needs no new roster.
    from crewdb.baselines.three_pass_links import three_pass_cycles
    from crewdb.planning.first_run import ROSTERING, load_ahead
    from crewdb.roster.crews import offer_of_more_crews
    from crewdb.roster.links import link
    from crewdb.roster.relinking import Earlier

    load_ahead(ROSTERING)
    began, budget = time.monotonic(), watch.budget(request.time_limit)
    if rules.roster == RosterRules():
        warn("The rules have no [roster] settings, so the roster has no rest days.", "roster_shape")
    earlier = None
    if before:
        successor = succession(before.roster, turns)
        loose = (
            new
            for old, new in successor.items()
            if (old.label, old.shifts) != (new.label, new.shifts)
        )
        earlier = Earlier(
            carried_over(before.roster, successor).cycles,
            frozenset(loose),
            before.days_to_improve,
            before.barred,
        )
    with progress("Linking duties into cycles"):
        heuristic = three_pass_cycles if request.method == "three-pass" else None
        roster = link(turns, rules, budget, request.seed, earlier, heuristic, teams)
    if not rules.roster.crews:
        roster = replace(roster, cycles=[cycle for cycle in roster.cycles if any(cycle.days)])
    stopped_by = budget.reason if budget.is_spent else "finished"
    if before and before.days_to_improve:
        log.info(f"{counted(_days_changed(before.roster, roster), 'day')} of the roster changed.")
    elif not earlier and not heuristic:
        _warn_of_fixed_days_off(roster, rules.roster)
        if advises and not teams:
            with progress("Trying more crews"):
                offer = offer_of_more_crews(roster, rules, request.seed, budget)
            if offer:
                _tell_of(offer.crews, offer.shape, roster)
    return roster, stopped_by, round(time.monotonic() - began, 2)


def _days_changed(before: Roster, after: Roster) -> int:
    pairs = zip_longest(*([day for c in each.cycles for day in c.days] for each in (before, after)))
    return sum((was and was.label) != (now and now.label) for was, now in pairs)


def _tell_of(crews: int, shape: Shape, roster: Roster) -> None:
    now, more = shape_of(roster.cycles, 7), crews - len(roster.lines(7))
    warn(
        f"{counted(more, 'more crew')} would bring the single rest days from "
        f"{now.single_rest_days} to about {shape.single_rest_days}, and the lone working days "
        f"from {now.lone_working_days} to about {shape.lone_working_days}: "
        f"`crewdb roster --set roster.crews={crews}`.",
        "roster_shape",
    )


def _plan_bound_holds(plan: PlanFacts, roster: Roster, facts: RosterFacts) -> bool:
    limits, planned_limits = (rules_of(each.rules).roster.limits for each in (facts, plan))
    return (
        set(facts.settings.plan_ids) == {facts.plan_id}
        and not (facts.settings.duty_days or roster.out_of_rotation)
        and have_same_duty_rules(plan.rules, facts.rules)
        and all(limit in limits for limit in planned_limits)
        and (plan.claim.crew_bound or 0) <= len(roster.lines(facts.week_days))
    )


def _warn_of_fixed_days_off(roster: Roster, rules: RosterRules) -> None:
    if not rules.follows_weekdays or rules.rest_ends_week or rules.max_cycle_weeks:
        return
    weekends_off: dict[str | None, set[bool]] = defaultdict(set)
    for cycle in roster.cycles:
        weekends_off[cycle.base].add(not all(cycle.days[5::7] + cycle.days[6::7]))
    if bases := [base for base, kinds in weekends_off.items() if len(kinds) > 1]:
        where = f" at {listed(filter(None, bases))}" if any(bases) else ""
        warn(
            f"Some crews{where} never have a Saturday or Sunday off, as rest days are too few to "
            "rotate. `crewdb roster --force --set roster.single_cycle=true` shares them, and may "
            "take more crews.",
            "roster_shape",
        )

"""Finds the roster of one period: the one it has, a repair of that, or a new one."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from crewdb.check.rosters import check_roster
from crewdb.errors import InputError
from crewdb.model.calendar import Period
from crewdb.model.facts import RosterFacts, RosterRequest
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.options import RosterOptions
from crewdb.roster.week import Week, week_turns
from crewdb.rules.roster_settings import RosterRules
from crewdb.rules.rule_book import Rules
from crewdb.staffing.heirs import heirs
from crewdb.stages.calendar.shelf import Shelf, rules_of
from crewdb.store.rosters import StoredRoster, find_roster
from crewdb.support.budget import Budget
from crewdb.support.feedback import progress, warn
from crewdb.support.wording import listed


@dataclass(frozen=True)
class Rostering:
    """How a command wants its rosters found."""

    options: RosterOptions | None = None  # None goes on as the roster before was made
    afresh: bool = False  # without regard to the roster before
    force: bool = False  # nor to a stored one from the same inputs
    restored: int | None = None  # a stored roster to go back to, where it fits


@dataclass(frozen=True, eq=False)
class Rostered:
    """Periods may share one, which is then stored once."""

    roster: Roster
    facts: RosterFacts
    roster_id: int | None = None  # None until it is stored


def request_for(period: Period, options: RosterOptions | RosterRequest) -> RosterRequest:
    return RosterRequest(
        seed=options.seed,
        time_limit=options.time_limit,
        method=options.method,
        plan_ids=period.week_plans,
        duty_days=period.duty_days,
    )


def is_made_for(facts: RosterFacts, period: Period, main: str) -> bool:
    made_for = facts.plan_id, facts.rules, facts.settings
    return made_for == (period.plans[main], period.rules, request_for(period, facts.settings))


def roster_period(shelf: Shelf, period: Period, main: str, how: Rostering) -> Rostered:
    rules, main_plan = rules_of(period.rules), period.plans[main]
    if rules.horizon_days:
        raise InputError(
            "Chains within a horizon do not repeat, so they cannot be rostered. Unset horizon_days."
        )
    duties = {p: shelf.duties(p) for p in (main_plan, *period.week_plans) if p}
    turns = week_turns(Week(period.week_plans, period.duty_days), duties, main_plan, rules)
    before = shelf.roster(period.roster_id) if period.roster_id else None
    usual = replace(before.facts.settings, method="optimise") if before else RosterOptions()
    request = request_for(period, how.options or usual)
    for roster_id in _stored_candidates(shelf, period, main, how, request):
        stored = shelf.roster(roster_id)
        # An earlier release may have stored a roster that the checker now refuses.
        if not check_roster(stored.roster, turns, rules.roster):
            return Rostered(stored.roster, stored.facts, roster_id)

    if how.afresh or (before and before.facts.week_days != rules.roster.week_days):
        before = None
    roster, stopped_by, seconds = _link(shelf, turns, rules, request, before)
    facts = RosterFacts(
        plan_id=main_plan,
        rules_name=period.rules_name,
        rules=period.rules,
        settings=request,
        week_days=rules.roster.week_days,
        stopped_by=stopped_by,
        seconds=seconds,
    )
    return Rostered(roster, facts)


def succession(shelf: Shelf, old: Roster, turns: Sequence[Turn]) -> dict[Turn, Turn]:
    """The heir among `turns` of each turn in the old roster's cycles."""
    rotating = [turn for cycle in old.cycles for turn in cycle.days if turn]
    found: dict[Turn, Turn] = {}
    for weekday in {turn.weekday for turn in rotating}:
        was, now = ([t for t in some if t.weekday == weekday] for some in (rotating, turns))
        found |= heirs(was, now, bool(now) and shelf.are_related(was[0].plan_id, now[0].plan_id))
    return found


def carried_over(old: Roster, heir: dict[Turn, Turn]) -> Roster:
    """A turn with no heir stays in its cell, to show that the day was one of work."""
    return Roster([Cycle(c.base, tuple(t and heir.get(t, t) for t in c.days)) for c in old.cycles])


def _stored_candidates(
    shelf: Shelf, period: Period, main: str, how: Rostering, request: RosterRequest
) -> list[int]:
    if how.force:
        return []
    if how.afresh:
        with shelf.opened() as connection:
            found = find_roster(connection, period.plans[main], rules_of(period.rules), request)
        return [found] if found else []
    known = filter(None, (period.roster_id, how.restored))
    return [known for known in known if is_made_for(shelf.roster_facts(known), period, main)]


def _link(
    shelf: Shelf,
    turns: Sequence[Turn],
    rules: Rules,
    request: RosterRequest,
    before: StoredRoster | None,
) -> tuple[Roster, str, float]:
    """The roster, why its search ended, and the seconds that it took."""
    # Loading the engine takes longer than an amendment that needs no new roster.
    from crewdb.baselines.three_pass_links import three_pass_cycles
    from crewdb.roster.links import Earlier, compile_rostering, link

    with progress("Preparing to roster (slow on the first run only)", 0):
        compile_rostering()
    began, budget = time.monotonic(), Budget.of(request.time_limit)
    if rules.roster == RosterRules():
        warn("The rules have no [roster] settings, so the roster has no rest days.")
    earlier = None
    if before:
        heir = succession(shelf, before.roster, turns)
        loose = (
            new for old, new in heir.items() if (old.label, old.shifts) != (new.label, new.shifts)
        )
        earlier = Earlier(carried_over(before.roster, heir).cycles, frozenset(loose))
    with progress("Linking duties into cycles", 0):
        heuristic = three_pass_cycles if request.method == "three-pass" else None
        roster = link(turns, rules, budget, request.seed, earlier, heuristic)
    roster = replace(roster, cycles=[cycle for cycle in roster.cycles if any(cycle.days)])
    if not earlier and not heuristic:
        _warn_of_fixed_days_off(roster, rules.roster)
    stopped_by = budget.reason if budget.is_spent else "finished"
    return roster, stopped_by, round(time.monotonic() - began, 2)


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
            "take more crews."
        )

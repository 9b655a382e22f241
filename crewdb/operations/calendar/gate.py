"""The one gate into force: plans must be legal, and rosters and people's days must follow."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from crewdb.check.fault_wording import all_faults
from crewdb.check.verdicts import Fault
from crewdb.errors import InputError
from crewdb.model.calendar import ALWAYS, Calendar
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.consequences import (
    return_of_an_old_timetable,
    warn_of_people,
    warn_of_trains,
    warn_of_unknown_work,
)
from crewdb.operations.calendar.instructions import hand_on_in_force
from crewdb.operations.calendar.lines import comings_and_goings, unlined
from crewdb.operations.calendar.linking import Rostered, Rostering, roster_period
from crewdb.operations.calendar.overnight_work import overnight_mismatches
from crewdb.operations.calendar.people_days import AmendedDays, amend_people_days
from crewdb.operations.calendar.roster_summary import roster_summary
from crewdb.operations.calendar.scope import is_local, open_dates
from crewdb.operations.change import Change
from crewdb.operations.state import State
from crewdb.planning.stored_plan import StoredPlan
from crewdb.results import RosterSummary
from crewdb.rules.rule_book import Rules, have_same_duty_rules, rules_of
from crewdb.support.feedback import progress
from crewdb.support.wording import listed


class _RosterInputs(NamedTuple):
    main_plan: int
    week_plans: tuple[int | None, ...]
    duty_days: frozenset[tuple[int, ...]]
    rules: str
    starts_from: int | None


def put_in_force(
    amendment: Amendment, accept: Callable[[Rostered], None] = lambda _: None
) -> RosterSummary:
    """`accept` sees the latest roster, and may refuse it. A refusal leaves the change as it was."""
    change, dates, days = amendment.change, open_dates(amendment), AmendedDays()
    since = [] if amendment.since == ALWAYS else [amendment.since]
    first = min([amendment.open_from, *dates[:1], *since])
    _require_legal_plans(amendment, first)
    given_until = max(change.open_duties, default=date.max)
    if (added := [day for day in dates if day > given_until]) and unlined(change, added[0]):
        amendment.calendar = amendment.calendar.split_at(added[:1])  # for relief lines from then
        amendment.reviews_all_dates = True
    if amendment.staffing and not is_local(amendment):
        moves = comings_and_goings(amendment.staffing, first)
        amendment.calendar = amendment.calendar.split_at(moves)
    calendar, found = amendment.calendar, _rosters(amendment, first)
    accept(found[calendar.latest.starts])
    if amendment.staffing:
        rosters = {starts: rostered.roster for starts, rostered in found.items()}
        with progress("Amending people's dates"):
            calendar, days = amend_people_days(amendment, amendment.staffing, rosters, first)

    warn_of_unknown_work(amendment, calendar.latest, found[calendar.latest.starts].roster)
    calendar = _with_roster_ids(change, calendar, found).merged()
    hand_on_in_force(change, calendar, first)
    returns = return_of_an_old_timetable(amendment, calendar)
    mismatches = overnight_mismatches(change, calendar, dates)
    warn_of_people(amendment, days)
    warn_of_trains(mismatches)
    change.calendar, change.staffing = calendar, amendment.staffing
    change.served = {**change.served} | {
        plan_id: day_type
        for period in calendar.periods
        for day_type, plan_id in period.plans.items()
    }
    days.record_in(change)
    show_what_is_in_force(change)
    return replace(
        roster_summary(change, dates),
        unworked_trains=sum(each.is_unworked for each in mismatches),
        old_timetable_returns=returns,
    )


def show_what_is_in_force(change: Change) -> None:
    """The plan that is shown has the roster only if it is in force."""
    latest, shown = change.require_calendar().latest, change.shown
    is_in_force = shown.plan_id in latest.plans.values()
    is_trial = shown.has_trial_rules and shown.rules != latest.rules
    change.show(roster_id=latest.roster_id if is_in_force else None, has_trial_rules=is_trial)
    # Later stages go on with these roster settings, unless they would not fit the shown pool.
    if is_in_force and not is_trial and have_same_duty_rules(shown.rules, latest.rules):
        change.show(rules=latest.rules, rules_name=latest.rules_name)


def new_faults(state: State, plan_id: int, rules: str) -> list[Fault]:
    """A plan is not checked again under the rules that it passed when it was made."""
    facts = state.plan_facts[plan_id]
    same_rules = have_same_duty_rules(facts.rules, rules)
    was_checked = same_rules and facts.claim.status != "illegal" and facts.origin != "disrupt"
    return [] if was_checked else reasons_not_to_run(state.plans[plan_id], rules_of(rules))


def reasons_not_to_run(stored: StoredPlan, rules: Rules) -> list[Fault]:
    if stored.facts.origin == "disrupt":
        return [Fault("origin", f"plan {stored.plan_id} is for one disrupted day")]
    if stored.timetable.kind == "matrix":
        return []
    report = stored.checker_under(rules).check_plan(stored.plan.duties)
    faults = all_faults(report, stored.plan_id)
    if added := [i for i in report.uncovered if i not in stored.timetable]:
        faults.append(Fault("other_work", f"plan {stored.plan_id} lacks {listed(added)}"))
    return faults


def _require_legal_plans(amendment: Amendment, since: date) -> None:
    """Those that are in force already, under the same rules, have passed."""

    def in_use(calendar: Calendar | None) -> list[tuple[int, str]]:
        used = calendar.plans_in_use(since) if calendar else ()
        return [*dict.fromkeys((period.plans[kind], period.rules) for period, kind in used)]

    passed = [] if amendment.reviews_all_dates else in_use(amendment.in_force)
    for plan_id, rules in in_use(amendment.calendar):
        if (plan_id, rules) not in passed and (
            faults := new_faults(amendment.change, plan_id, rules)
        ):
            raise InputError(
                f"Plan {plan_id} cannot be rostered under these rules: {listed(faults, 3)}. "
                "`crewdb replan` with the new rules repairs every day type, and `crewdb restore` "
                "goes back to an earlier plan and its rules."
            )


def _rosters(amendment: Amendment, first: date) -> dict[date, Rostered]:
    """Periods with the same work that start from the same roster share the new one."""
    change, calendar, keeps_all = amendment.change, amendment.calendar, is_local(amendment)
    found: dict[_RosterInputs, Rostered] = {}
    rosters = {}
    for period, ends in calendar.spans():
        if ends < first and period.roster_id:
            continue
        if keeps_all and (kept := period.roster_id):
            rosters[period.starts] = Rostered(change.rosters[kept], change.roster_facts[kept], kept)
            continue
        is_asked = amendment.since <= period.starts <= amendment.until
        how = amendment.rostering if is_asked else Rostering()
        key = _RosterInputs(
            main_plan=period.plans[calendar.main],
            week_plans=tuple(period.week_plans),
            duty_days=frozenset((duty, *days) for duty, days in period.duty_days.items()),
            rules=period.rules,
            starts_from=None if how.afresh else period.roster_id,
        )
        if key not in found:
            people = amendment.staffing.people if amendment.staffing else ()
            found[key] = roster_period(change, period, calendar.main, how, people)
        rosters[period.starts] = found[key]
    return rosters


def _with_roster_ids(
    change: Change, calendar: Calendar, found: Mapping[date, Rostered]
) -> Calendar:
    numbers = {
        each: each.roster_id or change.add_roster(each.roster, each.facts)
        for each in dict.fromkeys(found.values())
    }
    periods = (
        replace(period, roster_id=numbers[found[period.starts]])
        if period.starts in found
        else period
        for period in calendar.periods
    )
    return replace(calendar, periods=tuple(periods))

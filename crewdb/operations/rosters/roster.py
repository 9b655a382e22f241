"""The `roster` command: it takes the shown plan in, or else changes only people and dates."""

from crewdb.errors import InputError
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.day_types import known_day_type, take_in
from crewdb.operations.calendar.gate import put_in_force
from crewdb.operations.calendar.linking import Rostering
from crewdb.operations.change import Change
from crewdb.operations.people.dates import NEEDS_A_START, put_dates_and_people
from crewdb.operations.rosters.week import is_idle, put_days, put_duty_days, takes_the_other_days
from crewdb.options import Overrides, RosterOptions
from crewdb.results import RosterSummary
from crewdb.rules.loader import RulesSource, named_rules
from crewdb.rules.rule_book import rules_json
from crewdb.support.feedback import warn
from crewdb.support.wording import counted


def roster(
    change: Change,
    source: RulesSource | None,
    overrides: Overrides,
    options: RosterOptions,
    force: bool,
) -> RosterSummary:
    if not (source or overrides or force) and _is_about_people_alone(change, options):
        return _change_people(change, options)
    plan_id = change.shown.require("plan_id")
    amendment = rostering_of_shown_plan(change, source, overrides, options, force)
    _show_a_usual_day(amendment, plan_id)
    return put_in_force(amendment)


def assign_dates(change: Change, options: RosterOptions) -> RosterSummary:
    """Put people and dates on the roster in force, and leave its cycles as they are."""
    if options.start is None:
        raise InputError(NEEDS_A_START)
    if not change.has_kept_calendar:
        change.shown.require("roster_id")
    return _change_people(change, options)


def rostering_of_shown_plan(
    change: Change,
    source: RulesSource | None,
    overrides: Overrides,
    options: RosterOptions,
    force: bool,
) -> Amendment:
    plan_id, has_trial_rules = change.shown.require("plan_id"), change.shown.has_trial_rules
    rules, rules_name = named_rules(source, overrides, change.last_rules)
    amendment = Amendment(change, options, options.start)
    amendment.reviews_all_dates = True
    if not change.calendar or plan_id not in change.calendar.latest.plans.values():
        _require_nothing_lost(amendment, plan_id, take_in(amendment, plan_id, options.day_type))
    put_days(amendment, options)
    has_no_days = is_idle(amendment, plan_id) and not takes_the_other_days(
        amendment, plan_id, options
    )
    put_duty_days(amendment, options.only)
    uses_rules_in_force = change.calendar and not has_trial_rules
    if overrides and not source and uses_rules_in_force:
        amendment.put_settings(overrides)
    elif source or overrides or not (uses_rules_in_force or has_no_days):
        if amendment.is_kept and not (source or overrides):
            text = f"The rules last used, {rules_name}, replace those that were in force."
            warn(text, "rules_replaced")
        amendment.put_rules(rules_json(rules), rules_name)
        change.show(has_trial_rules=False)
    if has_no_days:
        kind = known_day_type(change, amendment.calendar, plan_id)
        warn(
            f"Plan {plan_id} is the day type {kind}, which runs on no day. Give it days with "
            f"`crewdb roster --on DAYS={kind}`, where DAYS are weekdays or dates.",
            "not_in_force",
        )
    put_dates_and_people(amendment, options)
    if force and options.improve:
        raise InputError("--force makes a new roster, and --improve keeps this one. Choose one.")
    is_kept = change.has_kept_roster or options.improve
    afresh = force or options.method != "optimise" or not is_kept
    amendment.rostering = Rostering(options, afresh, force)
    if afresh or options.improve:
        amendment.alter(lambda period: period)  # the dates before keep their roster
    return amendment


def _is_about_people_alone(change: Change, options: RosterOptions) -> bool:
    """Dates that begin after all those given out are a new period, and so take a new plan in."""
    if not (change.staffing and change.calendar):
        return False
    if change.has_waiting_draft and options.start and options.start > change.calendar.dates[-1]:
        return False
    of_people = (options.staff, options.leave, options.start, options.days_given, options.until)
    of_plans = (
        options.on,
        options.only,
        options.day_type,
        options.method != "optimise",
        options.improve,
    )
    return any((*of_people, options.withdraw_before, options.timezone)) and not any(of_plans)


def _change_people(change: Change, options: RosterOptions) -> RosterSummary:
    """This never takes in a draft, or rules that are on trial."""
    amendment = Amendment(change, options, options.start)
    put_dates_and_people(amendment, options)
    if change.has_waiting_draft:
        warn(change.shown.draft_notice, "not_in_force")
    return put_in_force(amendment)


def _require_nothing_lost(amendment: Amendment, plan_id: int, day_type: str) -> None:
    """A draft must not drop services unasked, nor undo what was done since it was made."""
    change, calendar = amendment.change, amendment.in_force
    if not calendar or not (standing := calendar.period_on(amendment.since).plans.get(day_type)):
        return
    old, new = change.plans[standing], change.plans[plan_id]
    ways_out = (
        f"so nothing was changed. `crewdb restore {plan_id}` puts it in force anyway, and "
        f"`crewdb restore {standing}` sets it aside."
    )
    lost = len(new.plan.uncovered) - len(old.plan.uncovered)
    if change.staffing and lost > 0 and old.facts.timetable_id == new.facts.timetable_id:
        raise InputError(
            f"Plan {plan_id} leaves out {counted(lost, 'more service')} than plan {standing}, "
            f"which people are working, {ways_out}"
        )
    intent = new.facts.intent
    in_force = {period.plans.get(day_type) for period in calendar.periods_from(amendment.since)}
    if intent.day_type == day_type and intent.replaces_plan_id not in (None, *in_force):
        raise InputError(
            f"Plan {plan_id} was made from plan {intent.replaces_plan_id}, which plan {standing} "
            f"has replaced since, {ways_out}"
        )


def _show_a_usual_day(amendment: Amendment, plan_id: int) -> None:
    """Once a holiday's plan has its dates, the views go back to the main day type."""
    change, calendar = amendment.change, amendment.calendar
    latest = calendar.latest
    if plan_id not in (*latest.week_plans, latest.plans[calendar.main]):
        day_type = known_day_type(change, calendar, plan_id)
        change.show_plan(
            latest.plans[day_type if day_type and day_type in latest.week else calendar.main]
        )

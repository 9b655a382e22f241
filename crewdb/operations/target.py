"""Resolves a day type and a date to one plan, and the rules that it is judged by."""

from dataclasses import dataclass, replace
from datetime import date

from crewdb.errors import InputError, suggestion
from crewdb.model.calendar import Period, parse_date
from crewdb.model.clock import DAY_NAMES
from crewdb.operations.state import State
from crewdb.planning.stored_plan import StoredPlan
from crewdb.rules.rule_book import have_same_duty_rules


@dataclass(frozen=True)
class Target:
    plan_id: int
    day_type: str | None = None  # None for a draft whose day type is not settled
    period: Period | None = None  # in which it is in force, or would replace a plan that is
    on: date | None = None  # if the day was given as a date

    def plan(self, state: State) -> StoredPlan:
        """With the rules in force. They may have changed since the plan was made."""
        return under_rules_of(self.period, state.plans[self.plan_id])

    def shown_in(self, state: State) -> State:
        """The state as it would be if the views showed this plan."""
        facts = self.plan(state).facts
        in_force = self.period or facts
        shown = replace(
            state.shown,
            plan_id=self.plan_id,
            timetable_id=facts.timetable_id,
            pool_id=state.unpruned(facts.pool_id),
            roster_id=self.period.roster_id if self.period else None,
            rules=in_force.rules,
            rules_name=in_force.rules_name,
            has_trial_rules=True,
        )
        return replace(state, shown=shown)


def under_rules_of(period: Period | None, stored: StoredPlan) -> StoredPlan:
    """Its pool was made under its own rules, so it does not go with others."""
    if period is None or have_same_duty_rules(period.rules, stored.facts.rules):
        return stored
    facts = replace(stored.facts, rules=period.rules, rules_name=period.rules_name, pool_id=None)
    return replace(stored, facts=facts)


def day_type_names(state: State) -> dict[str, str]:
    """The day type that each name stands for: its own, or that of its latest plan."""
    plans = state.require_calendar().latest.plans
    by_plan = {name: kind for kind, n in plans.items() if (name := state.plan_facts[n].name)}
    return by_plan | {day_type: day_type for day_type in plans}


def day_target(state: State, day: str | date) -> Target:
    """The plan of a date; or the latest plan of a day type, or of a weekday's."""
    if not (calendar := state.calendar):
        raise InputError("There are no day types yet. Run `crewdb roster` first.")
    names, period, day = day_type_names(state), calendar.latest, str(day)
    if on := parse_date(day):
        day_type, period = calendar.day_type_on(on), calendar.period_on(on)
    elif day in names:
        day_type = names[day]
    elif len(day) > 2 and (found := [n for n in range(7) if DAY_NAMES[n].startswith(day.lower())]):
        day_type = period.week[found[0]]
    else:
        raise InputError(
            f"{day} is neither a date like 2027-01-04 nor a day type.{suggestion(day, names)} "
            f"The day types are: {', '.join(period.plans)}."
        )
    if day_type is None:
        raise InputError(f"No trains run on {day}.")
    return Target(period.plans[day_type], day_type, period, on)


def plan_target(state: State, plan_id: int) -> Target:
    """A plan that is in force, or an edit of one, is judged by the latest rules that it meets."""
    facts = state.plan_facts[plan_id]
    stands_for = (plan_id, facts.intent.replaces_plan_id if facts.origin == "edit" else None)
    for period in reversed(state.calendar.periods_from(state.today) if state.calendar else ()):
        served = [day_type for day_type, plan in period.plans.items() if plan in stands_for]
        if served:
            own = facts.intent.day_type
            return Target(plan_id, own if own in served else served[0], period)
    return Target(plan_id, facts.intent.day_type)


def shown_target(state: State) -> Target:
    return plan_target(state, state.shown.require("plan_id"))


def named_target(state: State, name: int | str) -> Target:
    """A plan by its number or name, or else that of a day."""
    if not parse_date(str(name)):
        try:
            return plan_target(state, state.find_plan(name))
        except InputError:
            if not (state.calendar and name in state.calendar.latest.plans):
                raise
    return day_target(state, str(name))

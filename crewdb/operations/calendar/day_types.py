"""Which day type a name, a plan or a timetable belongs to. Where that is unclear, it asks."""

from dataclasses import replace

from crewdb.errors import InputError, suggestion
from crewdb.model.calendar import Calendar
from crewdb.model.service_matching import likeness
from crewdb.model.timetable import Timetable
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.state import State
from crewdb.operations.target import day_type_names

# A timetable is a day type's if it is at least this like it, and this much more than another's.
ALIKE, CLEAR_LEAD = 0.4, 0.1
# The same, for a plan that was given a new name although there is only one day type.
NEARLY_THE_SAME = 0.9


def take_in(amendment: Amendment, plan_id: int, asked: str | None, supersedes: bool = False) -> str:
    """Returns the day type that gets the plan. Later versions stay, unless it `supersedes`."""
    state = amendment.change
    facts = state.plan_facts[plan_id]
    if not amendment.is_kept and not (asked and amendment.in_force):
        amendment.start_calendar(plan_id, facts.rules, facts.rules_name)
        return amendment.calendar.main
    day_type = _day_type_of_plan(state, plan_id, asked)
    in_force = amendment.calendar.period_on(amendment.since).plans.get(day_type)
    amendment.put_plan(day_type, plan_id, None if supersedes else in_force)
    if day_type == amendment.calendar.main and state.plans[plan_id].timetable.is_weekly:
        amendment.alter(lambda period: replace(period, week=(day_type,) * 7))
    return day_type


def named_day_type(state: State, name: str) -> str:
    if name not in (known := day_type_names(state)):
        raise InputError(
            f"There is no day type {name}.{suggestion(name, known)} {_choices(state)} "
            "`crewdb plan FILE --name NAME` starts another."
        )
    return known[name]


def known_day_type(state: State, calendar: Calendar, plan_id: int) -> str | None:
    """The day type that a plan has served, was made for, or is named after."""
    facts = state.plan_facts[plan_id]
    names = state.served.get(plan_id), facts.intent.day_type, facts.name
    return next((name for name in names if name in calendar.latest.plans), None)


def day_type_of_timetable(state: State, timetable: Timetable, subject: str) -> str:
    """The main day type, or the current plan's, if the timetable is plainly a version of that."""
    calendar = state.require_calendar()
    if len(calendar.latest.plans) == 1 or timetable.is_weekly:
        return calendar.main
    scores = _likenesses(state, timetable)
    shown = [kind for kind, plan in calendar.latest.plans.items() if plan == state.shown.plan_id]
    best = max([*shown, calendar.main, *scores], key=scores.__getitem__)
    # Day types with one timetable between them score exactly alike, and are no rivals.
    rivals = [score for score in scores.values() if score < scores[best]]
    is_clear = scores[best] >= max(ALIKE, *(score + CLEAR_LEAD for score in rivals), 0)
    if scores[best] == 1 or (is_clear and best in (*shown, calendar.main)):
        return best
    hint = f"is most like {best}" if scores[best] >= ALIKE else "is not like any day type"
    raise InputError(
        f"{subject} {hint}, so nothing was put in force. Say which day type it is for, like "
        f"--for {best}. {_choices(state)}"
    )


def _day_type_of_plan(state: State, plan_id: int, asked: str | None) -> str:
    """It is one that the calendar lacks, if the plan has a name and a timetable of its own."""
    calendar, name = state.require_calendar(), state.plan_facts[plan_id].name
    if asked:
        return named_day_type(state, asked)
    if known := known_day_type(state, calendar, plan_id):
        return known
    timetable = state.plans[plan_id].timetable
    if not name or timetable.is_weekly:
        try:
            return day_type_of_timetable(state, timetable, f"Plan {plan_id}")
        except InputError as error:
            standing = calendar.latest.plans[calendar.main]
            raise InputError(f"{error} `crewdb restore {standing}` sets the plan aside.") from None
    needed = 1 if len(calendar.latest.plans) > 1 else NEARLY_THE_SAME
    return calendar.main if _likenesses(state, timetable)[calendar.main] >= needed else name


def _likenesses(state: State, timetable: Timetable) -> dict[str, float]:
    """With each day type's nearest version."""
    scores: dict[str, float] = {}
    live = state.require_calendar().periods_from(state.today)
    for day_type, plan_id in dict.fromkeys(pair for p in live for pair in p.plans.items()):
        score = likeness(state.plans[plan_id].timetable, timetable)
        scores[day_type] = max(score, scores.get(day_type, 0))
    return scores


def _choices(state: State) -> str:
    return f"The day types are: {', '.join(state.require_calendar().latest.plans)}."

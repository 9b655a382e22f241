"""The work of a week: which plan runs on which day, as the turns to be rostered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from crewdb.errors import InputError
from crewdb.model.plan import Duty
from crewdb.model.roster import Turn, spare_turn
from crewdb.rules.rule_book import Rules


@dataclass(frozen=True)
class Week:
    plan_ids: Sequence[int | None]  # from Monday; None for a day with no trains
    duty_days: Mapping[int, Sequence[int]]  # the only days on which these duties run


def make_turn(plan_id: int, duty: Duty, weekday: int | None, rules: Rules) -> Turn:
    shifts, unpaid = (
        tuple((start - duty.day_offset, end - duty.day_offset) for start, end in spans)
        for spans in (duty.shifts, duty.unpaid_breaks)
    )
    return Turn(
        *(plan_id, duty.duty_id, weekday, duty.base, shifts, duty.paid),
        kinds=rules.kinds_of(shifts, unpaid, duty.kinds),
        name=duty.name,
        needs=duty.needs,
        unpaid_breaks=unpaid,
        key=duty.key,
        # Of a duty that is known by its times alone, all may be driving.
        driving=sum(
            shift.driving_seconds if duty.can_be_checked else shift.work for shift in duty.figures
        ),
    )


def spare_in_cycle(
    number: int, day: int, base: str | None, times: tuple[int, int], rules: Rules
) -> Turn:
    """A spare day of a depot's link. Each has its own `number` in the roster, from 1."""
    weekday = day % 7 if rules.roster.follows_weekdays else None
    kinds = rules.kinds_of([times]) if times[0] < times[1] else ()
    return replace(spare_turn((times,)), duty_id=-number, weekday=weekday, base=base, kinds=kinds)


def week_turns(
    week: Week, duties: Mapping[int, Sequence[Duty]], main: int, rules: Rules
) -> list[Turn]:
    """`duties` holds each plan's duties. `week.duty_days` refers to those of the `main` plan."""
    if unknown := set(week.duty_days) - {duty.duty_id for duty in duties[main]}:
        raise InputError(f"Plan {main} has no duty {min(unknown)}.")
    if any(not duty.shifts for plan in duties.values() for duty in plan):
        raise InputError("These duties have no times, so they cannot be rostered.")

    by_day = [running(week, duties, main, weekday) for weekday in range(7)]
    if rules.roster.follows_weekdays:
        return [make_turn(*entry, day, rules) for day, runs in enumerate(by_day) for entry in runs]
    if any(day != by_day[0] for day in by_day):
        raise InputError(
            f"With roster.week_days = {rules.roster.week_days}, weeks do not follow the calendar, "
            "so the same duties must run every day."
        )
    return [make_turn(*entry, None, rules) for entry in by_day[0]]


def running(
    week: Week, duties: Mapping[int, Sequence[Duty]], main: int, weekday: int
) -> list[tuple[int, Duty]]:
    """The duties of one weekday, each with its plan."""
    if (plan_id := week.plan_ids[weekday]) is None:
        return []
    chosen = week.duty_days if plan_id == main else {}
    return [
        (plan_id, duty)
        for duty in duties[plan_id]
        if weekday in (chosen.get(duty.duty_id) or duty.weekdays or range(7))
    ]

"""What the planner must be told of an amendment."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from statistics import mode

from crewdb.model.calendar import Calendar, Period
from crewdb.model.knowledge import Skill
from crewdb.model.roster import Roster
from crewdb.operations.calendar.amendment import Amendment
from crewdb.operations.calendar.overnight_work import Mismatch
from crewdb.operations.calendar.people_days import AmendedDays
from crewdb.support.feedback import warn
from crewdb.support.wording import counted, listed


def warn_of_people(amendment: Amendment, days: AmendedDays) -> None:
    if lost := _lost_choices(amendment, days):
        warn(f"These days were chosen by hand, and could not stay: {listed(lost)}.", "choice_lost")
    people = amendment.staffing.people if amendment.staffing else ()
    leave = {person.staff_id: person.days_of_leave for person in people}
    if away := [
        f"{entry.staff_id} on {entry.date}"
        for entry in days.after
        if entry.activity == "away" and entry.date in leave[entry.staff_id or ""]
    ]:
        warn(
            f"On leave, but still on a duty that has begun: {listed(away)}. "
            "`crewdb disrupt --absent` finds them a relief.",
            "no_crew",
        )


def warn_of_unknown_work(amendment: Amendment, period: Period, roster: Roster) -> None:
    """When the staff list is new, and many hold lines that they can work only in part."""
    was, staffing = amendment.change.staffing, amendment.staffing
    if not staffing or (
        was and [p.knows for p in was.people] == [p.knows for p in staffing.people]
    ):
        return
    needs = [frozenset[Skill]().union(*(t.needs for t in c.days if t)) for c in roster.cycles]
    held = ((p, period.lines.get(p.staff_id)) for p in staffing.people if p.knows)
    topics = [
        lacks[0].topic for p, line in held if line and (lacks := p.lacking(needs[line.cycle - 1]))
    ]
    if 3 * len(topics) > len(period.lines):
        warn(
            f"{staffing.source}: {len(topics)} of {len(staffing.people)} people know only part of "
            "their line's work, so it needs much cover. `crewdb roster --force` gives groups "
            f"cycles of their own. With split_by set to the timetable's {mode(topics)} column, "
            f"each {mode(topics)} gets duties of its own too.",
            "staff_list",
        )


def warn_of_trains(mismatches: Sequence[Mismatch]) -> None:
    if unworked := [each for each in mismatches if each.is_unworked]:
        warn(
            f"No crew drives {counted(len(unworked), 'train')}, as duties that run on into later "
            f"days belong to the plan of their first: {listed(unworked, 6)}. Choose another date "
            "for the change, or crew them by hand.",
            "no_crew",
        )
    if surplus := [each for each in mismatches if not each.is_unworked]:
        warn(
            "Crews of an earlier day's plan come for trains that have a crew, or do not run: "
            f"{listed(surplus, 6)}.",
            "no_crew",
        )


def return_of_an_old_timetable(amendment: Amendment, calendar: Calendar) -> date | None:
    """Names each new plan that a later version cuts short. Gives the worst such date, if any."""
    state, was, returns = amendment.change, amendment.in_force, []
    if not was or amendment.until < date.max:
        return None
    for period, later in pairwise(calendar.periods):
        for day_type, plan_id in period.plans.items():
            replaced = was.period_on(period.starts).plans.get(day_type, plan_id)
            follower = later.plans.get(day_type, plan_id)
            is_left_as_it_was = follower == was.period_on(later.starts).plans.get(day_type)
            if replaced == plan_id or follower == plan_id or not is_left_as_it_was:
                continue
            text = f"Plan {plan_id} holds only until plan {follower} takes over on {later.starts}"
            if state.have_same_trips(replaced, follower) > state.have_same_trips(plan_id, follower):
                returns.append(later.starts)
                text += (
                    ", and brings the old timetable back. "
                    f"`crewdb replan FILE --for {day_type} --from {later.starts}` repairs that one"
                )
            warn(f"{text}.", "later_version")
    return min(returns, default=None)


def _lost_choices(amendment: Amendment, days: AmendedDays) -> list[str]:
    kept = {(e.date, e.staff_id) for e in days.after if e.is_by_hand or e.activity == "leave"}
    given = {(day, turn) for (day, _), turn in amendment.by_hand.items()}
    return [
        f"{entry.staff_id} on {entry.date}"
        for entry in days.before
        if entry.is_by_hand
        and (entry.date, entry.staff_id) not in kept
        and (entry.date, entry.turn) not in given
    ]

"""What an amendment comes to, and what the planner must be told of it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from crewdb.model.calendar import Calendar
from crewdb.model.staff import Assignment, DayChange
from crewdb.results import DatesSummary
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.overnight_work import Mismatch
from crewdb.stages.calendar.rostering import Rostered
from crewdb.store.staffings import Staffing
from crewdb.support.feedback import warn
from crewdb.support.wording import counted, listed


@dataclass
class Settled:
    """A draft with its rosters and dates."""

    calendar: Calendar
    rosters: dict[date, Rostered]  # of the periods that can still change, by their starts
    before: list[Assignment] = field(default_factory=list)  # of the dates that can
    after: list[Assignment] = field(default_factory=list)
    changes: list[DayChange] = field(default_factory=list)
    mismatches: list[Mismatch] = field(default_factory=list)


def dates_summary(staffing: Staffing, calendar: Calendar, settled: Settled) -> DatesSummary:
    return DatesSummary(
        first_date=calendar.dates[0],
        last_date=calendar.dates[-1],
        people=sum(person.leaves == date.max for person in staffing.people),
        open_duties=sum(entry.activity == "open" for entry in settled.after),
        changed_days=len(settled.changes),
        changed_by_person=dict(
            Counter(change.staff_id for change in settled.changes).most_common()
        ),
    )


def warn_of_consequences(draft: Draft, settled: Settled) -> None:
    if lost := _lost_choices(draft, settled):
        warn(f"These days were chosen by hand, and could not stay: {listed(lost)}.")
    leave = {p.staff_id: p.days_of_leave for p in (draft.staffing.people if draft.staffing else ())}
    if away := [
        f"{entry.staff_id} on {entry.date}"
        for entry in settled.after
        if entry.activity == "away" and entry.date in leave[entry.staff_id or ""]
    ]:
        warn(
            f"On leave, but still on a duty that has begun: {listed(away)}. "
            "`crewdb disrupt --absent` finds them a relief."
        )
    if unworked := [each for each in settled.mismatches if each.is_unworked]:
        warn(
            f"No crew drives {counted(len(unworked), 'train')}, as duties that run on into later "
            f"days belong to the plan of their first: {listed(unworked, 6)}. Choose another date "
            "for the change, or crew them by hand."
        )
    if surplus := [each for each in settled.mismatches if not each.is_unworked]:
        warn(
            "Crews of an earlier day's plan come for trains that have a crew, or do not run: "
            f"{listed(surplus, 6)}."
        )


def _lost_choices(draft: Draft, settled: Settled) -> list[str]:
    kept = {(e.date, e.staff_id) for e in settled.after if e.is_by_hand or e.activity == "leave"}
    given = {(day, turn) for (day, _), turn in draft.by_hand.items()}
    return [
        f"{entry.staff_id} on {entry.date}"
        for entry in settled.before
        if entry.is_by_hand
        and (entry.date, entry.staff_id) not in kept
        and (entry.date, entry.turn) not in given
    ]

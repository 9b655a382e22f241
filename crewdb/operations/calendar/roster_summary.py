"""Sums up the roster, the day types and the dates that are in force."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from statistics import fmean

from crewdb.model.calendar import ALWAYS, Calendar
from crewdb.model.clock import HOUR, WEEKDAYS
from crewdb.model.roster import Roster
from crewdb.model.staff import Staffing
from crewdb.operations.change import Change
from crewdb.operations.summaries import gap_percent, rounded
from crewdb.results import ChangedDay, DatesSummary, RosterSummary, Row
from crewdb.roster.requirement import crew_requirement, unplaced_turns
from crewdb.roster.shape import shape_of
from crewdb.rules.roster_settings import RosterRules
from crewdb.rules.rule_book import rules_of


def roster_summary(change: Change, open_dates: Iterable[date]) -> RosterSummary:
    calendar = change.require_calendar()
    roster_id = calendar.latest.roster_id or 0
    roster, facts = change.rosters[roster_id], change.roster_facts[roster_id]
    rules = rules_of(facts.rules).roster
    weeks = [*_weeks(roster, facts.week_days)]
    bases = [_base(roster, base, rules, weeks) for base in _in_order(roster.bounds)]
    tables = {
        "roster_weeks": weeks,
        "roster_bases": bases,
        "out_of_rotation": [
            {"duty_name": turn.label, "reason": reason}
            for turn, reason in sorted(roster.out_of_rotation.items(), key=lambda e: e[0].duty_id)
        ],
        "day_types": day_type_versions(calendar, change.today),
    }
    shortfall = None
    if change.staffing:
        tables["staff_summary"] = _staff_by_base(calendar, roster, change.staffing, bases)
        shortfall = sum(row["shortfall"] for row in tables["staff_summary"])
    crews, unplaced = sum(row["crews"] for row in bases), unplaced_turns(roster, rules)
    bound = change.plan_facts[facts.plan_id].claim.crew_bound if facts.is_whole_week else None
    bound = sum(roster.bounds.values()) if bound is None else bound
    dates = dates_summary(change, open_dates)
    return RosterSummary(
        roster_id=roster_id,
        crews=crews,
        lower_bound=bound,
        gap_percent=gap_percent(crews, bound),
        status="feasible" if crews > bound or unplaced else "optimal",
        required=sum(row["required"] for row in bases),
        cycles=len(roster.cycles),
        out_of_rotation=len(roster.out_of_rotation),
        unplaced=unplaced,
        staff_shortfall=shortfall,
        open_duties=dates.open_duties if dates else 0,
        seconds=facts.seconds,
        reused=roster_id not in change.added("rosters"),
        dates=dates,
        shape=shape_of(roster.cycles, facts.week_days)._asdict() if roster.cycles else None,
        tables=tables,
    )


def dates_summary(change: Change, open_dates: Iterable[date]) -> DatesSummary | None:
    if not (change.staffing and change.calendar):
        return None
    listings = (change.before.staffing, change.staffing)
    names = {p.staff_id: p.name for each in listings if each for p in each.people}
    changes = change.new.day_changes
    return DatesSummary(
        first_date=change.calendar.dates[0],
        last_date=change.calendar.dates[-1],
        people=sum(person.leaves == date.max for person in change.staffing.people),
        open_duties=sum(change.open_duties.get(day, 0) for day in open_dates),
        changed_days=len(changes),
        changed_by_person=dict(Counter(each.staff_id for each in changes).most_common()),
        changes=[ChangedDay(day, i, names.get(i, i), was, now) for day, i, was, now in changes],
    )


def day_type_versions(calendar: Calendar, today: date) -> list[Row]:
    """The rows of the view `day_types` that hold after today."""
    rows = []
    for day_type in {day_type for period in calendar.periods for day_type in period.plans}:
        spans = [
            (
                period.plans[day_type],
                [n for n in range(7) if period.week[n] == day_type],
                period,
                ends,
            )
            for period, ends in calendar.spans()
            if day_type in period.plans
        ]
        for (plan_id, weekdays), run in groupby(spans, key=lambda span: span[:2]):
            own = [*run]
            starts, ends = own[0][2].starts, own[-1][3]
            single = (day for day, kind in calendar.exceptions.items() if kind == day_type)
            rows += [
                {
                    "day_type": day_type,
                    "plan_id": plan_id,
                    "holds_from": None if starts == ALWAYS else starts,
                    "holds_until": None if ends == date.max else ends,
                    "weekdays": [WEEKDAYS[n] for n in weekdays],
                    "dates": sorted(day for day in single if starts <= day <= ends),
                }
            ] * (ends > today)
    return sorted(
        rows, key=lambda r: (-len(r["weekdays"]), r["day_type"], r["holds_from"] or ALWAYS)
    )


def _in_order(bases: Iterable[str | None]) -> list[str | None]:
    return sorted(bases, key=lambda base: (base is None, base or ""))


def _weeks(roster: Roster, week_days: int) -> Iterator[Row]:
    for number, cycle in enumerate(roster.cycles, start=1):
        for week, first in enumerate(range(0, len(cycle.days), week_days), start=1):
            turns = cycle.days[first : first + week_days]
            yield {
                "base": cycle.base,
                "cycle": number,
                "week": week,
                "days": [turn.label if turn else "-" for turn in turns],
                "working_hours": rounded(sum(turn.working for turn in turns if turn) / HOUR, 2),
            }


def _base(roster: Roster, base: str | None, rules: RosterRules, weeks: list[Row]) -> Row:
    needs, own = crew_requirement(roster, base, rules), [w for w in weeks if w["base"] == base]
    hours = [week["working_hours"] for week in own]
    spread: Sequence[float | None] = (
        [rounded(h, 1) for h in (min(hours), fmean(hours), max(hours))] if own else [None] * 3
    )
    return {
        "base": base,
        "crews": needs.crews,
        "lower_bound": roster.bounds[base],
        "allowances": sum(needs) - needs.crews,
        "required": sum(needs),
        "cycles": len({week["cycle"] for week in own}),
    } | dict(zip(("least_hours", "mean_hours", "most_hours"), spread, strict=True))


def _staff_by_base(
    calendar: Calendar, roster: Roster, staffing: Staffing, bases: list[Row]
) -> list[Row]:
    """Spare people who may work at any base have a row with none."""
    crews, staff = (
        defaultdict(int, {row["base"]: row["crews"] for row in bases}),
        Counter[str | None](),
    )
    for person in staffing.people:
        if person.leaves == date.max:
            line = calendar.latest.lines.get(person.staff_id)
            staff[person.base or (roster.cycles[line.cycle - 1].base if line else None)] += 1
    return [
        {
            "base": base,
            "crews": crews[base],
            "staff": staff[base],
            "spare": max(0, staff[base] - crews[base]),
            "shortfall": max(0, crews[base] - staff[base]),
        }
        for base in _in_order({*crews, *staff})
    ]

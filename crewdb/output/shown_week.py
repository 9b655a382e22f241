"""Which plans and rosters the workbook and the report show, and how they are told apart."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.calendar import ALWAYS, UNNAMED_DAY_TYPE, Calendar
from crewdb.model.clock import WEEKDAYS
from crewdb.model.roster import SPARE
from crewdb.store.local_date import local_today
from crewdb.store.rows import Record, records, scalar
from crewdb.store.tables.calendars import load_calendar
from crewdb.store.tables.shown import load_shown
from crewdb.store.viewpoints import is_issuing, pointed_at
from crewdb.support.feedback import warn
from crewdb.support.wording import listed


@dataclass(frozen=True)
class ShownPlan:
    plan_id: int
    roster_id: int | None
    name: str = ""  # its day types
    when: str = ""  # its weekdays and dates
    tag: str = ""  # put before the names of its duties, where there are several plans

    @property
    def title(self) -> str:
        return f"{self.name}: {self.when}" if self.when else self.name

    def label(self, duty_name: str) -> str:
        return f"{self.tag}/{duty_name}" if self.tag else duty_name

    def viewed(self, connection: Connection) -> AbstractContextManager[None]:
        """In the block, the views show this plan."""
        if load_shown(connection).plan_id == self.plan_id:
            return nullcontext()  # pointing to it would hide that it is out of date
        return pointed_at(connection, self.plan_id, self.roster_id)


class DutyCell(NamedTuple):
    label: str
    plan_id: int | None = None  # None for a spare day
    duty_id: int | None = None


class RosterWeek(NamedTuple):
    base: str | None
    cycle: int
    week: int
    days: list[DutyCell | None]
    hours: float


class ShownRoster(NamedTuple):
    roster_id: int
    when: str
    weeks: list[RosterWeek]


@dataclass(frozen=True)
class ShownWeek:
    plans: list[ShownPlan]
    main: ShownPlan  # the one whose figures lead, and that can be edited
    rosters: list[ShownRoster]
    known: dict[int, ShownPlan]  # the plans of the whole week, even if only one day is shown
    since: date
    is_one_day: bool
    notice: str  # what the reader must know first, if anything

    def label(self, plan_id: int, duty_name: str) -> str:
        return _label(self.known, plan_id, duty_name)


def shown_week(connection: Connection) -> ShownWeek:
    """Every plan in force from today on, after any draft; or that of the one day asked for."""
    current = load_shown(connection)
    own = ShownPlan(plan_id := current.require("plan_id"), current.roster_id)
    calendar, today = load_calendar(connection), local_today(connection)
    if not calendar or not (own.roster_id or calendar.is_kept):
        warn(
            notice := f"Plan {plan_id} is a draft with no roster yet. Run `crewdb roster`.",
            "not_in_force",
        )
        return ShownWeek([own], own, [], {}, today, False, notice)
    since = asked_date(connection) or max([today, *calendar.dates[:1]])
    is_one_day = scalar(connection, "SELECT getvariable('crewdb_plan_id')") is not None
    known = _plans_in_force(connection, calendar, since)
    if is_one_day and plan_id not in known:  # a day type whose dates have passed
        known = _plans_in_force(connection, calendar, since := ALWAYS)
    plans, notice = list(known.values()), ""
    if own.roster_id:
        main = known.get(plan_id) or replace(own, name=f"plan {plan_id}", when="no date to come")
        plans = [main] if is_one_day else plans if main in plans else [*plans, main]
    elif is_issuing(connection):
        main = plans[0]
        warn(f"Plan {plan_id} is a draft, and is left out of this issue.", "not_in_force")
    else:
        main = replace(own, name=f"DRAFT plan {plan_id}", when="not in force", tag="Draft")
        plans = [main, *plans]
        notice = (
            f"Plan {plan_id} is a DRAFT, not in force. The roster and the dates follow the other "
            "plans until `crewdb roster` takes it in."
        )
        warn(notice, "not_in_force")
    spans = defaultdict(list)
    for period, ends in calendar.spans():
        if period.roster_id and (
            period.roster_id == own.roster_id if is_one_day else ends >= since
        ):
            spans[period.roster_id].append(_span(period.starts, ends, since))
    rosters = [
        ShownRoster(n, ", and ".join(filter(None, when)), _weeks(connection, plan_id, n, known))
        for n, when in spans.items()
    ]
    return ShownWeek(plans, main, rosters, known, since, is_one_day, notice)


def asked_date(connection: Connection) -> date | None:
    day: date | None = scalar(connection, "SELECT getvariable('crewdb_date')")
    return day


def long_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def _span(starts: date | None, ends: date | None, since: date) -> str:
    words = [f"from {long_date(starts)}"] if starts and starts > since else []
    return " ".join([*words, f"until {long_date(ends)}"] if ends and ends < date.max else words)


def _plans_in_force(
    connection: Connection, calendar: Calendar, since: date
) -> dict[int, ShownPlan]:
    versions: dict[int, list[Record]] = defaultdict(list)
    for version in records(connection, "FROM day_types"):
        version["dates"] = [day for day in version["dates"] if day >= since]
        if (version["holds_until"] or date.max) >= since and (
            version["weekdays"] or version["dates"]
        ):
            versions[version["plan_id"]].append(version)
    roster_ids = {n: period.roster_id for period in calendar.periods for n in period.plans.values()}
    tags = _tags([rows[0]["day_type"] for rows in versions.values()])
    plans = {
        plan_id: ShownPlan(
            plan_id,
            roster_ids[plan_id],
            ", ".join(dict.fromkeys(row["day_type"] for row in rows)),
            "; ".join(_when(row, since) for row in rows),
            tag,
        )
        for (plan_id, rows), tag in zip(versions.items(), tags, strict=True)
    }
    if [plan.name for plan in plans.values()] == [UNNAMED_DAY_TYPE]:
        return {n: replace(plan, name="", when="") for n, plan in plans.items()}
    return plans


def _when(version: Record, since: date) -> str:
    days = [WEEKDAYS.index(day) for day in version["weekdays"]]
    is_run = len(days) > 2 and days[-1] - days[0] == len(days) - 1
    weekly = (
        f"{WEEKDAYS[days[0]]} to {WEEKDAYS[days[-1]]}" if is_run else ", ".join(version["weekdays"])
    )
    if weekly:
        weekly = f"{weekly} {_span(version['holds_from'], version['holds_until'], since)}".strip()
    return ", and ".join(filter(None, (weekly, listed(map(long_date, version["dates"]), 6))))


def _tags(day_types: list[str]) -> list[str]:
    """W, Sa and Su for weekday, saturday and sunday. Versions and namesakes are numbered."""
    if len(day_types) == 1:
        return [""]
    letters = {kind: "".join(filter(str.isalpha, kind)).title() or "Day" for kind in day_types}
    initials = Counter(word[0] for word in letters.values())
    tags = [
        word[: 1 if initials[word[0]] == 1 else 2] for word in map(letters.__getitem__, day_types)
    ]
    return [
        f"{tag}{tags[: n + 1].count(tag)}" if tags.count(tag) > 1 else tag
        for n, tag in enumerate(tags)
    ]


def _label(known: dict[int, ShownPlan], plan_id: int, duty_name: str) -> str:
    return known[plan_id].label(duty_name) if plan_id in known else f"{duty_name} (plan {plan_id})"


def _weeks(
    connection: Connection, plan_id: int, roster_id: int, known: dict[int, ShownPlan]
) -> list[RosterWeek]:
    def cells(days: Iterable[tuple[int, int, str | None, bool]]) -> list[DutyCell | None]:
        return [
            DutyCell(_label(known, plan, name), plan, duty)
            if name
            else DutyCell(SPARE)
            if is_spare
            else None
            for plan, duty, name, is_spare in days
        ]

    with pointed_at(connection, plan_id, roster_id):
        rows = connection.execute(
            "SELECT base, cycle, week, list((plan_id, duty_id, duty_name, is_spare) ORDER BY day), "
            "coalesce(sum(working_hours), 0) FROM roster_days GROUP BY ALL ORDER BY cycle, week"
        ).fetchall()
    return [
        RosterWeek(base, cycle, week, cells(days), round(hours, 2))
        for base, cycle, week, days, hours in rows
    ]

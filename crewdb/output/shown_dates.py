"""People's dates as the workbook and the report show them, with what changed since an issue."""

from dataclasses import dataclass
from datetime import date, datetime, time
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.calendar import UNNAMED_DAY_TYPE
from crewdb.model.clock import DAY, HOUR, format_clock
from crewdb.output.shown_week import ShownWeek, asked_date, long_date
from crewdb.store.issues import IssueState, NetChange, issue_state, net_changes
from crewdb.store.rows import Record, records, scalar
from crewdb.support.wording import counted

CHANGE_COLUMNS = ("date", "id", "name", "was", "is now", "changed by")
OPEN_COLUMNS = ("date", "duty", "times", "base", "reason", "taken by")
NOBODY = "NOBODY"
_LATEST_CLOCK = 30 * HOUR  # up to here a time reads as in the timetable, like 25:10


class ShownDate(NamedTuple):
    date: date
    day_type: str
    is_exception: bool
    open_duties: list[str]  # those that nobody takes


class PersonDay(NamedTuple):
    activity: str
    label: str  # the duty, or else the activity
    times: str
    plan_id: int | None
    duty_id: int | None
    is_changed: bool


class ShownPerson(NamedTuple):
    staff_id: str
    name: str  # empty if the staff list gives none
    base: str | None
    days: dict[date, PersonDay]


@dataclass(frozen=True)
class ShownDates:
    dates: list[ShownDate]
    people: list[ShownPerson]
    open_duties: list[tuple[object, ...]]
    changes: list[tuple[object, ...]]
    issue: str
    changed_since: str
    why_none: str  # for when there are no dates to show

    @property
    def changes_lead(self) -> str:
        return f"{counted(len(self.changes), 'day')} changed {self.changed_since}."


def shown_dates(connection: Connection, week: ShownWeek) -> ShownDates | None:
    """From today on. None if people have never been given dates."""
    if not (last := scalar(connection, "SELECT max(date) FROM store.dates")):
        return None
    state = issue_state(connection)
    changes = net_changes(connection, state.previous_amendment_id)
    calendar = records(connection, "FROM calendar WHERE date >= ?", week.since)
    why_none = f"The dates ended on {long_date(last)}. Add more with `crewdb roster --to DATE`."
    if week.is_one_day:
        own = {row["date"] for row in calendar if row["plan_id"] == week.main.plan_id}
        own = own & {asked} if (asked := asked_date(connection)) else own
        calendar = [row for row in calendar if row["date"] in own]
        changes = [change for change in changes if change.date in own]
        why_none = "Nobody has been given dates for this day."
    dates = {
        row["date"]: ShownDate(row["date"], _day_type(row), row["is_exception"], [])
        for row in calendar
    }
    changed = {(change.date, change.staff_id) for change in changes}
    people: dict[str, ShownPerson] = {}
    open_duties: list[tuple[object, ...]] = []
    for row in _assignments(connection, week.since):
        if (day := row["date"]) not in dates:
            continue
        staff_id, entry = row["staff_id"], _person_day(row, week, changed)
        name = "" if row["name"] in (staff_id, None) else row["name"]
        if staff_id is None:
            dates[day].open_duties.append(entry.label)
        else:
            person = people.setdefault(staff_id, ShownPerson(staff_id, name, row["home"], {}))
            person.days[day] = entry
        if entry.activity in ("cover", "open"):
            taker = NOBODY if staff_id is None else f"{staff_id} {name}".strip()
            open_duties.append((day, entry.label, entry.times, row["base"], row["reason"], taker))
    return ShownDates(
        list(dates.values()),
        list(people.values()),
        sorted(open_duties, key=lambda row: str(row[0])),
        [*map(_change_row, changes)],
        _issue_name(state),
        f"since issue {state.previous}" if state.previous else "since the dates were given out",
        why_none,
    )


def _day_type(row: Record) -> str:
    if row["plan_id"] is None:
        return "no trains"
    return "" if row["day_type"] == UNNAMED_DAY_TYPE else str(row["day_type"])


def _assignments(connection: Connection, since: date) -> list[Record]:
    """In the order of the staff list."""
    return records(
        connection,
        "SELECT dated_roster.*, home FROM dated_roster LEFT JOIN (SELECT staff_id, position, "
        "base AS home FROM store.staff JOIN store.current USING (staffing_id)) USING (staff_id) "
        "WHERE date >= ? ORDER BY position, date, duty_id",
        since,
    )


def _person_day(row: Record, week: ShownWeek, changed: set[tuple[date, str]]) -> PersonDay:
    activity, is_changed = row["activity"], (row["date"], row["staff_id"]) in changed
    if row["duty_id"] is None:
        ends = filter(None, (row["spare_from"], row["spare_until"]))
        times = "-".join(_clock(end, row["date"]) for end in ends)
        return PersonDay(activity, activity, times, None, None, is_changed)
    times = "-".join(_clock(row[end], row["date"]) for end in ("signs_on_at", "signs_off_at"))
    label = week.label(row["plan_id"], row["duty_name"])
    return PersonDay(activity, label, times, row["plan_id"], row["duty_id"], is_changed)


def _clock(moment: datetime, day: date) -> str:
    seconds = int((moment - datetime.combine(day, time())).total_seconds())
    if 0 <= seconds < _LATEST_CLOCK:
        return format_clock(seconds)
    return f"{format_clock(seconds % DAY)} ({seconds // DAY:+d})"


def _change_row(change: NetChange) -> tuple[object, ...]:
    name = None if change.name == change.staff_id else change.name
    was, now = (text or "not on the roster" for text in (change.before, change.after))
    return change.date, change.staff_id, name, was, now, change.causes


def _issue_name(state: IssueState) -> str:
    if state.number:
        return f"Issue {state.number}"
    return f"Not issued: amended since issue {state.previous}" if state.previous else "Not issued"

"""Writes a workbook that is ready to print, and whose Plan sheet can be edited and imported."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.clock import WEEKDAYS, format_clock
from crewdb.output.checked_duties import checked_duties, duty_names
from crewdb.output.dated_sheets import add_dated_sheets
from crewdb.output.file_kinds import WORKBOOK
from crewdb.output.headlines import crews_headline, headlines
from crewdb.output.sheets import Book, Cell, Sheet
from crewdb.output.shown_dates import NOBODY, ShownDates, shown_dates
from crewdb.output.shown_week import ShownPlan, ShownWeek, shown_week
from crewdb.store.queries import named_query
from crewdb.store.tables.plans import load_plan_facts
from crewdb.store.tables.timetables import count_skipped_trips
from crewdb.support.atomic_write import atomic_write
from crewdb.support.resources import pipeline_sql

_CARD_COLUMNS = ("start", "end", "minutes", "activity", "service no.", "rake", "from", "to")
_PROSE_COLUMNS = {"reason", "service_ids", "trains"}


def write_workbook(connection: Connection, target: Path) -> Iterator[Path]:
    week = shown_week(connection)
    dates = shown_dates(connection, week)
    draft = f"Plan {week.main.plan_id} is a DRAFT" if week.notice else ""
    book = Book(". ".join(filter(None, (dates.issue if dates else "", draft))))
    _summary(connection, book, week, dates)
    cards = Sheet(book, "Duty cards", _CARD_COLUMNS, is_wide=False, least_width=11)
    for plan in week.plans:
        _cards(connection, cards, plan)
    _table(connection, book, "Trip chart", named_query("trip-chart").sql, week.plans)
    _roster(book, week)
    uncovered = "SELECT * EXCLUDE (plan_id) FROM uncovered_services"
    _table(connection, book, "Uncovered", uncovered, week.plans, _all_covered(connection, week))
    _table(connection, book, "Schedule book", "FROM schedule_book", week.plans)
    # Import reads one plan, with no column for its day type.
    editable = ShownPlan(week.main.plan_id, week.main.roster_id)
    _table(connection, book, "Plan", pipeline_sql("editable_plan"), [editable])
    if dates:
        add_dated_sheets(book, dates)
    book.warn_of_alterations()
    with atomic_write(target, WORKBOOK) as file:
        book.workbook.save(file)
    yield target


def _all_covered(connection: Connection, week: ShownWeek) -> str:
    facts = load_plan_facts(connection)
    timetables = {facts[plan.plan_id].timetable_id for plan in week.plans}
    if any(count_skipped_trips(connection, timetable) for timetable in timetables):
        return "Every service that was imported is covered, but faulty trips were skipped."
    return "Every service is covered."


def _summary(connection: Connection, book: Book, week: ShownWeek, dates: ShownDates | None) -> None:
    sheet = Sheet(book, "Summary", ("figure", "value", "note"), (0, 2), False, least_width=20)
    if week.notice:
        sheet.add_title(week.notice, "alarm")
    if dates:
        untaken = sum(row[-1] == NOBODY for row in dates.open_duties)
        sheet.add(["Roster", dates.issue, dates.changes_lead])
        sheet.add(["Open duties", Cell(untaken, "alarm" if untaken else "plain"), "with no driver"])
    is_one_plan = len(week.plans) == 1
    if not is_one_plan:  # so the crews are not a figure of any one day
        sheet.add_all(crews_headline(connection))
        sheet.add(["Plan to edit", week.main.plan_id, f"The sheet Plan holds {week.main.name}."])
    for plan in week.plans:
        with plan.viewed(connection):
            figures = headlines(connection, with_crews=is_one_plan)
            rows = [*figures, *connection.execute("FROM plan_qualities").fetchall()]
        sheet.keep_together(len(rows) + 2)
        if plan.title:
            sheet.add_title(plan.title + f". Its duties are marked {plan.tag}." * bool(plan.tag))
        sheet.add_all([*row, None][:3] for row in rows)


def _cards(connection: Connection, sheet: Sheet, plan: ShownPlan) -> None:
    """Each plan begins a page, and a page never ends within a card."""
    sheet.break_page()
    for duty, check in checked_duties(connection, plan.plan_id)[1]:
        steps = [step for step in check.timeline if step.end > step.start or step.service_id]
        on, off = (format_clock(time, check.is_weekly) for time in (check.sign_on, check.sign_off))
        facts = (
            f"Duty {plan.label(duty.name or str(duty.duty_id))}",
            duty.base,
            f"{on} to {off}",
            f"driving {check.driving_seconds // 60} min",
            *duty.kinds,
        )
        sheet.keep_together(len(steps) + 3)
        sheet.add_title(", ".join(filter(None, facts)))
        if plan.title:
            sheet.add_title(plan.title, "quiet" if plan.roster_id else "alarm")
        for step in steps:
            times = (format_clock(time, check.is_weekly) for time in (step.start, step.end))
            minutes = round((step.end - step.start) / 60, 1)
            activity = step.activity + ", change rake" * step.changes_rake
            places = (step.start_station, step.end_station)
            sheet.add([*times, minutes, activity, step.service_id, step.rake, *places])
        sheet.add_gap()


def _roster(book: Book, week: ShownWeek) -> None:
    length = max((len(w.days) for roster in week.rosters for w in roster.weeks), default=7)
    days = WEEKDAYS if length == 7 else [f"day {day}" for day in range(1, length + 1)]
    header = ("base", "cycle", "week", *days, "hours")
    sheet = Sheet(book, "Roster", header, (0,), is_wide=False, least_width=8)
    if week.notice:
        sheet.add_title(week.notice, "alarm")
    for roster in week.rosters:
        sheet.keep_together(len(roster.weeks) + 1 if roster is not week.rosters[0] else 0)
        if roster.when:
            sheet.add_title(f"Roster {roster.when}")
        for base, cycle, number, duties, hours in roster.weeks:
            cells = [_as_typed(duty.label) if duty else Cell("rest", "quiet") for duty in duties]
            sheet.add([base, cycle, number, *cells, *[None] * (length - len(cells)), hours])
        if not roster.weeks:
            sheet.add_title("No duty is in the rotation.", "plain")
    for plan in week.known.values():
        if plan.tag:
            sheet.add_title(f"{plan.tag} = {plan.title}", "plain")


def _table(
    connection: Connection,
    book: Book,
    title: str,
    sql: str,
    plans: list[ShownPlan],
    if_empty: str = "",
) -> None:
    """The rows of each plan in turn, with duties by name."""
    tables = []
    for plan in plans:
        with plan.viewed(connection):
            result = connection.execute(sql)
            columns = [column[0] for column in result.description]
            tables.append([dict(zip(columns, row, strict=True)) for row in result.fetchall()])
    lead = ["day type"] * any(plan.name for plan in plans)
    header = [*lead, *(column.replace("_", " ") for column in columns)]
    prose = (n for n, column in enumerate([*lead, *columns]) if column in _PROSE_COLUMNS)
    sheet, is_empty = Sheet(book, title, header, prose), True
    for plan, rows in zip(plans, tables, strict=True):
        names = duty_names(connection, plan.plan_id)
        if not if_empty:
            sheet.break_page()
        for row in rows:
            if row.get("duty_id") is not None and "duty_name" not in row:
                row["duty_id"] = _as_typed(plan.label(names[row["duty_id"]]))
            sheet.add([*[plan.name] * len(lead), *row.values()])
            is_empty = False
    if is_empty and if_empty:
        sheet.add_title(if_empty, "plain")


def _as_typed(name: str) -> Any:
    """A plain number as a number, which Excel would otherwise flag. 007 stays text."""
    return int(name) if name.isdecimal() and len(name) < 10 and str(int(name)) == name else name

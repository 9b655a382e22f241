"""The workbook's sheets of people's dates: the grid, a page each, changes and open duties."""

from datetime import date, timedelta

from openpyxl.worksheet.pagebreak import Break

from crewdb.model.clock import WEEKDAYS
from crewdb.output.sheets import Book, Cell, Sheet
from crewdb.output.shown_dates import (
    CHANGE_COLUMNS,
    NOBODY,
    OPEN_COLUMNS,
    PersonDay,
    ShownDate,
    ShownDates,
    ShownPerson,
)
from crewdb.output.shown_week import long_date

DATES_A_PAGE, WEEKS_A_PAGE = 7, 10
DATES_A_SHEET = DATES_A_PAGE * 1_000  # Excel has 16,384 columns, and 1,026 breaks between them
_DAY_WIDTH = 13


def add_dated_sheets(book: Book, shown: ShownDates) -> None:
    for part, first in enumerate(range(0, len(shown.dates) or 1, DATES_A_SHEET), start=1):
        title = f"Dates, part {part}" if first else "Dates"
        _grid(book, title, shown, shown.dates[first : first + DATES_A_SHEET])
    people = Sheet(book, "People", WEEKDAYS, is_wide=False, least_width=_DAY_WIDTH)
    for person in shown.people:
        _month(people, shown, person)
    if not shown.people:
        people.add_title(shown.why_none, "plain")
    changes = Sheet(book, "Changes", CHANGE_COLUMNS, range(6), least_width=12)
    changes.add_title(shown.changes_lead)
    changes.add_all(shown.changes)
    open_duties = Sheet(book, "Open duties", OPEN_COLUMNS, range(6), is_wide=False)
    for *row, taker in shown.open_duties:
        open_duties.add([*row, Cell(taker, "alarm" if taker == NOBODY else "plain")])
    if not shown.open_duties:
        open_duties.add_title("No duty is open or needs cover.", "plain")


def _grid(book: Book, title: str, shown: ShownDates, dates: list[ShownDate]) -> None:
    header = [
        Cell((_short_date(day.date), day.day_type), "exception" if day.is_exception else "heading")
        for day in dates
    ]
    if len(dates) > DATES_A_PAGE:
        # Fitting to pages overrides the breaks, so only whole weeks print as a week a page.
        header += [Cell("-", "quiet")] * (-len(dates) % DATES_A_PAGE)
    sheet = Sheet(
        book, title, ["id", "name", *header], (0, 1), is_wide=False, least_width=_DAY_WIDTH
    )
    if not dates:
        sheet.add_title(shown.why_none, "plain")
        return
    if any(day.open_duties for day in dates):
        sheet.add([None, Cell("OPEN", "alarm"), *(Cell((*d.open_duties,), "alarm") for d in dates)])
    for person in shown.people:
        sheet.add([person.staff_id, person.name, *(_day(person.days.get(d.date)) for d in dates)])
    for part in sheet.parts:
        part.oddHeader.center.text = f"{long_date(dates[0].date)} to {long_date(dates[-1].date)}"
        part.oddHeader.right.text = f"* changed {shown.changed_since}"
        part.print_title_cols, part.freeze_panes = "A:B", "C2"
        starts = range(2, 2 + len(dates), DATES_A_PAGE)
        part.page_setup.fitToWidth = len(starts)
        for start in starts[1:]:
            part.col_breaks.append(Break(id=start))


def _month(sheet: Sheet, shown: ShownDates, person: ShownPerson) -> None:
    """A page for one person, laid out as a wall calendar."""
    exceptions = {day.date: day.day_type for day in shown.dates if day.is_exception}
    mondays = sorted({day - timedelta(day.weekday()) for day in person.days})
    who = ", ".join(filter(None, (f"{person.staff_id} {person.name}".strip(), person.base)))
    for first in range(0, len(mondays), WEEKS_A_PAGE):
        sheet.break_page()
        sheet.add_title(f"{who}: {long_date(min(person.days))} to {long_date(max(person.days))}")
        for monday in mondays[first : first + WEEKS_A_PAGE]:
            week = [monday + timedelta(n) for n in range(7)]
            sheet.add(
                [
                    Cell(
                        (f"{day.day} {day:%b}", exceptions.get(day)),
                        "exception" if day in exceptions else "heading",
                    )
                    for day in week
                ]
            )
            sheet.add([_day(person.days.get(day)) for day in week])
        if any(day.is_changed for day in person.days.values()):
            sheet.add_title(f"* changed {shown.changed_since}", "changed")


def _day(day: PersonDay | None) -> Cell:
    if day is None:
        return Cell(None)
    label = day.label + " cover" * (day.activity == "cover") + " *" * day.is_changed
    look = "changed" if day.is_changed else "quiet" if day.label in ("rest", "leave") else "plain"
    return Cell((label, day.times), look)


def _short_date(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()]} {day.day} {day:%b}"

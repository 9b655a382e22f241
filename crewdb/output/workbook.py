"""Writes a workbook that is ready to print, and whose Plan sheet can be edited and imported."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection as Connection
from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from crewdb.check.verdicts import DutyCheck
from crewdb.model.clock import WEEKDAYS, format_clock
from crewdb.model.plan import Duty
from crewdb.output.checked_duties import checked_duties
from crewdb.output.file_kinds import WORKBOOK
from crewdb.output.headlines import headlines
from crewdb.output.values import plain, printable
from crewdb.store.queries import named_query
from crewdb.store.rows import records
from crewdb.support.atomic_write import atomic_write
from crewdb.support.resources import pipeline_sql

ROWS_A_PAGE = 52
WIDEST_COLUMN = 60
_BOLD, _SHADE = Font(bold=True), PatternFill("solid", fgColor="DDE3EA")
_RULED, _WRAPPED = (
    Border(bottom=Side("thin", color="BBBBBB")),
    Alignment(wrap_text=True, vertical="top"),
)
_CARD_COLUMNS = ("start", "end", "minutes", "activity", "service no.", "rake", "from", "to")


def write_workbook(connection: Connection, target: Path) -> Iterator[Path]:
    _, duties = checked_duties(connection)
    book = Workbook()
    book.remove(book.active)

    def table(title: str, sql: str) -> None:
        result = connection.execute(sql)
        header = [column[0].replace("_", " ") for column in result.description]
        _Sheet(book, title, header).add_all(result.fetchall())

    qualities = connection.execute("FROM plan_qualities").fetchall()
    _Sheet(book, "Summary", ("figure", "value", "note")).add_all(
        [*headlines(connection), *qualities]
    )
    _cards(_Sheet(book, "Duty cards", _CARD_COLUMNS, is_wide=False), duties)
    table("Trip chart", named_query("trip-chart").sql)
    weeks = records(connection, "FROM roster_weeks")
    length = len(weeks[0]["days"]) if weeks else 7
    days = WEEKDAYS if length == 7 else [f"day {day}" for day in range(1, length + 1)]
    _Sheet(book, "Roster", ("base", "cycle", "week", *days, "hours"), is_wide=False).add_all(
        [
            (
                w["base"],
                w["cycle"],
                w["week"],
                *(int(d) if d != "-" else "rest" for d in w["days"]),
                w["working_hours"],
            )
            for w in weeks
        ]
    )
    table("Uncovered", "SELECT * EXCLUDE (plan_id) FROM uncovered_services")
    table("Schedule book", "FROM schedule_book")
    table("Plan", pipeline_sql("editable_plan"))
    with atomic_write(target, WORKBOOK) as draft:
        book.save(draft)
    yield target


def _cards(sheet: "_Sheet", duties: list[tuple[Duty, DutyCheck]]) -> None:
    """A page never ends within a card."""
    page_began = 0
    for duty, check in duties:
        steps = [step for step in check.timeline if step.end > step.start or step.service_id]
        if sheet.rows + len(steps) + 2 - page_began > ROWS_A_PAGE:
            sheet.break_page()
            page_began = sheet.rows
        on, off = (format_clock(time, check.is_weekly) for time in (check.sign_on, check.sign_off))
        facts = (
            f"Duty {duty.duty_id}",
            duty.base,
            f"{on} to {off}",
            f"driving {check.driving_seconds // 60} min",
            *duty.kinds,
        )
        sheet.add_title(", ".join(filter(None, facts)))
        for step in steps:
            times = (format_clock(time, check.is_weekly) for time in (step.start, step.end))
            activity = step.activity + ", change rake" * step.changes_rake
            sheet.add(
                [
                    *times,
                    round((step.end - step.start) / 60, 1),
                    activity,
                    step.service_id,
                    step.rake,
                    step.start_station,
                    step.end_station,
                ]
            )
        sheet.add([])


class _Sheet:
    def __init__(self, book: Any, title: str, header: Sequence[str], is_wide: bool = True) -> None:
        self._sheet = sheet = book.create_sheet(title)
        self._width, self.rows = len(header), 0
        sheet.page_setup.orientation = "landscape" if is_wide else "portrait"
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.oddHeader.left.text, sheet.oddFooter.right.text = "&A", "Page &P of &N"
        for cell in self.add(header):
            cell.font, cell.fill = _BOLD, _SHADE
        sheet.print_title_rows, sheet.freeze_panes = "1:1", "A2"

    def add_all(self, rows: Sequence[Sequence[Any]]) -> None:
        for row in rows:
            self.add(row)

    def add(self, values: Sequence[Any]) -> list[Any]:
        self.rows += 1
        cells = [self._write(column, value) for column, value in enumerate(values, start=1)]
        for cell in cells:
            dimension = self._sheet.column_dimensions[get_column_letter(cell.column)]
            needed = min(WIDEST_COLUMN, len(str(cell.value or "")) + 3)
            dimension.width = needed if self.rows == 1 else max(dimension.width, needed)
            cell.border, cell.alignment = _RULED, _WRAPPED
        return cells

    def add_title(self, text: str) -> None:
        self.rows += 1
        cell = self._write(1, text)
        cell.font, cell.fill = _BOLD, _SHADE
        self._sheet.merge_cells(
            start_row=self.rows, end_row=self.rows, start_column=1, end_column=self._width
        )

    def break_page(self) -> None:
        self._sheet.row_breaks.append(Break(id=self.rows))

    def _write(self, column: int, value: Any) -> Any:
        value = " ".join(map(str, value)) if isinstance(value, list) else plain(value)
        cell = self._sheet.cell(
            self.rows, column, printable(value) if isinstance(value, str) else value
        )
        if isinstance(value, str):
            # Text stays text, even if it starts with = and even when the cell is edited.
            cell.data_type, cell.number_format = "s", "@"
        return cell

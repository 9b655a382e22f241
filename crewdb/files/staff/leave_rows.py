"""The days of leave in each row of a staff list or a file of absences."""

import re
from datetime import date, timedelta

from crewdb.files.staff.leave_columns import MEANS_LEAVE, LeaveColumns, is_blank
from crewdb.files.tables.cells import Row
from crewdb.files.tables.dates import Order, Span, orders_shown, read_spans
from crewdb.files.tables.table import Table

LONGEST_LEAVE_DAYS = 3660
_MARKED = re.compile(r"[xlvhs1y\u2713\u2714]|[acs]/?l|yes|true|off|annual")
_UNMARKED = re.compile(r"[nw.]|false|work(ing)?")


class LeaveRows:
    """Adds what it cannot read to `faults`."""

    def __init__(self, table: Table, columns: LeaveColumns, faults: list[str]) -> None:
        self._table, self._columns, self._faults = table, columns, faults
        self._orders = self._settled_orders()
        self._grid = {n: self._day(table.header, n) for n in columns.grid}

    def days(self, row: Row) -> frozenset[date]:
        spans = [(n, span) for n in self._columns.lists for span in self._spans(row, n)]
        for first, last in self._columns.pairs:
            spans += [(last, span) for span in self._from_to(row, first, last)]
        days = {day for n, day in self._grid.items() if day and self._is_marked(row, n)}
        for position, (start, end) in spans:
            if 0 <= (length := (end - start).days) <= LONGEST_LEAVE_DAYS:
                days.update(start + timedelta(n) for n in range(length + 1))
            else:
                self._fault(row, position, f"leave cannot run from {start} to {end}")
        return frozenset(days)

    def is_empty(self, row: Row) -> bool:
        return all(is_blank(row.cell(position)) for position in self._columns.used)

    def _settled_orders(self) -> dict[int, Order | None]:
        """A column's own dates decide. If they do not, the other columns do, where they agree."""
        header, rows = self._table.header, self._table.rows
        shown = {
            (n,): self._order_shown([(row, n) for row in (header, *rows)])
            for n in self._columns.dated
        }
        in_grid = self._order_shown([(header, n) for n in self._columns.grid])
        groups = [*shown.items(), (tuple(self._columns.grid), in_grid)]
        in_file = {order for _, order in groups if order}
        agreed = in_file.pop() if len(in_file) == 1 else None
        return {n: order or agreed for positions, order in groups for n in positions}

    def _order_shown(self, cells: list[tuple[Row, int]]) -> Order | None:
        proofs: dict[Order, tuple[Row, int]] = {}
        for row, position in cells:
            for order in sorted(orders_shown(row.cell(position))):
                proofs.setdefault(order, (row, position))
        if len(proofs) > 1:
            (order, (row, position)), (other, (later, place)) = proofs.items()
            self._fault(
                later,
                place,
                f"{later.cell(place)!r} has the {other} first, but {row.cell(position)!r} in row "
                f"{row.number} has the {order} first; write them all one way, such as 2027-01-04",
            )
        return next(iter(proofs), None)

    def _from_to(self, row: Row, first: int, last: int) -> list[Span]:
        if is_blank(row.cell(last)):
            return self._spans(row, first)
        if is_blank(row.cell(first)):
            self._fault(row, first, f"the leave that ends on {row.cell(last)} has no first day")
            return []
        start, end = self._day(row, first), self._day(row, last)
        return [(start, end)] if start and end else []

    def _day(self, row: Row, position: int) -> date | None:
        days = {day for span in self._spans(row, position) for day in span}
        if len(days) > 1:
            self._fault(row, position, f"{row.cell(position)!r} is more than one date")
        return days.pop() if len(days) == 1 else None

    def _spans(self, row: Row, position: int) -> list[Span]:
        if is_blank(text := row.cell(position)):
            return []
        try:
            return read_spans(text, self._orders[position])
        except ValueError as error:
            self._fault(row, position, str(error))
            return []

    def _is_marked(self, row: Row, position: int) -> bool:
        mark = row.cell(position).casefold()
        if _MARKED.fullmatch(mark) or MEANS_LEAVE.search(mark):
            return True
        if not (is_blank(mark) or _UNMARKED.fullmatch(mark)):
            cause = f"{row.cell(position)!r} is not a mark of leave; write X, or nothing"
            self._fault(row, position, cause)
        return False

    def _fault(self, row: Row, position: int, cause: str) -> None:
        header = self._table.header.cells[position]
        self._faults.append(f"row {row.number}, column {header!r}: {cause}.")

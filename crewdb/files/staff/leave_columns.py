"""Tells from a table's headers which of its columns hold leave, and in which layout."""

import re
from dataclasses import dataclass, field

from crewdb.errors import InputError
from crewdb.files.tables.dates import holds_date, is_date
from crewdb.files.tables.table import Table
from crewdb.support.feedback import warn
from crewdb.support.wording import listed

MEANS_LEAVE = re.compile(
    r"\b(leaves?|vacations?|holidays?|absen(t|ces?)|sick(ness)?|pto|unavailab\w+|away"
    r"|(annual|sick)leave|(days?|time|dates?) ?off|off (days?|dates?))\b"
)
_KIND = re.compile(r"\b(type|kind|reason|code|category)\b")
_ABOUT_LEAVE = re.compile(
    r"\b(balance|entitle\w+|allowance|remaining|left|accru\w+|count|total|hours|status|id|year"
    r"|notes?|comments?|remarks?|approval|applied|application|submitted|expir\w+|updated"
    r"|(approved|requested|request|booked) (on|by|date))\b"
)
_FIRST = {"from", "start", "starts", "starting", "begin", "begins", "first"}
_LAST = {"to", "end", "ends", "ending", "until", "till", "through", "thru", "last", "finish"}
_FILLERS = {"date", "dates", "day", "days", "of", "on", "period", "dd", "mm", "yy", "yyyy"}
_COUNT = re.compile(r"-?\d{1,3}([.,]\d+)?( ?(d|days?))?", re.IGNORECASE)
_NOTHING = re.compile(r"[-\u2013\u2014]*|none|nil|null|n/?a|no|0", re.IGNORECASE)


@dataclass
class LeaveColumns:
    """Positions in a row."""

    lists: list[int] = field(default_factory=list)  # dates and ranges in a cell
    pairs: list[tuple[int, int]] = field(default_factory=list)  # first and last day
    grid: list[int] = field(default_factory=list)  # headed by a date
    advice: str = ""  # on columns that might be leave, and were not taken for it

    @property
    def dated(self) -> list[int]:
        return [*self.lists, *(position for pair in self.pairs for position in pair)]

    @property
    def used(self) -> list[int]:
        return [*self.dated, *self.grid]


@dataclass(frozen=True)
class _Heading:
    position: int
    text: str
    words: tuple[str, ...]

    @property
    def names_leave(self) -> bool:
        return bool(MEANS_LEAVE.search(" ".join(self.words)))

    @property
    def end(self) -> str | None:
        is_first, is_last = bool(_FIRST & {*self.words}), bool(_LAST & {*self.words})
        return None if is_first == is_last else "first" if is_first else "last"

    @property
    def subject(self) -> list[str]:
        """What the From and the To of one pair have in common."""
        return sorted({*self.words} - _FIRST - _LAST - _FILLERS)

    @property
    def is_bare(self) -> bool:
        return bool(self.words) and all(word.isdigit() for word in self.subject)


def is_blank(text: str) -> bool:
    return bool(_NOTHING.fullmatch(text))


def find_leave_columns(table: Table, is_staff_list: bool) -> LeaveColumns:
    """In a staff list, dates under a header that does not name leave may be of employment."""
    headings = [
        _heading(position, text)
        for position, text in enumerate(table.header.cells)
        if position not in table.columns.values()
    ]
    found = LeaveColumns(grid=[h.position for h in headings if is_date(h.text)])
    candidates = [h for h in headings if not is_date(h.text) and _may_hold_dates(h)]
    groups = [
        group
        for group in _grouped(candidates)
        if any(h.names_leave for h in group) or all(h.is_bare for h in group)
        if not _holds_something_else(table, group)
    ]
    taken = [group for group in groups if any(h.names_leave for h in group)]
    bare = [group for group in groups if group not in taken]
    # A lone Date beside other columns of leave is likelier to be that of the request.
    bare = [g for g in bare if len(g) == 2] or ([] if taken or found.grid else bare)
    if is_staff_list and bare:
        names = listed(repr(h.text) for group in bare for h in group)
        if not taken and _lists_absences(table, headings, bare):
            warn(
                f"{table.source}: {names} read as leave. If that is wrong, remove or rename them.",
                "input_assumed",
            )
        else:
            found.advice = f" If there is leave under {names}, add the word Leave to the header."
            bare = []
    for group in taken + bare:
        if len(group) == 2:
            found.pairs.append((group[0].position, group[1].position))
        elif group[0].end:
            other = "last day (head it 'Leave To')"
            if group[0].end == "last":
                other = "first day (head it 'Leave From')"
            raise InputError(
                f"{table.source}: row {table.header.number}: there is a column "
                f"{group[0].text!r}, but none for the {other}."
            )
        else:
            found.lists.append(group[0].position)
    return found


def _heading(position: int, text: str) -> _Heading:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    spaced = re.sub(r"\b(leave)(?=from|to\b|start|end|da)|\b(start|end)(?=date)", r"\1\2 ", spaced)
    return _Heading(position, text, tuple(re.findall(r"[^\W\d_]+|\d+", spaced)))


def _may_hold_dates(heading: _Heading) -> bool:
    words = " ".join(heading.words)
    return not (_ABOUT_LEAVE.search(words) or _KIND.search(words))


def _grouped(headings: list[_Heading]) -> list[tuple[_Heading, ...]]:
    """Each From with its To, and every other heading alone."""
    free, pairs = list(headings), []
    for by_subject in (True, False):
        for first in [h for h in free if h.end == "first"]:
            for last in (h for h in free if h.end == "last"):
                is_next = last.position == first.position + 1
                if last.subject == first.subject if by_subject else is_next:
                    pairs.append((first, last))
                    free = [h for h in free if h not in (first, last)]
                    break
    return [*pairs, *((heading,) for heading in free)]


def _holds_something_else(table: Table, group: tuple[_Heading, ...]) -> bool:
    """Counts of days, or words under a header that says more than leave, like Leave Approver."""
    cells = [c for h in group for row in table.rows if not is_blank(c := row.cell(h.position))]
    if not cells or any(map(holds_date, cells)):
        return False
    if all(map(_COUNT.fullmatch, cells)):
        return True
    says_more = all(MEANS_LEAVE.sub("", " ".join(h.words)).strip() for h in group)
    return says_more and not any(re.search(r"\d", cell) for cell in cells)


def _lists_absences(
    table: Table, headings: list[_Heading], bare: list[tuple[_Heading, ...]]
) -> bool:
    """Whether something shows that these dates in a staff list are not those of employment."""
    first = bare[0][0]
    starts = {(table.cell(row, "staff_id"), row.cell(first.position)) for row in table.rows}
    return (
        any(h.names_leave and _KIND.search(" ".join(h.words)) for h in headings)
        or (len(bare[0]) == 2 and ("from" in first.words or len(bare) > 1))
        or len(starts) > len({staff_id for staff_id, _ in starts})
    )

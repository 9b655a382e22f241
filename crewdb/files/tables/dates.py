"""Dates and ranges of dates in a table's cells, however they are written.

05/01/2027 has two readings, so the caller settles the order from all the dates of a column.
"""

import re
from datetime import date, timedelta
from typing import Literal

Order = Literal["day", "month"]  # which comes first
Span = tuple[date, date]

_ADVICE = "write 2027-01-04, or 2027-01-04..2027-01-08"
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_YEAR = r"(?:\d{4}|\d\d)"
_TO = r"\s*(?:\.{2,3}|\u2026|[-\u2010-\u2015~]|to|until|till|through|thru)\s*"
_DATE = re.compile(
    r"(?:\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?(?<!\d)(?:"
    r"(?P<year_first>\d{4}(?P<mark>[-/.])\d\d?(?P=mark)\d\d?)"
    rf"|(?P<figures>\d\d?(?P<between>[-/.]) ?\d\d?(?P=between) ?{_YEAR})"
    rf"|(?P<day_first>{_DAY}\.?[ /-]?{_MONTH},?[ /-]?(?:\d{{4}}|(?<!, )\d\d(?! ?{_MONTH})))"
    rf"|(?P<month_first>{_MONTH}[ /-]{_DAY},?[ /-]\d{{4}})"
    r"|(?P<packed>20\d{6})|(?P<serial>[45]\d{4})"
    r")(?:\.0)?(?!\d)(?:[ T]\d\d?:\d\d(?::\d\d(?:\.0+)?)?(?: ?[ap]m)?)?",
    re.IGNORECASE,
)
# Ranges that give the month or the year once, and each written out.
_SHORT_RANGES = [
    (re.compile(rf"(?<![^ ,;]){pattern}\b", re.IGNORECASE), full)
    for pattern, full in (
        (rf"({_DAY}){_TO}({_DAY}) ({_MONTH} \d{{4}})", r"\1 \3..\2 \3"),
        (rf"({_DAY} {_MONTH}){_TO}({_DAY} {_MONTH}) (\d{{4}})", r"\1 \3..\2 \3"),
        (rf"({_MONTH}) ({_DAY}){_TO}({_DAY}),? (\d{{4}})", r"\1 \2 \4..\1 \3 \4"),
        (rf"({_MONTH} {_DAY}){_TO}({_MONTH} {_DAY}),? (\d{{4}})", r"\1 \3..\2 \3"),
    )
]
_RANGE_MARK = re.compile(rf"{_TO}|\s*/\s*", re.IGNORECASE)
_LIST_MARK = re.compile(r"(?:[\s,;|&+]|and|from)*", re.IGNORECASE)
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)


def holds_date(text: str) -> bool:
    return bool(_DATE.search(text))


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def orders_shown(text: str) -> set[Order]:
    """The orders that the text proves: by 13/01/2027, or by a pattern such as dd/mm/yyyy."""
    shown: set[Order] = set()
    if re.search(r"(?<![a-z/.-])dd?[-/.]mm?[-/.]yy", text, re.IGNORECASE):
        shown.add("day")
    if re.search(r"(?<![a-z/.-])mm?[-/.]dd?[-/.]yy", text, re.IGNORECASE):
        shown.add("month")
    for match in _DATE.finditer(text):
        if match["figures"]:
            first, second, _ = _numbers(match["figures"])
            if min(first, second) <= 12 < max(first, second) <= 31:
                shown.add("day" if first > second else "month")
    return shown


def read_spans(text: str, order: Order | None) -> list[Span]:
    """The first and last day of each date or range. Raises ValueError with the cause."""
    written = text
    for pattern, full in _SHORT_RANGES:
        text = pattern.sub(full, text)
    spans: list[Span] = []
    position, may_extend = 0, False
    for match in _DATE.finditer(text):
        gap, position = text[position : match.start()], match.end()
        if may_extend and _RANGE_MARK.fullmatch(gap):
            spans[-1], may_extend = (spans[-1][0], _date(match, order)), False
        elif _LIST_MARK.fullmatch(gap):
            day, may_extend = _date(match, order), True
            spans.append((day, day))
        else:
            raise ValueError(f"{written!r} is not a date or a range; {_ADVICE}")
    if not spans or text[position:].strip(" ,;|"):
        raise ValueError(f"{written!r} is not a date or a range; {_ADVICE}")
    return spans


def _date(match: re.Match[str], order: Order | None) -> date:
    if match["serial"]:
        return _SPREADSHEET_DAY_ZERO + timedelta(int(match["serial"]))
    if packed := match["packed"]:
        year, month, day = int(packed[:4]), int(packed[4:6]), int(packed[6:])
    elif match["year_first"]:
        year, month, day = _numbers(match["year_first"])
    elif named := match["day_first"] or match["month_first"]:
        day, year = _numbers(named)
        month = next(n for n, name in enumerate(_MONTHS, start=1) if name in named.lower())
    else:
        day, month, year = _numbers(match["figures"])
        if month > 12 or (order == "month" and day <= 12):
            day, month = month, day
        elif order is None and day != month and 0 < day <= 12 and month:
            raise ValueError(
                f"{match[0]!r} could be {day} {_MONTHS[month - 1].title()} or "
                f"{month} {_MONTHS[day - 1].title()}; write it as "
                f"{_in_full(year)}-{month:02}-{day:02} or {_in_full(year)}-{day:02}-{month:02}"
            )
    try:
        return date(_in_full(year), month, day)
    except ValueError:
        raise ValueError(f"{match[0]!r} is a date that does not exist") from None


def _numbers(text: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", text)]


def _in_full(year: int) -> int:
    return year + 2000 if year < 100 else year

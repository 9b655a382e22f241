"""Times in a table's cells, however they are written.

A bare number has several readings, so the style is chosen once, from all the times of a table.
"""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.model.clock import DAY, HOUR, MINUTE, WEEK, parse_clock, parse_weekdays
from crewdb.support.feedback import warn

LATEST = 4 * DAY
_WITH_WEEKDAY = re.compile(r"([A-Za-z]{2,9})\.?,?\s+(\d.*)")
_WITH_DATE = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)[ T](.+?)Z?")
_WITH_EPOCH_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](1899|1900|1904) (.+)")
_DAYS_BEFORE = re.compile(r"(\d) days?,? (.+)")
_DAYS_AFTER = re.compile(r"(.*?)\s*\(?\+(\d)d?\)?")
_NUMBER = re.compile(r"(\d{1,6})(?:[.,](\d+))?")
_WHOLE_NUMBER = re.compile(r"(?:[A-Za-z]{2,9}\.?,? )?(\d{1,6})(?:[.,]0)?")
_OTHER_MARKS = re.compile(r"(\d{1,2})(?:[.h](\d\d)(?:\.(\d\d))?)?(\s*[ap]\.?m\.?)?", re.IGNORECASE)
_ADVICE = "write it like 05:30, 05:30:15 or 25:10"


class Moment(NamedTuple):
    seconds: int
    weekday: int | None = None


def has_weekday(text: str) -> bool:
    return bool(_WITH_WEEKDAY.fullmatch(text))


def parse_moment(text: str) -> Moment:
    """One time by itself, such as 14:00 or Wed 14:00."""
    return TimeReader([text]).read(text)


def weekly_span(day: int, departure: Moment, arrival: Moment) -> tuple[int, int]:
    """Start and end in seconds from Monday. An arrival that would come first is the next one."""
    start = day * DAY + departure.seconds
    if arrival.weekday is None:
        running = arrival.seconds - departure.seconds
        running += DAY * (running < 0)
    else:
        running = (arrival.weekday * DAY + arrival.seconds - start) % WEEK
        # Nearly a week on, it is far likelier to be a slip than a journey.
        running -= WEEK * (running >= LATEST)
    return start % WEEK, start % WEEK + running


def timetable_times(source: str, texts: Iterable[str], style: str | None) -> "TimeReader":
    """615 may be 06:15, or minutes after midnight. Unless `style` says which, warn or refuse."""
    distinct = set(texts)
    numbers = sorted({m[1] for m in map(_WHOLE_NUMBER.fullmatch, distinct) if m}, key=int)
    if style is None and (doubtful := [number for number in numbers if len(number) > 2]):
        no_clock = [number for number in doubtful if number[-2:] >= "60"]
        is_padded = any(number.startswith("0") for number in doubtful)
        # One slip among clock times is a fault of its row. More, and no row can be trusted.
        if 10 * len(no_clock) > len(distinct):
            raise InputError(
                f"{source}: {no_clock[0]!r} is not a time on a clock. If the times are minutes "
                "after midnight, use --times minutes. If 615 means 06:15, use --times clock."
            )
        if not is_padded:
            warn(
                f"{source}: plain numbers such as {doubtful[0]} were read as clock times, so that "
                "615 is 06:15. If they are minutes after midnight, use --times minutes. "
                "--times clock confirms this reading.",
                "input_assumed",
            )
    elif style is None and len(numbers) == len(distinct - {""}) > 0 and int(numbers[-1]) > 1:
        raise InputError(
            f"{source}: {numbers[-1]!r} could be hours or minutes; {_ADVICE}, "
            "or use --times minutes for minutes after midnight."
        )
    return TimeReader(distinct, in_minutes=style == "minutes")


class TimeReader:
    def __init__(self, texts: Iterable[str], in_minutes: bool = False) -> None:
        self._in_minutes = in_minutes
        distinct = {unicodedata.normalize("NFKC", text) for text in set(texts)}
        numbers = [match for match in map(_NUMBER.fullmatch, distinct) if match]
        decimals = [match[2] for match in numbers if match[2]]
        are_small = bool(numbers) and all(int(match[1]) < 2 for match in numbers)
        self._are_fractions = are_small and any(len(part) > 2 for part in decimals)
        self._has_long_numbers = any(len(match[1]) > 2 for match in numbers)
        # A spreadsheet drops the last zero of 5.30. Only others, like 5.35, tell 5.3 from 5 3/10.
        self._are_dotted = any(len(part) == 2 and part != "25" for part in decimals) and all(
            len(part) <= 2 and part.ljust(2, "0") < "60" for part in decimals
        )
        dates = [match.groups()[:3] for match in map(_WITH_DATE.fullmatch, distinct) if match]
        self._first_date = min(
            (tuple(map(int, parts)) for parts in dates if int(parts[0]) > 1904), default=None
        )
        self.read = lru_cache(maxsize=None)(self._read)

    def _read(self, cell: str) -> Moment:
        """Raises ValueError with the cause."""
        text, weekday, days = unicodedata.normalize("NFKC", cell), None, 0
        if named := _WITH_WEEKDAY.fullmatch(text):
            weekdays, text = parse_weekdays(named[1]), named[2]
            if len(weekdays) > 1:
                raise ValueError(
                    f"{named[1]!r} is not one day; give running days a column of their own"
                )
            weekday = weekdays[0]
        if dated := _WITH_DATE.fullmatch(text):
            days, text = self._days_on(*map(int, dated.groups()[:3])), dated[4]
        elif dated := _WITH_EPOCH_DATE.fullmatch(text):
            day = int(dated[1]) * int(dated[2])  # in January, whichever comes first
            days, text = self._days_on(int(dated[3]), 1, day), dated[4]
        elif moved := _DAYS_BEFORE.fullmatch(text):
            days, text = int(moved[1]), moved[2]
        elif moved := _DAYS_AFTER.fullmatch(text):
            text, days = moved[1], int(moved[2])
        if (seconds := self._time_of_day(text, cell) + days * DAY) >= LATEST:
            raise ValueError(f"{cell} is more than {LATEST // DAY} days after the day begins")
        return Moment(seconds, weekday)

    def _days_on(self, year: int, month: int, day: int) -> int:
        if year <= 1904:  # where a spreadsheet's count of days begins
            return {1900: day, 1904: day - 1}.get(year, 0)
        assert self._first_date
        if (days := (date(year, month, day) - date(*self._first_date)).days) > 1:
            raise ValueError(
                "the times lie on several dates; give one day, or name weekdays like Mon 05:30"
            )
        return days

    def _time_of_day(self, text: str, cell: str) -> int:
        if number := _NUMBER.fullmatch(text):
            return self._bare_number(number[1], number[2] or "", cell)
        text = re.sub(r"(:\d\d:\d\d)\.0+$|\s*(?:hrs?|h|uhr)$", r"\1", text, flags=re.IGNORECASE)
        if marked := _OTHER_MARKS.fullmatch(text):
            text = (
                f"{marked[1]}:{marked[2] or '00'}:{marked[3] or '00'}{marked[4] or ''}"
                if marked[2] or marked[4]
                else text
            )
        try:
            return parse_clock(text)
        except ValueError:
            raise ValueError(f"{cell!r} is not a time; {_ADVICE}") from None

    def _bare_number(self, whole: str, decimals: str, cell: str) -> int:
        if self._in_minutes:
            return round(float(f"{whole}.{decimals or 0}") * MINUTE)
        if self._are_fractions or (len(decimals) > 3 and int(whole) < 2):
            seconds = float(f"{whole}.{decimals or 0}") * DAY
            # Few decimals cannot give seconds, so such a time means the nearest minute.
            return round(seconds) if len(decimals) > 6 else round(seconds / MINUTE) * MINUTE
        if len(whole) <= 2 and (len(decimals) == 2 or self._are_dotted):
            hours, minutes, rest = int(whole), int(decimals.ljust(2, "0")), 0
        elif not decimals.strip("0") and (len(whole) > 2 or not decimals):
            digits = whole.zfill(4 if len(whole) <= 4 else 6)
            hours, minutes, rest = int(digits[:2]), int(digits[2:4]), int(digits[4:] or 0)
            if len(whole) <= 2 and not self._has_long_numbers:
                raise ValueError(f"{cell!r} could be hours or minutes; {_ADVICE}")
        else:
            raise ValueError(
                f"{cell!r} could be hours and minutes, or a decimal number of hours; {_ADVICE}"
            )
        if minutes > 59 or rest > 59:
            raise ValueError(
                f"{cell!r} is not a time, as it would have {max(minutes, rest)} minutes; {_ADVICE}"
            )
        return hours * HOUR + minutes * MINUTE + rest

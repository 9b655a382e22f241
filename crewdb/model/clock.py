"""Times as whole seconds from the start of the service day, and as people write them."""

import re
from functools import lru_cache

MINUTE = 60
HOUR = 3600
DAY = 86400
WEEK = 7 * DAY
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_GROUPS = {"daily": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}

_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?(?:\s*([ap])\.?m\.?)?", re.IGNORECASE)


@lru_cache(maxsize=256)
def parse_clock(text: str) -> int:
    """Read 5:30, 05:30:15, 5:30 PM or 25:10. Raises ValueError for anything else."""
    match = _CLOCK.fullmatch(text.strip())
    if not match or (match[4] and not 1 <= int(match[1]) <= 12):
        raise ValueError(f"{text!r} is not a time; write it like 05:30, 05:30:15 or 25:10")
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
    return hours * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)


def parse_weekdays(text: str) -> list[int]:
    """Read Daily, Mon,Thu, Mon-Fri or 1010100 as day numbers, where 0 is Monday."""
    folded = text.strip().casefold()
    if re.fullmatch("[01]{1,7}", folded) and "1" in folded and len(folded) > 1:
        folded = folded.zfill(7)  # a spreadsheet drops the leading zeros
        return [day for day in range(7) if folded[day] == "1"]
    folded = re.sub(r"\s*(-|\u2013|\bto\b)\s*", "-", folded)
    days: set[int] = set()
    for word in re.split(r"[\s,;/&+]+", folded):
        names = _DAY_GROUPS.get(word.rstrip("."), word.rstrip(".")).split("-")
        ends = [n for name in names for n in range(7) if name[1:] and DAY_NAMES[n].startswith(name)]
        if len(ends) != len(names) or len(ends) > 2:
            raise ValueError(f"{text!r} names no days; write Daily, Mon,Thu, Mon-Fri or 1010100")
        days.update((ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1))
    return sorted(days)


def format_clock(seconds: int, is_weekly: bool = False) -> str:
    if is_weekly:
        return f"{WEEKDAYS[seconds // DAY % 7]} {format_clock(seconds % DAY)}"
    if seconds < 0:
        return f"-{format_clock(-seconds)}"
    text = f"{seconds // HOUR:02d}:{seconds % HOUR // MINUTE:02d}"
    return f"{text}:{seconds % MINUTE:02d}" if seconds % MINUTE else text


def to_seconds(minutes: float) -> int:
    return round(minutes * MINUTE)


def format_minutes(seconds: int) -> str:
    return f"{round(seconds / MINUTE, 2):g} min"

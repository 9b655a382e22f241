"""Times as whole seconds from the start of the service day, and as people write them."""

import re

MINUTE = 60
HOUR = 3600
DAY = 86400

_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?(?:\s*([ap])\.?m\.?)?", re.IGNORECASE)


def parse_clock(text: str) -> int:
    """Read 5:30, 05:30:15, 5:30 PM or 25:10. Raises ValueError for anything else."""
    match = _CLOCK.fullmatch(text.strip())
    if not match or (match[4] and not 1 <= int(match[1]) <= 12):
        raise ValueError(f"{text!r} is not a time; write it like 05:30, 05:30:15 or 25:10")
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
    return hours * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)


def format_clock(seconds: int) -> str:
    text = f"{seconds // HOUR:02d}:{seconds % HOUR // MINUTE:02d}"
    return f"{text}:{seconds % MINUTE:02d}" if seconds % MINUTE else text


def to_seconds(minutes: float) -> int:
    return round(minutes * MINUTE)


def format_minutes(seconds: int) -> str:
    return f"{round(seconds / MINUTE, 2):g} min"

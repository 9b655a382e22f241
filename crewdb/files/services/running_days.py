"""Days of running as printed timetables give them: Daily, Except Sun, M W F, SX."""

import re
from contextlib import suppress
from functools import lru_cache

from crewdb.model.clock import parse_weekdays

EVERY_DAY = tuple(range(7))
_DAY = r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(days?)?s?"
_MENTION = re.compile(
    rf"\b({_DAY}|week ?(days?|ends?)|(work(ing)?|school) ?days?|holidays?|(bi|tri)?-?weekly"
    r"|except|not on|(does|will) not run|cancel\w*|suspended|runs? (on|from|until|when|if|as))\b",
    re.IGNORECASE,
)
_LETTERS = {"M": 0, "T": 1, "Tu": 1, "W": 2, "Th": 3, "F": 4, "S": 5, "Sa": 5, "Su": 6}
_LETTER = "Tu|Th|Sa|Su|[MTWFS]"
_CODE = re.compile(rf"((?:{_LETTER})+)([OX])")  # only, or excepted
_EXCEPT = re.compile(
    r"(?:daily )?\(?(?:except|exc?|(?:(?:does|will) )?not(?: run(?:ning)?)?)\b\.?"
    r"(?: on\b)? ?(.+?)\)?|(.+) excepted"
)
_AND_HOLIDAYS = re.compile(r" ?(&|and|or|[,/+]) ?((public|bank|national) )?holidays?", re.I)
_SAYS_WHEN = re.compile(r"\b(only|except\w*|exc?|not|runs|to|week(day|end)s?)\b|\w ?- ?\w", re.I)


def mentions_days(text: str) -> bool:
    has_code = any(_CODE.fullmatch(word) for word in re.findall(r"\w+", text))
    return has_code or bool(_MENTION.search(text))


def days_of_title(title: str) -> list[int] | None:
    """Of a sheet or a block, like 'Sundays Up'."""
    words = r"\b(up|down|dn|(in|out|north|south|east|west)bound|trains?|services?|timetable|\d+)\b"
    return running_days(re.sub(words, "", title, flags=re.IGNORECASE).strip(" -_:()"))


def days_of_note(note: str) -> list[int]:
    """Empty unless it says when a train runs, and nothing else. A bare F may mean fast."""
    text = _AND_HOLIDAYS.sub("", note).strip(" ()[]")
    is_plain = (_CODE.fullmatch(text) and text != "TO") or _SAYS_WHEN.search(text)
    return (running_days(text) or []) if is_plain else []


def read_days(text: str) -> list[int]:
    """Raises ValueError with the forms to use."""
    return running_days(text) or parse_weekdays(text)


@lru_cache(maxsize=1 << 12)
def running_days(text: str) -> list[int] | None:
    """None unless the whole text says on which weekdays a train runs."""
    if re.fullmatch(r"all days|every ?day|1234567|1-7", text, re.IGNORECASE):
        return [*EVERY_DAY]
    if re.fullmatch(r"[MTWFS._-]{7}", text):
        return _lettered_week(text)
    if code := _CODE.fullmatch(text):
        days = {_LETTERS[letter] for letter in re.findall(_LETTER, code[1])}
        # A code like SX is silent on Sundays, which have tables of their own.
        return sorted(days if code[2] == "O" else set(range(6 + (6 in days))) - days) or None
    folded = re.sub(r"^(runs )?(only )?(on )?| only$", "", text.casefold().strip(" ."))
    folded = re.sub(r"(?<=day)s\b", "", folded).replace(" and ", ",")
    folded = re.sub(r"\b(weekday|weekend)\b", r"\1s", folded)
    if excepted := _EXCEPT.fullmatch(folded):
        off = running_days(excepted[1] or excepted[2])
        return [day for day in range(7) if day not in off] or None if off else None
    words = [word.title() for word in re.split(r"[\s,/&]+", folded)]
    if all(word in _LETTERS and word not in "TS" for word in words):
        return sorted({_LETTERS[word] for word in words})
    with suppress(ValueError):
        return parse_weekdays(folded)
    return None


def _lettered_week(text: str) -> list[int] | None:
    """Like MTWTF-- or -MTWTF-, where the week may begin on Monday or on Sunday."""
    readings = {
        frozenset((n + first) % 7 for n, letter in enumerate(text) if letter.isalpha())
        for week, first in (("MTWTFSS", 0), ("SMTWTFS", 6))
        if all(a == b or not a.isalpha() for a, b in zip(text, week, strict=True))
    }
    return sorted(readings.pop()) or None if len(readings) == 1 else None

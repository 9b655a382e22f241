"""Days of running as printed timetables give them: Daily, Except Sun, M W F, SX."""

import re
from contextlib import suppress

from crewdb.model.clock import parse_weekdays

_DAY = r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(days?)?s?"
_MENTION = re.compile(
    rf"\b({_DAY}|week ?(days?|ends?)|(work(ing)?|school) ?days?|holidays?|(bi|tri)?-?weekly"
    r"|except|not on|(does|will) not run|cancel\w*|suspended|runs? (on|from|until|when|if|as))\b",
    re.IGNORECASE,
)
_LETTERS = {"M": 0, "T": 1, "Tu": 1, "W": 2, "Th": 3, "F": 4, "S": 5, "Sa": 5, "Su": 6}
_LETTER = "Tu|Th|Sa|Su|[MTWFS]"
_CODE = re.compile(rf"((?:{_LETTER})+)([OX])")  # only, or excepted
_EXCEPT = re.compile(r"(?:daily )?\(?(?:except|exc?|not)\b\.?(?: on)? ?(.+?)\)?|(.+) excepted")


def mentions_days(text: str) -> bool:
    has_code = any(_CODE.fullmatch(word) for word in re.findall(r"\w+", text))
    return has_code or bool(_MENTION.search(text))


def days_of_title(title: str) -> list[int] | None:
    """Of a sheet or a block, like 'Sundays Up'."""
    words = r"\b(up|down|dn|(in|out|north|south|east|west)bound|trains?|services?|timetable|\d+)\b"
    return running_days(re.sub(words, "", title, flags=re.IGNORECASE).strip(" -_:()"))


def running_days(text: str) -> list[int] | None:
    """None unless the whole text says on which weekdays a train runs."""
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

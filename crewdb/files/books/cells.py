"""What the cells of a printed timetable say: times with their marks, labels and train numbers."""

import re
from functools import lru_cache
from typing import NamedTuple

from crewdb.support.wording import column_key

_SIGNS = "*#†‡§$@+^~!¶•"
_ROLES = {
    "arrival": "a ar arr arrl arrive arrives arrival an 着",
    "departure": "d lv dep dept dp depart departs departure ab dép 発",
    "pass": "p pass passes passing pas",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_CODES = ("AB", "AN", "AR", "DP", "LV", "PAS")  # in capitals, these are likelier to be stations
_ROLE_BEFORE = re.compile(r"(arr|arrive|dep|depart)(?:\. ?| )(.+)", re.IGNORECASE)
_ROLE_AFTER = re.compile(r"(.+?)[ .,-]+[(\[]?([^\W\d]+)[.)\]]*")
_BEFORE = (
    rf"(?P<before>[{re.escape(_SIGNS)}(\[ ]*(?:(?:{'|'.join(_ROLE_OF)}|[a-z]|pf ?\d+ )[.: ]*)?)"
)
_HALF = r"(?P<half>½| ?1/2|(?<=\d)H\b)?"
# A letter, a space or a stroke may stand where the colon would: 06a15, 06 15, 06/15.
_TIME = re.compile(
    rf"{_BEFORE}(?P<hours>\d\d?)(?P<mark>[:.]|[/ a-z](?=[0-5]\d(?![\d:.])))(?P<minutes>\d\d)"
    rf"(?:[:.](?P<seconds>\d\d))?(?!\d|[./-]\d\d?[./-]\d|\.\d|[/-]\d{{4}}){_HALF}(?P<after>.*)",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    rf"(?P<number>\d{{1,4}}(?:\.\d+)?){_HALF}(?P<after> ?[a-zAP]|[{re.escape(_SIGNS)} ]*)"
)
_MISTYPED = re.compile(r"[\dOolI]{1,3} ?[:;.,] ?[\dOolI?]{0,4}(:\w*)?|#[A-Z/0]+[!?]|#N/A|#{3,}")
_DATE_BEFORE = re.compile(r"^(?:\d{4}-\d\d-\d\d|\d\d?/\d\d?/(?:1899|1900|1904)) (?=\d\d?:)")
_TRAIN = re.compile(r"(?<![\w:.])(?=[A-Za-z-]{0,5}\d)[A-Za-z\d]+(?:[-/][A-Za-z\d]+)*(?![\w:]|\.\d)")
_COUNT = re.compile(r"\b\d+[ -]?(cars?|coach(es)?|kms?|kmph|mph|mins?|t)\b|\d+\.\d+\.\d+", re.I)
_NO_CALL = re.compile(r"|pass(es|ing)?|x|nonstop|ns|i|l|na|nil|none|nan|through|thro|thru|skip")
_NAMES_TRAINS = re.compile(
    r"((up|down|dn)?(trains?|trips?|services?|zug|tid|headcode|signalid|reporting)"
    r"(no|nos|nr|num|numbers?|id|code)?|no|number)"
)
_HEADS_STATIONS = re.compile(
    r"(name|code)?(of(the)?)?(stations?|stns?|stops?|locations?|timingpoints?)"
    r"(names?|codes?|up|down|dn|trains?|nos?)*"
)
_DISTANCE = re.compile(
    r"(inter|cum\w*)?(kms?|dist|distance|miles|mileage|chainage)(from\w+|(in)?kms?)?"
)
_MARGINS = ("sno", "srno", "slno", "sn", "no", "code", "zone", "mps")
_ONWARD = (
    r"(forms|next|revers(ed|es|al|ing)|continue[sd]?|works (as|to)|connect(s|ions?|ing)"
    r"|return(s|ing)?|turn ?a?round|link(ed)? (train|to|with))\b.*"
)
_NOT_A_STATION = re.compile(
    r"(plat(form)?|pf|line|kms?|distance|miles?|mileage|notes?|remarks?|cars|coaches|class|type"
    r"|rake|link|set|unit|diagram|block|run|operator|from|to|origin|destination|days?|frequency"
    r"|headway|duration|layover|duty|crew|page|halt|load)( (no|number|id|code))?"
    rf"|{_ONWARD}|(formed|previous|total|printed|sign(ing)? (on|off)|(from|to) table|class of"
    r"|(normal )?(days?|runs|running|journey|travel|run|trip|timing) (of|on|time|days|load))\b.*"
    r"|(.* )?(time|speed|allowance|dates?( of .*)?)|(arr|dep) line"
    r"|(arr|arriv|dep|depart|leav)(es|s|al|ure|ing)? (at|from|as)\b.*"
)


class Timing(NamedTuple):
    clocks: tuple[str, ...]  # an arrival and a departure may share a cell
    has_half_minute: bool
    is_pass: bool
    note: str


@lru_cache(maxsize=1 << 14)
def timing(text: str, plain_numbers: bool = False) -> Timing | None:
    text = _DATE_BEFORE.sub("", text)
    if plain_numbers and (number := _NUMBER.fullmatch(text)):
        clock, after = number["number"], number["after"].strip()
        if after.casefold() in ("a", "p") and re.fullmatch(r"\d{3,4}", clock):
            clock = f"{clock[:-2]}:{clock[-2:]}"  # like 428P
        return Timing((clock,), bool(number["half"]), False, after)
    if not (match := _TIME.fullmatch(text)) or _COUNT.match(text):
        return None
    clock = ":".join(filter(None, match.group("hours", "minutes", "seconds")))
    before, after = match["before"].strip(" .:"), match["after"]
    if before.isalpha() and len(before) == 1 and match["mark"] not in ":. ":
        return None  # the number of a train, like S1A05
    if match["mark"].isalpha() and len(match["hours"]) == 1 and match["mark"] != "h":
        return None  # or like 1A05
    if meridiem := re.match(r" ?[ap]\.?m\b\.?", after, re.IGNORECASE):
        clock, after = clock + meridiem[0], after[meridiem.end() :]
    is_pass = match["mark"] == "/" or before in ("(", "[") or role(before) == "pass"
    if second := timing(after.lstrip(" /,-\u2013")):
        return second._replace(clocks=(clock, *second.clocks))
    letter = match["mark"].strip(":./ h")
    marks = [mark for part in (before, letter, after) if (mark := part.strip(" ()[]"))]
    return Timing((clock,), bool(match["half"]), is_pass, " ".join(marks))


def is_mistyped_time(text: str) -> bool:
    return bool(_MISTYPED.fullmatch(text)) and (text[0] == "#" or any(map(str.isdigit, text)))


def is_no_call(text: str) -> bool:
    """A mark that the train passes, or does not run here."""
    return bool(_NO_CALL.fullmatch(column_key(text))) and not signs(text)


def signs(text: str) -> set[str]:
    """Those that refer to footnotes."""
    return set(re.findall(rf"([{re.escape(_SIGNS)}])", text))


def footnotes(line: str) -> dict[str, str]:
    """By their signs or letters."""
    if lettered := re.fullmatch(r"\(?([A-Za-z]{1,3})(?:\)|\s*[-=:\u2013])\s*(.+)", line):
        return {lettered[1]: lettered[2]}
    sign = f"[{re.escape(_SIGNS)}]"
    found = re.findall(rf"(?:^|(?<= ))({sign})+[ :=-]*(.+?)(?= {sign}|$)", line)
    return dict(found) if re.match(rf"(notes?\W*)?{sign}", line, re.IGNORECASE) else {}


def role(text: str) -> str | None:
    """Arrival, departure or pass."""
    return None if text in _CODES else _ROLE_OF.get(column_key(text))


def station_and_role(label: str) -> tuple[str, str | None]:
    if role(label) and len(label) > 1:
        return "", role(label)
    match = _ROLE_AFTER.fullmatch(label)
    # Terminal A is a station.
    if (
        match
        and role(match[2])
        and (len(match[2]) > 1 or not match[2].isupper() or label[-1] in ".)")
    ):
        return re.sub(r"[ .]{2,}$", "", label[: match.start(2)].rstrip(" ,-([")), role(match[2])
    if (match := _ROLE_BEFORE.fullmatch(label)) and not is_attribute(label):
        return match[2], role(match[1])
    return label, None


@lru_cache(maxsize=1 << 14)
def train_number(text: str) -> str | None:
    """The likeliest word of a heading like 'BVI 90004 12 CAR'."""
    counter = re.fullmatch(r"([A-Za-z]{4,}) ?\d|(Unnamed): \d+", text)
    if counter and not names_trains(counter[1] or counter[2]):
        return None  # like Time 1 or Page 2
    if re.fullmatch(r"\d{3,}\.0", text):
        return text[:-2]
    if re.fullmatch(r"[A-Z]{1,3} \d\d?", text):
        return text  # like S 1
    words = _TRAIN.findall(_COUNT.sub(" ", text))
    return max(words, key=lambda word: sum(map(str.isdigit, word)), default=None)


def without_counts(text: str) -> str:
    return " ".join(_COUNT.sub(" ", text).split())


def names_trains(label: str) -> bool:
    return bool(_NAMES_TRAINS.fullmatch(column_key(label)))


def heads_stations(label: str) -> bool:
    return bool(_HEADS_STATIONS.fullmatch(column_key(label)))


def is_margin(heading: str) -> bool:
    """It heads a column of distances, serial numbers or codes."""
    return is_distance(heading) or column_key(heading) in _MARGINS


def is_distance(heading: str) -> bool:
    return bool(heading and _DISTANCE.fullmatch(column_key(heading)))


def is_attribute(label: str) -> bool:
    """It heads a row that says something about each train, like Platform or Next working."""
    return bool(_NOT_A_STATION.fullmatch(_words(label)))


def is_onward(label: str) -> bool:
    """It heads a row about the train's next trip."""
    return bool(re.fullmatch(_ONWARD, _words(label)))


def _words(label: str) -> str:
    return " ".join(re.findall(r"[a-z]+", label.casefold()))


def says_repeat(text: str) -> bool:
    """It stands for trains that are not printed."""
    return bool(
        re.search(r"\bevery (\d+|hour|half)|\bsame minutes|\bhourly\b", text, re.IGNORECASE)
    )

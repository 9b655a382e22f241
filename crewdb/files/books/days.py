"""The days on which the trains of a printed timetable run: by its rows, titles and notes."""

import re
from collections import defaultdict
from datetime import date

from crewdb.files.books import cells
from crewdb.files.books.blocks import Book
from crewdb.files.books.runs import Run
from crewdb.files.services.headers import HEADERS
from crewdb.files.services.running_days import (
    EVERY_DAY,
    days_of_note,
    days_of_title,
    mentions_days,
    running_days,
)
from crewdb.model.clock import DAY, DAY_NAMES, HOUR
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key, counted, listed

_DAYS_LABEL = re.compile(
    "|".join(map(column_key, HEADERS["days"]))
    + r"|days?(of)?(operation|run|running|service|departure\w*)|normaldays\w*|runs"
)
# A train that leaves before this may be counted with the day that is ending.
_SMALL_HOURS = 3 * HOUR
_NOTES_SHOWN = 30


class BookDays:
    """Makes a week where the stated days differ, one day for a date, and else one day of all."""

    def __init__(self, source: str, runs: list[Run], day: date | None) -> None:
        self._source, self._date = source, day
        _state_days(runs)
        stated = {run.days for run in runs}
        self.is_weekly = not day and None not in stated and len(stated) > 1
        self._applies_notes = self.is_weekly or bool(day)
        self._left_out: dict[str, list[str]] = defaultdict(list)

    def by_train(self, runs: list[Run]) -> list[list[Run]]:
        """The columns that may be parts of one train, without those of other days."""
        groups = defaultdict(list)
        for run in runs:
            if self._date and run.days and self._date.weekday() not in run.days:
                self._left_out["Stated days"].append(run.name)
            else:
                groups[run.name, run.days if self.is_weekly else None].append(run)
        return [*groups.values()]

    def runs_at_all(self, train: Run) -> bool:
        if not self._date or self._date.weekday() in _with_notes(train):
            return True
        self._left_out[", ".join(_day_notes(train))].append(train.name)
        return False

    def of(self, train: Run) -> list[int]:
        return _with_notes(train) if self.is_weekly else []

    def report(self, book: Book, trains: list[Run]) -> None:
        taken = {train.name for train in trains}
        left_out = {
            note: rest
            for note, names in self._left_out.items()
            if (rest := [name for name in names if name not in taken])
        }
        if self._date and left_out:
            day = DAY_NAMES[self._date.weekday()].title()
            self._warn(left_out, f"left out {{}} for not running on a {day}")
        by_state: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for train in trains:
            for state, note in self._notes_of(train):
                by_state[state][note].append(train.name)
        if self.is_weekly and by_state["read"]:
            self._warn(by_state["read"], "notes narrow the days of {}")
        if not self._applies_notes and by_state["read"]:
            self._warn(
                by_state["read"],
                "all trains were read as one day, including {} not run on every day. For the "
                "trains of one weekday, add --date YYYY-MM-DD",
            )
        if by_state["unread"]:
            self._warn(
                by_state["unread"],
                "these notes name days, but were not applied, so {} will be planned whatever "
                "they say",
            )
        if loose := self._loose_lines(book, trains):
            warn(
                f"{self._source}: titles and footnotes that were not applied: {listed(loose, 8)}.",
                "input_unused",
            )

    def _notes_of(self, train: Run) -> list[tuple[str, str]]:
        """Each note on days, as read or unread."""
        read = _day_notes(train)
        notes = [("read", note) for note in read]
        for label, text in [*train.facts.items(), ("", " ".join(train.notes))]:
            if _is_days_label(label):
                if train.days is None or not (self._applies_notes or train.days == EVERY_DAY):
                    notes.append(("read" if train.days else "unread", f"{label}: {text}"))
            elif mentions_days(_without(text, read)):
                notes.append(("unread", text))
        return notes

    def _loose_lines(self, book: Book, trains: list[Run]) -> list[str]:
        kept = {text for run in trains for text in (*run.facts.values(), " ".join(run.notes))}
        kept |= self._left_out.keys()
        numbers = {run.name for run in trains}.union(*self._left_out.values())
        sheets = [block.sheet or "" for block in book.blocks]
        return [
            repr(text)
            for text in dict.fromkeys([*sheets, *book.texts])
            if (mentions_days(text) or cells.says_repeat(text))
            and text not in book.stations
            and not (self._applies_notes and days_of_title(text))
            and cells.train_number(text) not in numbers
            and not all(any(m in t for t in kept) for m in cells.footnotes(text).values() or [text])
        ]

    def _warn(self, by_note: dict[str, list[str]], sentence: str) -> None:
        trains = counted(len({name for names in by_note.values() for name in names}), "train")
        groups = sorted(by_note.items(), key=lambda group: -len(group[1]))
        lines = [f"{note!r}: {listed(dict.fromkeys(names), 5)}" for note, names in groups]
        if len(lines) > _NOTES_SHOWN:
            lines[_NOTES_SHOWN:] = [f"... and {len(lines) - _NOTES_SHOWN} more"]
        warn("\n  ".join([f"{self._source}: {sentence.format(trains)}:", *lines]), "input_unused")


def _state_days(runs: list[Run]) -> None:
    """From a row of days, or else a title or the sheet's name."""
    texts = [
        next((t for label, t in run.facts.items() if _is_days_label(label)), "") for run in runs
    ]
    by_name = {run.name: text for run, text in zip(runs, texts, strict=True) if text}
    for run, own in zip(runs, texts, strict=True):
        days = days_of_title(run.column.days_title or run.column.sheet or "")
        if own or (by_name and not days):
            days = running_days(own or by_name.get(run.name, "Daily"))
        run.days = tuple(days) if days else None


def _day_notes(train: Run) -> list[str]:
    """Those that settle its days beyond doubt."""
    notes = [note for note in dict.fromkeys(train.own_notes) if days_of_note(note)]
    if not notes or not train.calls or train.calls[0].clocks[-1] % DAY < _SMALL_HOURS:
        return []
    # A time or a gap may have parted NOT ON from SUN ONLY.
    texts = [text for label, text in train.facts.items() if not _is_days_label(label)]
    rest = _without(" ".join([*texts, *train.notes]), notes)
    is_parted = mentions_days(rest) or re.search(r"\b(not|only)\b|&", rest, re.IGNORECASE)
    return notes if _narrowed(train, notes) and not is_parted else []


def _without(text: str, notes: list[str]) -> str:
    return re.sub("|".join(map(re.escape, notes)), "", text)


def _is_days_label(label: str) -> bool:
    return bool(_DAYS_LABEL.fullmatch(column_key(label)))


def _with_notes(train: Run) -> list[int]:
    return _narrowed(train, _day_notes(train))


def _narrowed(train: Run, notes: list[str]) -> list[int]:
    return sorted(set(train.days or EVERY_DAY).intersection(*map(days_of_note, notes)))

"""Reads the columns of a printed timetable as the runs of trains, with their notes."""

import re
from collections import Counter, defaultdict
from itertools import groupby, pairwise

from openpyxl.utils import get_column_letter

from crewdb.files.books import cells
from crewdb.files.books.blocks import Book
from crewdb.files.books.columns import Column, Entry, columns_of
from crewdb.files.books.runs import Call, Run, drop_zeros, spell_alike, turn_upward_runs
from crewdb.files.stops.trips import PAST_MIDNIGHT, Fault
from crewdb.files.tables.times import timetable_times
from crewdb.model.clock import DAY, HOUR, MINUTE, format_clock
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key, listed

_NOTE_LABELS = ("note", "notes", "remark", "remarks", "frequency")


def read_runs(source: str, book: Book, style: str | None) -> list[Run]:
    by_block = [columns_of(book, block) for block in book.blocks]
    reader = _RunReader(source, book, [c for columns in by_block for c in columns], style)
    halves: dict[tuple[int, tuple[int, bool]], list[Run]] = defaultdict(list)
    for block, columns in enumerate(by_block):
        for column in columns:
            halves[block, column.half] += reader.runs(column)
    runs = [run for half in halves.values() for run in half]
    spell_alike(source, runs)
    drop_zeros(source, runs)
    if upward := [name for half in halves.values() for name in turn_upward_runs(half)]:
        warn(
            f"{source}: read upward, as their times run that way: {listed(upward, 5)}.",
            "input_assumed",
        )
    if reader.ends_under_notes:
        warn(
            f"{source}: these last times were read as stops, though each may belong to the note "
            f"over it: {listed(reader.ends_under_notes, 5)}.",
            "input_assumed",
        )
    reader.warn_of_twelve_hours(runs)
    return runs


def _place(sheet: str | None, row: int, column: int) -> str:
    cell = f"row {row}, column {get_column_letter(min(column + 1, 18278))}"
    return f"sheet {sheet!r}, {cell}" if sheet else cell


def _shape(name: str) -> str:
    return re.sub("[A-Za-z]", "A", re.sub(r"\d", "9", name))


def _lacks_colon(text: str, run: Run) -> bool:
    """A plain number among times, unless it is likelier to be that of the train's next trip."""
    if not re.fullmatch(r"\d{3,4}", text):
        return False
    clock = int(text[:-2]) * HOUR + int(text[-2:]) * MINUTE
    is_next_time = bool(run.calls) and (clock - run.calls[-1].clocks[-1]) % DAY < HOUR
    return is_next_time or text[0] == "0" or _shape(text) != _shape(run.name)


def _headed_run(column: Column) -> Run:
    place = _place(column.sheet, column.row, column.position)
    heading = column.heading.removesuffix(".0")
    name = cells.train_number(column.heading) or heading
    run = Run(name or place, column, place)
    if rest := " ".join(heading.replace(name, " ", 1).split()):
        run.facts["Heading"] = rest
        run.own_notes.append(cells.without_counts(rest))
    return run


def _next_train(column: Column, entry: Entry, timed: list[int]) -> str | None:
    """The number in a cell between two times, if it is written like the column's heading."""
    number, other = cells.train_number(column.heading), cells.train_number(entry.text)
    if not (number and other and timed and timed[0] < entry.row < timed[-1]):
        return None
    is_heading = len(entry.text) < len(other) + 3 or cells.without_counts(entry.text) != entry.text
    return other if is_heading and len(other) > 2 and _shape(other) == _shape(number) else None


def _fault_of_column(run: Run) -> Fault | None:
    heading, row = run.column.heading, run.column.row
    if not run.calls and cells.says_repeat(words := " ".join([heading, *run.notes]).strip()):
        detail = f"{words!r} stands for trains that are not printed. Write them out."
        return Fault("trains not written out", row, f"{run.place}: {detail}")
    if not heading:
        detail = "there are times under this cell, but no train number in it."
        return Fault("no train number", row, f"{run.place}: {detail}")
    numbers = [word for word in heading.split() if _shape(word) == _shape(run.name)]
    if len(numbers) > 1 and 2 * sum(len(call.clocks) > 1 for call in run.calls) > len(run.calls):
        detail = f"{listed(numbers)} share this column. Give each train its own."
        return Fault("several trains in a column", row, f"{run.place}: {detail}")
    return None


class _RunReader:
    def __init__(self, source: str, book: Book, columns: list[Column], style: str | None) -> None:
        self._source, self._book = source, book
        self.ends_under_notes: list[str] = []
        timings = [
            timing
            for column in columns
            for entry in column.entries
            if entry.is_station and (timing := cells.timing(entry.text, book.has_plain_numbers))
        ]
        clocks = {clock for timing in timings for clock in timing.clocks}
        self._times = timetable_times(source, clocks, style)
        self._is_twelve_hour = all(re.fullmatch(r"(0?[1-9]|1[0-2]):[\d:]+", c) for c in clocks)
        marks = Counter(timing.note.casefold() for timing in timings)
        # 6:15a and 6:15p, where a and d would be an arrival and a departure.
        self._has_short_meridiem = self._is_twelve_hour and bool(marks["p"]) and not marks["d"]
        self._knows_meridiem = self._has_short_meridiem

    def runs(self, column: Column) -> list[Run]:
        """More than one, where a second number and its times stand under the first train."""
        runs = [_headed_run(column)]
        timed = [e.row for e in column.entries if e.is_station and self._book.is_time(e.text)]
        meridiem, noted_in = "", -1
        for entry in column.entries:
            run, text = runs[-1], entry.text
            timing = cells.timing(text, self._book.has_plain_numbers)
            is_under_note = noted_in == entry.row - 1
            if column_key(text) in ("am", "pm"):
                meridiem, self._knows_meridiem = column_key(text), True
            elif not entry.is_station:
                self._add_fact(run, entry)
            elif timing and is_under_note and not entry.label:
                run.notes.append(text)
            elif timing:
                if is_under_note and run.calls and entry.row == timed[-1]:
                    self.ends_under_notes.append(f"{run.name} ({run.notes[-1]} {text})")
                self._add_call(run, entry, timing, meridiem)
            elif other := _next_train(column, entry, timed):
                runs.append(Run(other, column, _place(column.sheet, entry.row, entry.column)))
            elif cells.is_mistyped_time(text) or _lacks_colon(text, run):
                self._fault(run, entry, "unreadable time", f"{text!r} is not a time like 05:30")
            elif not cells.is_no_call(text):
                run.notes.append(text)
                # A phrase runs down the column, a word or two to a cell.
                words = run.own_notes.pop() if is_under_note else ""
                run.own_notes.append(f"{words} {text}".strip())
                noted_in = entry.row
        if fault := _fault_of_column(runs[0]):
            runs[0].faults = [fault]
        for run in runs:
            run.notes = [note for note, _ in groupby(run.notes) if note]
            run.calls = [_joined([*calls]) for _, calls in groupby(run.calls, lambda c: c.station)]
        # A number with one time under it is the train's next working.
        for run in [run for run in runs[1:] if len(run.calls) == 1 and not run.faults]:
            runs[0].notes += [run.name, format_clock(run.calls[0].clocks[0])]
            runs.remove(run)
        return runs

    def warn_of_twelve_hours(self, runs: list[Run]) -> None:
        starts = [run.calls[0].clocks[0] for run in runs if run.calls]
        goes_round = any(a >= 11 * HOUR and b < 4 * HOUR for a, b in pairwise(starts))
        if self._is_twelve_hour and not self._knows_meridiem and goes_round:
            warn(
                f"{self._source}: no time is later than 12:59, and all were read by the 24-hour "
                "clock. If some are after noon, add PM to them.",
                "input_assumed",
            )

    def _add_fact(self, run: Run, entry: Entry) -> None:
        if cells.role(entry.text) and not cells.is_attribute(entry.label):
            return
        is_label = not cells.heads_stations(entry.label) and not cells.names_trains(entry.label)
        if entry.label and is_label and entry.label not in run.facts:
            run.facts[entry.label] = entry.text
            run.own_notes += [entry.text] * (column_key(entry.label) in _NOTE_LABELS)
        elif entry.text == "X" or not (
            entry.text == run.column.heading or cells.is_no_call(entry.text)
        ):
            run.notes.append(entry.text)
            run.own_notes.append(entry.text)

    def _add_call(self, run: Run, entry: Entry, timing: cells.Timing, meridiem: str) -> None:
        note = timing.note
        if self._has_short_meridiem and note.casefold().split()[-1:] in (["a"], ["p"]):
            meridiem, note = f"{note[-1]}m", note[:-1].strip()
        try:
            clocks = [
                self._times.read(clock + meridiem * self._is_twelve_hour).seconds
                for clock in timing.clocks
            ]
        except ValueError as error:
            self._fault(run, entry, "unreadable time", str(error))
            return
        if not entry.label:
            self._fault(run, entry, "no station", "the row names no station")
        clocks[-1] += 30 * timing.has_half_minute
        if meridiem and run.calls and (clocks[0] - run.calls[-1].clocks[-1]) % DAY > PAST_MIDNIGHT:
            has_noon_passed = (clocks[0] - run.calls[-1].clocks[-1]) % DAY < 14 * HOUR
            clocks = [(clock + 12 * HOUR * has_noon_passed) % DAY for clock in clocks]
        is_pass = timing.is_pass or entry.is_pass or cells.role(note) == "pass"
        place = _place(run.column.sheet, entry.row, entry.column)
        run.calls.append(Call(entry.label, clocks, is_pass, entry.row, place))
        if not cells.role(note):
            run.notes.append(note)

    def _fault(self, run: Run, entry: Entry, cause: str, detail: str) -> None:
        place = _place(run.column.sheet, entry.row, entry.column)
        run.faults.append(Fault(cause, entry.row, f"{place}: train {run.name}: {detail}."))


def _joined(calls: list[Call]) -> Call:
    """The rows of one station, such as its arrival and its departure."""
    clocks = [clock for call in calls for clock in call.clocks]
    return calls[0]._replace(clocks=clocks, is_pass=all(call.is_pass for call in calls))

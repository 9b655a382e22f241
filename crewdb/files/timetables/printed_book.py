"""Reads a printed working timetable: joins each train's columns, and settles its days and notes."""

import re
from collections import defaultdict

from crewdb.errors import InputError
from crewdb.files.timetables import book_cells as cells
from crewdb.files.timetables.book_blocks import Book
from crewdb.files.timetables.book_joins import Joiner
from crewdb.files.timetables.book_trains import Run, read_runs
from crewdb.files.timetables.headers import HEADERS
from crewdb.files.timetables.running_days import days_of_title, mentions_days, running_days
from crewdb.files.timetables.service_table import read_rake
from crewdb.files.timetables.stop_trips import Stop, Trip, running_on, timetable_of
from crewdb.files.timetables.trip_faults import TripFaults
from crewdb.model.clock import DAY, format_clock
from crewdb.model.timetable import Timetable
from crewdb.options import ImportOptions
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key, counted, listed

_RAKE_LABELS = {*map(column_key, [*HEADERS["rake"], "Link", "Link No", "Rake Link", "Set No"])}
_DAYS_LABELS = {*map(column_key, [*HEADERS["days"], "Days of Operation", "Days Run", "Runs"])}
_NAMED = 30


def read_book(source: str, book: Book, options: ImportOptions) -> Timetable:
    faults = TripFaults(source, options.skip_faulty)
    runs = read_runs(source, book, options.times, faults)
    _add_footnotes(book, runs)
    days = _days(runs)
    by_name: dict[tuple[str, tuple[int, ...]], list[Run]] = defaultdict(list)
    for run, its_days in zip(runs, days, strict=True):
        by_name[run.name, tuple(its_days)].append(run)
    joiner = Joiner(faults)
    trains = [(run, [*key[1]]) for key, each in by_name.items() for run in joiner.joined(each)]
    trips = [
        _trip(joiner.without_misprint(run), its_days, faults)
        for run, its_days in trains
        if run.name not in faults.trips and joiner.is_a_trip(run)
    ]
    if not trips and not faults.trips:
        raise InputError(f"{source}: no train of this printed timetable has times at two stations.")
    labels = {label: "" for trip in trips for label in trip.extra}
    for trip in trips:
        trip.extra = labels | trip.extra
    timetable = timetable_of(source, trips, faults, any(days))
    for doubt, names in joiner.doubts.items():
        warn(f"{source}: {doubt}: {listed(dict.fromkeys(names), _NAMED)}.")
    if book.other_sheets:
        names = [*map(repr, book.other_sheets)]
        warn(f"{source}: sheets with times but no numbered trains, left out: {listed(names)}.")
    _warn_of_days(source, book, [t for t in trips if t.name not in faults.trips], any(days))
    _warn_of_times_in_notes(source, trips)
    if not any(trip.rake for trip in trips):
        warn(f"{source} has no row of rakes, so every connection counts as a change of rake.")
    return timetable


def _trip(run: Run, days: list[int], faults: TripFaults) -> Trip:
    stops, latest = [], 0
    for position, call in enumerate(run.calls):
        # The arrival at the first stop and the departure from the last are no part of the trip.
        is_last = position == len(run.calls) - 1
        times = []
        for clock in call.clocks[-1:] if not position else call.clocks[: 1 if is_last else None]:
            if (time := running_on(clock, latest)) < latest:
                detail = (
                    f"{call.place}: train {run.name} goes back in time, "
                    f"from {format_clock(latest % DAY)} to {format_clock(clock)}."
                )
                faults.add(run.name, "goes back in time", call.row, detail)
            times.append(latest := time)
        if not call.is_pass or is_last or not position:
            stops.append(Stop(call.station, times[0], times[-1], call.row))
    extra = {k: v for k, v in run.facts.items() if column_key(k) not in _RAKE_LABELS}
    if notes := " ".join([*run.notes, *filter(None, [extra.pop("Notes", "")])]):
        extra["Notes"] = notes
    return Trip(run.name, stops, days, read_rake(_fact(run, _RAKE_LABELS)), run.name, extra)


def _fact(run: Run, labels: set[str]) -> str:
    return next((text for label, text in run.facts.items() if column_key(label) in labels), "")


def _add_footnotes(book: Book, runs: list[Run]) -> None:
    """A sign means what its own sheet says, or else what the whole book agrees on."""
    by_sheet: dict[str | None, dict[str, str]] = defaultdict(dict)
    meanings = defaultdict(set)
    for sheet, line in book.lines:
        for sign, meaning in cells.footnotes(line).items():
            by_sheet[sheet][sign] = meaning
            meanings[sign].add(meaning)
    agreed = {sign: min(texts) for sign, texts in meanings.items() if len(texts) == 1}
    for run in runs:
        text = " ".join([*run.notes, *run.facts.values()])
        used = cells.signs(text) | {word.strip("(),") for word in text.split()}
        known = agreed | by_sheet[run.column.sheet]
        run.notes += [f"({sign} {known[sign]})" for sign in sorted(used & known.keys())]


def _days(runs: list[Run]) -> list[list[int]]:
    """For each run, from a row of days, a title or its sheet's name. Empty unless days differ."""
    stated = {run.name: text for run in runs if (text := _fact(run, _DAYS_LABELS))}
    has_row = {run.column.sheet for run in runs if _fact(run, _DAYS_LABELS)}
    days = []
    for run in runs:
        sheet = days_of_title(run.column.days_title or run.column.sheet or "")
        text = _fact(run, _DAYS_LABELS)
        if not text and not sheet:
            text = stated.get(run.name) or ("Daily" if has_row else "")
        days.append(running_days(text) if text else sheet)
    if None in days or len({tuple(each or ()) for each in days}) < 2:
        return [[] for _ in runs]
    return [each or [] for each in days]


def _warn_of_times_in_notes(source: str, trips: list[Trip]) -> None:
    """They may be stops that were not recognised."""
    found: dict[str, str] = {}
    for trip in trips:
        for label, text in trip.extra.items():
            if re.search(r"(?<![\d.])\d\d?[:.][0-5]\d(?![\d.])", text):
                key = trip.name if label == "Notes" else label
                found.setdefault(key, f"{label} of {trip.name} ({text!r})")
    if found:
        warn(f"{source}: times that were kept as notes, not stops: {listed(found.values(), 8)}.")


def _warn_of_days(source: str, book: Book, trips: list[Trip], is_weekly: bool) -> None:
    by_note = defaultdict(list)
    for trip in trips:
        for label, text in trip.extra.items():
            if column_key(label) in _DAYS_LABELS:
                if text and not is_weekly and running_days(text) != [*range(7)]:
                    by_note[f"{label}: {text}"].append(trip.name)
            elif mentions_days(text):
                by_note[text].append(trip.name)
    kept = {text for trip in trips for text in trip.extra.values()}
    numbers = {trip.name for trip in trips}
    sheets = [block.sheet or "" for block in book.blocks]
    loose = [
        repr(text)
        for text in dict.fromkeys([*sheets, *book.texts])
        if (mentions_days(text) or cells.says_repeat(text))
        and text not in book.stations
        and not (is_weekly and days_of_title(text))
        and cells.train_number(text) not in numbers
        and not all(any(m in t for t in kept) for m in cells.footnotes(text).values() or [text])
    ]
    if by_note:
        trains = counted(len({name for names in by_note.values() for name in names}), "train")
        groups = sorted(by_note.items(), key=lambda group: -len(group[1]))
        lines = [f"{note!r}: {listed(names, 5)}" for note, names in groups[:_NAMED]]
        lines += [f"... and {len(groups) - _NAMED} more"] * (len(groups) > _NAMED)
        head = (
            f"{source}: notes on days of running were kept in the view services but not applied, "
            f"so {trains} will be planned whatever the notes say:"
        )
        warn("\n  ".join([head, *lines]))
    if loose:
        warn(f"{source}: titles and footnotes that were not applied: {listed(loose, 8)}.")

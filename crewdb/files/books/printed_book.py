"""Reads a printed working timetable: joins each train's columns, and settles its days and notes."""

import re
from collections import defaultdict

from crewdb.errors import InputError
from crewdb.files.books import cells
from crewdb.files.books.blocks import Book
from crewdb.files.books.days import BookDays
from crewdb.files.books.joins import Joiner
from crewdb.files.books.runs import Run
from crewdb.files.books.trains import read_runs
from crewdb.files.services.headers import HEADERS
from crewdb.files.services.table_fields import read_rake
from crewdb.files.services.trip_faults import going_back
from crewdb.files.stops.trips import Fault, Stop, Trip, running_on, timetable_of
from crewdb.model.timetable import Timetable
from crewdb.options import ImportOptions
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key, listed

_RAKE_LABELS = {*map(column_key, [*HEADERS["rake"], "Link", "Link No", "Rake Link", "Set No"])}
_NAMED = 30


def read_book(source: str, book: Book, options: ImportOptions) -> Timetable:
    runs = read_runs(source, book, options.times)
    _add_footnotes(book, runs)
    days, joiner = BookDays(source, runs, options.date), Joiner()
    joined = [train for columns in days.by_train(runs) for train in joiner.joined(columns)]
    trains = [train for train in joined if days.runs_at_all(train) and joiner.is_a_trip(train)]
    if not trains:
        when = f" on {options.date:%A}s" if options.date else ""
        raise InputError(
            f"{source}: no train of this printed timetable has times at two stations{when}."
        )
    trips = [_trip(joiner.without_misprint(train), days.of(train)) for train in trains]
    labels = {label: "" for trip in trips for label in trip.extra}
    for trip in trips:
        trip.extra = labels | trip.extra
    timetable = timetable_of(source, trips, options.skip_faulty, days.is_weekly)
    for doubt, names in joiner.doubts.items():
        warn(f"{source}: {doubt}: {listed(dict.fromkeys(names), _NAMED)}.", "input_suspect")
    if book.other_sheets:
        names = [*map(repr, book.other_sheets)]
        warn(
            f"{source}: sheets with times but no numbered trains, left out: {listed(names)}.",
            "input_unused",
        )
    days.report(book, trains)
    _warn_of_times_in_notes(source, trips)
    if not any(trip.rake for trip in trips):
        warn(
            f"{source} has no row of rakes, so every connection counts as a change of rake.",
            "input_assumed",
        )
    return timetable


def _trip(run: Run, days: list[int]) -> Trip:
    stops, faults, latest = [], [*run.faults], 0
    for position, call in enumerate(run.calls):
        # The arrival at the first stop and the departure from the last are no part of the trip.
        is_last = position == len(run.calls) - 1
        times = []
        for clock in call.clocks[-1:] if not position else call.clocks[: 1 if is_last else None]:
            if (time := running_on(clock, latest)) < latest:
                detail = f"{call.place}: train {run.name} {going_back(latest, time)}"
                faults.append(Fault("goes back in time", call.row, detail))
            times.append(latest := time)
        if not call.is_pass or is_last or not position:
            stops.append(Stop(call.station, times[0], times[-1], call.row))
    extra = {k: v for k, v in run.facts.items() if column_key(k) not in _RAKE_LABELS}
    if notes := " ".join([*run.notes, *filter(None, [extra.pop("Notes", "")])]):
        extra["Notes"] = notes
    rake = next((v for k, v in run.facts.items() if column_key(k) in _RAKE_LABELS), "")
    return Trip(
        run.name, stops, days, read_rake(rake), run.name, extra, faults=faults, place=run.place
    )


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
        known = agreed | by_sheet[run.column.sheet]
        used = _marks([*run.notes, *run.facts.values()]) & known.keys()
        run.notes += [f"({sign} {known[sign]})" for sign in sorted(used)]
        run.own_notes += [known[sign] for sign in sorted(used & _marks(run.own_notes))]


def _marks(texts: list[str]) -> set[str]:
    text = " ".join(texts)
    return cells.signs(text) | {word.strip("(),") for word in text.split()}


def _warn_of_times_in_notes(source: str, trips: list[Trip]) -> None:
    """They may be stops that were not recognised."""
    found: dict[str, str] = {}
    for trip in trips:
        for label, text in trip.extra.items():
            if re.search(r"(?<![\d.])\d\d?[:.][0-5]\d(?![\d.])", text):
                key = trip.name if label == "Notes" else label
                found.setdefault(key, f"{label} of {trip.name} ({text!r})")
    if found:
        warn(
            f"{source}: times that were kept as notes, not stops: {listed(found.values(), 8)}.",
            "input_unused",
        )

"""Reads files back, for comparison."""

import csv
from collections import defaultdict
from pathlib import Path

from helpers import captured_warnings

from crewdb import ImportOptions
from crewdb.files.timetable import read_timetable
from crewdb.model.clock import format_clock


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def services(path, **options):
    return read_timetable(Path(path), ImportOptions(**options)).services


def read_warned(path, **options):
    """The timetable, and all the warnings as one text."""
    with captured_warnings() as warnings:
        return read_timetable(Path(path), ImportOptions(**options)), "\n".join(warnings)


def journeys(timetable):
    """Each trip as text, like 'A 06:00, B 06:10-06:12, C 06:30'."""
    stops = defaultdict(list)
    for call in timetable.calls.table.sort_by("position").to_pylist():
        seconds = dict.fromkeys((call["arrival_seconds"], call["departure_seconds"]))
        times = "-".join(format_clock(time, timetable.is_weekly) for time in seconds)
        stops[call["service_id"]].append(f"{call['station']} {times}")
    return {name: ", ".join(each) for name, each in stops.items()}

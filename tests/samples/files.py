"""Reads files back, for comparison."""

import csv
from pathlib import Path

from crewdb import ImportOptions
from crewdb.files.timetables.reader import read_timetable


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def services(path, **options):
    return read_timetable(Path(path), ImportOptions(**options)).services

"""Example inputs, for the demo, the manual, the tests and the benchmarks."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from crewdb.errors import InputError, suggestion
from crewdb.examples.depot import depot_duties
from crewdb.examples.mainline import division_timetable, regional_timetable
from crewdb.examples.metro import metro_timetable
from crewdb.examples.shuttle import month_files, shuttle_files
from crewdb.examples.staff import staff_list
from crewdb.files.text import csv_text, read_text, write_new_file
from crewdb.support.resources import resource


class Example(NamedTuple):
    description: str
    files: Callable[[int], dict[str, str]]  # from a seed, the text of each file by name


def _shipped(name: str) -> dict[str, str]:
    return {name: read_text(resource("data", "examples", name))}


def _jobs(seed: int) -> dict[str, str]:
    """The job files, with the synthetic inputs that they name."""
    jobs = {f"jobs/{file.name}": read_text(file) for file in sorted(resource("jobs").iterdir())}
    inputs = EXAMPLES["metro"].files(seed) | EXAMPLES["staff"].files(seed)
    inputs["inbox/synthetic-metro.csv"] = inputs.pop("synthetic-metro.csv")
    return jobs | inputs


EXAMPLES = {
    "metro": Example(
        "A synthetic metro line with two crew controls, and its rules",
        lambda seed: (
            {"synthetic-metro.csv": csv_text(metro_timetable(seed))}
            | _shipped("synthetic-metro.toml")
        ),
    ),
    "staff": Example(
        "Synthetic staff for the synthetic metro line",
        lambda seed: {"synthetic-staff.csv": csv_text(staff_list({"West": 75, "East": 75}, seed))},
    ),
    "shuttle": Example(
        "A synthetic shuttle's day, with its rules and a depot's own duties",
        lambda seed: shuttle_files() | _shipped("synthetic-shuttle.toml"),
    ),
    "month": Example(
        "A synthetic GTFS feed with a holiday, a revision of it, staff and absences",
        lambda seed: month_files(),
    ),
    "regional": Example(
        "A synthetic regional network with two depots, to plan under italian-railways",
        lambda seed: {"synthetic-regional.csv": csv_text(regional_timetable(seed))},
    ),
    "roha": Example(
        "A real week of Mumbai-Roha tasks (Bansal, Anoop and Rangaraj), for indian-railways",
        lambda seed: _shipped("mumbai-roha.csv"),
    ),
    "division": Example(
        "A synthetic division of four sections and 1,134 tasks a week, for indian-railways",
        lambda seed: {"synthetic-division.csv": csv_text(division_timetable(seed))},
    ),
    "depot": Example(
        "100 synthetic duties of one depot, to roster under italian-railways",
        lambda seed: {"synthetic-depot.csv": csv_text(depot_duties(seed))},
    ),
    "jobs": Example("Jobs that keep the synthetic metro line planned, and a systemd unit", _jobs),
}


def write_example(name: str, folder: Path, seed: int = 0) -> list[Path]:
    if name not in EXAMPLES:
        raise InputError(
            f"There is no example {name}.{suggestion(name, EXAMPLES)} "
            f"The examples are: {', '.join(EXAMPLES)}."
        )
    files = {folder / file: text for file, text in EXAMPLES[name].files(seed).items()}
    for path, text in files.items():
        write_new_file(path, text)
    return list(files)

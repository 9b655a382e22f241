"""Rosters beside those that an earlier release makes of the same duties, under the same rules."""

import argparse
import json
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Callable
from pathlib import Path

from harness import SHARED, TIMETABLES, Run, crewdb, earlier, report, scratch

from crewdb.examples import write_example
from crewdb.examples.depot import depot_duties
from crewdb.files.text import csv_text

DATA = SHARED / "data"
FIVE_DAYS = DATA / "rules" / "five-day-week.toml"
SOUTHERN_BASES = "bases=TVC,KCVL,NCJ,CAPE,ERS,QLN,ERN,MDU,TEN,SRR,PGT,CLT,ED"
NEW_INDIAN_RULES = (
    "--set=roster.nights_in_a_row={most=4}",
    "--set=roster.time_off=[{days=30,least=4,hours=30,otherwise={least=5,hours=22}}]",
)
SEEDS = 3


def start(*commands: tuple[object, ...]) -> None:
    """The earlier release makes the plan, and this code starts from a copy of its database."""
    for file in Path().glob("*.duckdb"):
        file.unlink()
    for command in commands:
        earlier(*command)
    shutil.copy("earlier.duckdb", "crew.duckdb")


def outside_shape(program: Callable[..., Run]) -> str:
    """By a tool that shares no code with crewdb. Its faults are those of a five-day week."""
    sql = "SELECT base, cycle, day, sign_on, sign_off FROM roster_days"
    days, tool = program("sql", sql, "--format", "csv").output, SHARED / "tools/roster_shape.py"
    found = subprocess.run([sys.executable, tool], input=days, capture_output=True, text=True)
    return (
        "{single_rest_days} of {rests} rests single, {lone_working_days} lone days, "
        "{starts_moved_over_2h} starts moved, wait {most_weeks_without_weekend}, {faults} faults"
    ).format(**json.loads(found.stdout))


def roster(label: str, program: Callable[..., Run], *options: object, shape: bool = False) -> None:
    run = program("roster", "--force", "--json", *options)
    report(
        label if program is crewdb else "  the earlier release",
        "{crews} crews, bound {lower_bound}, {out_of_rotation} out of rotation".format(**run.json),
        *([outside_shape(program)] if shape else []),
        "legal" if program("check", "--json").json["legal"] else "ILLEGAL",
        f"search {run.json['seconds']:.1f} s, in all {run.seconds:.1f} s",
    )


def both(label: str, *options: object, shape: bool = False) -> None:
    for program in (crewdb, earlier):
        roster(label, program, *options, shape=shape)


def shape() -> None:
    turns = ("import", DATA / "depots/magenta-turns.csv", "--format", "duties")
    start((*turns, "--rules", FIVE_DAYS))
    roster("Magenta", earlier, shape=True)
    for label, settings in (("Magenta", ()), ("Magenta, weekends", ("weekend_off_every=5",))):
        for seed in range(SEEDS):
            limit = "--time-limit", 60 if settings else 30
            options = *limit, "--seed", seed, *(f"--set=roster.{each}" for each in settings)
            roster(f"{label}, seed {seed}", crewdb, *options, shape=True)
    start(("demo",))
    both("The demo", shape=True)
    runs = '--set=roster.runs=[{of="rest",least=2}]'
    roster("The demo, rests of two days", crewdb, runs, shape=True)


def rotating() -> None:
    """The earlier release cannot state these problems."""
    for rules in sorted(DATA.glob("rotating/*.toml")):
        Path("crew.duckdb").unlink(missing_ok=True)
        crewdb("import", rules.with_suffix(".csv"), "--format", "duties", "--rules", rules)
        stated = tomllib.loads(rules.read_text())["roster"]["crews"]
        roster(f"Problem {rules.stem}, {stated} crews stated", crewdb, "--time-limit", 10)


def large() -> None:
    plan = "import", DATA / "plans/new-york.csv", "--format", "duties"
    Path("depot.csv").write_text(csv_text(depot_duties(0, 1000)))
    depot = "import", "depot.csv", "--format", "duties", "--rules"
    new_york = (
        ("import", TIMETABLES / "new-york.csv"),
        (*plan, "--rules", DATA / "rules/open-metro.toml"),
    )
    for label, commands in (
        ("New York, 1,164 duties", new_york),
        ("1,000 duties, five-day week", [(*depot, FIVE_DAYS)]),
        ("1,000 duties, Italian", [(*depot, "italian-railways")]),
    ):
        start(*commands)
        for seconds in (5, 55):
            both(f"{label}, {seconds} s", "--time-limit", seconds)


def presets() -> None:
    for duties, seed in ((100, 0), (100, 1), (100, 2), (500, 0), (500, 1)):
        Path("depot.csv").write_text(csv_text(depot_duties(seed, duties)))
        start(("import", "depot.csv", "--format", "duties", "--rules", "italian-railways"))
        both(f"Italian, {duties} duties, depot {seed}")
    start(("plan", TIMETABLES / "mumbai-western.csv", "--rules=mumbai-suburban", "--time-limit=60"))
    both("Mumbai")
    indian = "--rules", "indian-railways"
    southern = "import", DATA / "plans/southern-legs.csv", "--format", "duties", *indian
    weeks = {
        name: [("plan", write_example(name, Path())[0], *indian, "--time-limit", 15)]
        for name in ("roha", "division")
    } | {
        "southern": [
            ("import", TIMETABLES / "southern-legs.csv"),
            (*southern, "--set", SOUTHERN_BASES),
        ]
    }
    for name, commands in weeks.items():
        start(*commands)
        both(f"Long-distance, {name}")
        roster("  with nights and periodic rest", crewdb, *NEW_INDIAN_RULES)


def main() -> None:
    suites = {suite.__name__: suite for suite in (shape, rotating, large, presets)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(suites), help=", ".join(suites))
    for name in parser.parse_args().suites:
        with scratch():
            suites[name]()


if __name__ == "__main__":
    main()

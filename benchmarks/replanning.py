"""Repairs of the Pink Line plan after small changes, beside planning afresh in the same time."""

import csv
import shutil
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from harness import TIMETABLES, crewdb, outside_check, report, rows, scratch

from crewdb.files.text import csv_text
from crewdb.model.clock import HOUR, format_clock, parse_clock

Rows = list[dict[str, str]]
PLACES = "SELECT cycle, day, duty_id FROM roster_days WHERE duty_id IS NOT NULL"


def retimed(services: Rows, rake: str) -> Rows:
    """The rake's services after noon run 3 minutes later."""
    return [
        row | {k: format_clock(parse_clock(row[k]) + 180) for k in ("Start Time", "End Time")}
        if row["Rake Num"] == rake and parse_clock(row["Start Time"]) >= 12 * HOUR
        else row
        for row in services
    ]


def cancelled(services: Rows, _: str) -> Rows:
    """Five out-and-back pairs, spread over the day, do not run."""
    ordered = sorted(services, key=lambda row: (row["Rake Num"], parse_clock(row["Start Time"])))
    pairs = [
        (out, back)
        for out, back in pairwise(ordered)
        if out["Rake Num"] == back["Rake Num"]
        and (out["Start Station"], out["End Station"]) == ("KKDA DN", "MUPR")
        and back["End Station"] == "KKDA UP"
    ]
    gone = [row for pair in pairs[:: len(pairs) // 5][:5] for row in pair]
    return [row for row in services if row not in gone]


def compare(label: str, change: Callable[[Rows, str], Rows], services: Rows, rake: str) -> None:
    changed = Path("changed.csv")
    changed.write_text(csv_text(change(services, rake)))
    for options in ([], ["--fresh", "--time-limit", "8"]):
        shutil.copy("standing.duckdb", "crew.duckdb")
        before = [tuple(row.values()) for row in rows(PLACES)]
        run = crewdb("replan", changed, *options, "--json")
        duties = run.json["changes"]["duties"]
        same = duties.get("unchanged", 0) + duties.get("retimed", 0)
        stayed = len(set(before) & {tuple(row.values()) for row in rows(PLACES)})
        report(
            f"{label}{', afresh' if options else ''}",
            outside_check(changed),
            f"{same} keep their services, {duties.get('unchanged', 0)} their times too",
            f"{stayed / len(before):.0%} of roster days as before",
            f"{run.json['roster']['crews']} crews",
            run.usage,
        )


def main() -> None:
    with scratch():
        timetable = TIMETABLES / "pink-line.csv"
        run = crewdb("plan", timetable, "--rules", "delhi-metro", "--time-limit", 30, "--json")
        report(
            "standing plan",
            f"{run.json['plan']['duties']} duties, {run.json['roster']['crews']} crews",
        )
        shutil.copy("crew.duckdb", "standing.duckdb")
        with timetable.open(encoding="utf-8-sig", newline="") as file:
            services = list(csv.DictReader(file))
        compare("rake 712 retimed", retimed, services, "712")
        compare("ten services cancelled", cancelled, services, "")


if __name__ == "__main__":
    main()

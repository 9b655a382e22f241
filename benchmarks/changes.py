"""What one change costs: a day of leave beside an earlier release, and previews of edits."""

import os
import random
import shutil
import sys
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from statistics import median

from calendar_changes import FIRST_DATE, write_staff
from harness import TIMETABLES, crewdb, earlier, report, scratch

from crewdb import Database, RosterOptions
from crewdb.examples.depot import depot_duties
from crewdb.files.text import csv_text

DAYS, LEAVE_WEEKS, TRIALS, SERVICES = 364, 4, 3, 40
SOME_DUTIES = f"""
    SELECT staff_id, date FROM dated_roster WHERE activity = 'duty'
    ORDER BY hash(staff_id, date) LIMIT {TRIALS}
"""
RULES = """
[roster]
min_rest_hours = 12
max_working_days = 6
weekly_rest_hours = 36
limits = [{ measure = "duties", most = 5 }, { measure = "working_hours", days = 7, most = 48 }]
"""


def write_depot(people: int) -> None:
    """Synthetic duties for five people in six, and four weeks of leave for everyone."""
    rng, first = random.Random(0), date.fromisoformat(FIRST_DATE)
    duties = [duty for duty in depot_duties(0, people) if not duty["Rest From"]]
    Path("duties.csv").write_text(csv_text(duties[: people * 6 // 10]))
    Path("rules.toml").write_text(RULES)

    def leave() -> str:
        mondays = (first + timedelta(weeks=n) for n in rng.sample(range(DAYS // 7), LEAVE_WEEKS))
        return " ".join(f"{monday}..{monday + timedelta(6)}" for monday in mondays)

    Path("staff.csv").write_text(
        csv_text([{"ID": f"P{n}", "Leave": leave()} for n in range(people)])
    )


def leave() -> None:
    """Both start from a database that the earlier release made."""
    seconds = {}
    for people in (150, 1500):
        Path("earlier.duckdb").unlink(missing_ok=True)
        write_depot(people)
        earlier("import", "duties.csv", "--format", "duties", "--rules", "rules.toml")
        earlier("roster", "--staff", "staff.csv", "--start", FIRST_DATE, "--days", DAYS)
        shutil.copy("earlier.duckdb", "crew.duckdb")
        absences, pairs = Database().sql(SOME_DUTIES).dicts(), []
        for count in range(1, TRIALS + 1):
            rows = [{"ID": each["staff_id"], "Leave": each["date"]} for each in absences[:count]]
            Path("leave.csv").write_text(csv_text(rows))
            command = "roster", "--leave", "leave.csv", "--json"
            pairs.append((crewdb(*command), earlier(*command)))
        now, before = (median(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
        changed = [
            [run.json["dates"]["changed_days"] for run in runs] for runs in zip(*pairs, strict=True)
        ]
        report(
            f"a day of leave among {people:,} people",
            f"{now:.2f} s, {changed[0]} person-days",
            f"earlier {before:.2f} s, {changed[1]} person-days",
            f"{now / before:.1%} of the time",
            "legal" if crewdb("check").code == 0 else "ILLEGAL",
        )
        seconds[people] = now
    report("ten times the people", f"{seconds[1500] / seconds[150]:.2f} times as long")


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - began)


def spread(milliseconds: list[float]) -> str:
    return f"median {median(milliseconds):.0f} ms, longest {max(milliseconds):.0f} ms"


def previews(label: str) -> None:
    """The first call of each kind loads the plan and the engines, and is not counted."""
    db = Database()
    services = [row[0] for row in db.sql("SELECT service_id FROM services ORDER BY 1").rows]
    chosen = random.Random(0).sample(services, SERVICES)
    ways = [db.legal_targets(service) for service in chosen]
    edits = [found[0].edits for found in ways if found]
    db.edit(edits[0], dry_run=True)
    listing = [timed(lambda service=service: db.legal_targets(service)) for service in chosen]
    previewing = [timed(lambda lines=lines: db.edit(lines, dry_run=True)) for lines in edits]
    refusing = [timed(lambda s=s: db.move(s, None, dry_run=True)) for s in chosen]
    report(label, f"{len(edits)} of {SERVICES} services have targets, {sum(map(len, ways))} in all")
    report("  legal targets", spread(listing))
    report("  preview of a legal edit", spread(previewing))
    report("  preview of a refusal, with its offers", spread(refusing))


def edits() -> None:
    crewdb("import", TIMETABLES / "pink-line.csv")
    crewdb("generate", "--rules", "delhi-metro")
    crewdb("solve", "--time-limit", 15)
    previews("Pink Line, a draft")
    crewdb("roster")
    previews("Pink Line, with a roster")
    first = date.fromisoformat(FIRST_DATE)
    Database().roster(options=RosterOptions(staff=write_staff({}), start=first, days=56))
    previews("Pink Line, with 150 people on 56 dates")


if __name__ == "__main__":
    os.environ["CREWDB_TODAY"] = "2026-12-20"
    for suite in (leave, edits):
        if suite.__name__ in (sys.argv[1:] or [suite.__name__]):
            with scratch(needs_shared=suite is edits):
                suite()

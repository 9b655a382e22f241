"""How many of people's days a change moves, beside rostering afresh; and a feed's month."""

import csv
import io
import shutil
import sys
import zipfile
from collections import Counter
from datetime import date
from itertools import combinations, product
from pathlib import Path
from typing import Any

from harness import SHARED, TIMETABLES, Run, crewdb, report, rows, scratch
from replanning import retimed

from crewdb.check.checker import Checker
from crewdb.files.text import csv_text
from crewdb.model.clock import HOUR
from crewdb.store.connection import reading
from crewdb.store.tables.plans import load_plan

PEOPLE, FIRST_DATE, DAYS = 150, "2027-01-04", 56
TODAY = {"CREWDB_TODAY": "2026-12-20"}
TRIALS = 5
Days = dict[tuple[str, str], dict[str, Any]]


def person_days() -> Days:
    sql = "SELECT date, staff_id, activity, duty_id, signs_on_at, signs_off_at FROM dated_roster"
    return {(row["date"], row["staff_id"]): row for row in rows(sql) if row["staff_id"]}


def change(label: str, *command: Any, duties: frozenset[int] = frozenset()) -> None:
    """Then the same, followed by a roster made from nothing."""
    shutil.copy("standing.duckdb", "crew.duckdb")
    before = person_days()
    for name, arguments in (
        (label, command),
        ("  and rostered afresh", ("roster", "--force", "--seed", 1)),
    ):
        run, after = crewdb(*arguments, **TODAY), person_days()
        moved = [key for key in before if before[key] != after[key]]
        rests = [key for key in before if before[key]["activity"] == "rest"]
        kept = sum(after[key]["activity"] == "rest" for key in rests) / len(rests)
        others = sum(before[key]["duty_id"] not in duties for key in moved)
        report(
            name,
            f"{len(moved):,} of {len(before):,} person-days"
            + (f", {others} not of the two duties" if duties else ""),
            f"{kept:.1%} of rest days stay",
            f"{sum(day['activity'] == 'open' for day in rows('FROM dated_roster'))} open",
            "legal" if crewdb("check", **TODAY).code == 0 else "ILLEGAL",
            f"{run.seconds:.1f} s",
        )


def write_staff(leave: dict[str, str]) -> Path:
    """The spare people are shared out among the bases by their crews."""
    crews = {row["base"]: row["crews"] for row in rows("FROM crew_requirement")}
    if not Path("bases.txt").exists():
        places = sorted((n / size, base) for base, size in crews.items() for n in range(2 * size))
        Path("bases.txt").write_text("\n".join(base for _, base in places[:PEOPLE]))
    bases = Path("bases.txt").read_text().splitlines()
    people = [
        {"ID": f"{n:03}", "Base": base, "Leave": leave.get(f"{n:03}", "")}
        for n, base in enumerate(bases, 1)
    ]
    Path("staff.csv").write_text(csv_text(people))
    return Path("staff.csv")


def legal_swaps() -> list[tuple[str, str, frozenset[int]]]:
    """Each of two duties that no other has, and with something left to do in both."""
    with reading(Path("standing.duckdb")) as connection:
        stored = load_plan(connection, 1)
    checker, found = Checker(stored.timetable, stored.rules), []
    duties, used = stored.plan.duties, set()
    for a, b in combinations(duties[::-1], 2):
        for i, j in product(range(1, len(a.legs)), range(1, len(b.legs))):
            one, other = (
                stored.timetable[leg.service_id] for leg in (a.legs[i - 1], b.legs[j - 1])
            )
            if abs(one.end - other.end) > HOUR or used & {a.duty_id, b.duty_id}:
                continue
            swapped = (*a.legs[:i], *b.legs[j:]), (*b.legs[:j], *a.legs[i:])
            if all(checker.check_duty(legs).legal for legs in swapped):
                found.append((one.service_id, other.service_id, frozenset((a.duty_id, b.duty_id))))
                used |= found[-1][2]
    return found[:: max(1, len(found) // TRIALS)][:TRIALS]


def pink_line() -> None:
    timetable = TIMETABLES / "pink-line.csv"
    plan = crewdb("plan", timetable, "--rules", "delhi-metro", "--time-limit", 30, "--json").json
    crewdb("roster", "--staff", write_staff({}), "--start", FIRST_DATE, "--days", DAYS, **TODAY)
    crewdb("prune")
    report(
        "Pink Line",
        f"{plan['plan']['duties']} duties, {plan['roster']['crews']} crews, {PEOPLE} people",
    )
    shutil.copy("crew.duckdb", "standing.duckdb")
    working = [key for key, day in person_days().items() if day["duty_id"]]
    for day, person in working[100 :: len(working) // TRIALS]:
        change(f"{person} on leave on {day}", "roster", "--staff", write_staff({person: day}))
    for first, second, duties in legal_swaps():
        change(f"swap {first} {second}", "swap", first, second, duties=duties)
    with timetable.open(encoding="utf-8-sig", newline="") as file:
        services = list(csv.DictReader(file))
    for rake, _ in Counter(row["Rake Num"] for row in services).most_common()[::8][:TRIALS]:
        Path("changed.csv").write_text(csv_text(retimed(services, rake)))
        change(f"rake {rake} retimed", "replan", "changed.csv")


def trips_by_the_feed(feed: Path, day: date) -> set[str]:
    """Read here, with none of crewdb's code."""
    with zipfile.ZipFile(feed) as archive:
        calendar, exceptions, trips = (
            [*csv.DictReader(io.StringIO(archive.read(f"{name}.txt").decode("utf-8-sig")))]
            for name in ("calendar", "calendar_dates", "trips")
        )
    stamp = f"{day:%Y%m%d}"
    running = {
        row["service_id"]
        for row in calendar
        if row["start_date"] <= stamp <= row["end_date"] and row[f"{day:%A}".lower()] == "1"
    }
    for row in (row for row in exceptions if row["date"] == stamp):
        (running.add if row["exception_type"] == "1" else running.discard)(row["service_id"])
    return {row["trip_id"] for row in trips if row["service_id"] in running}


def caltrain() -> None:
    feed = SHARED / "data" / "gtfs" / "caltrain.zip"
    Path("drivers.csv").write_text(
        csv_text([{"ID": n, "Name": f"Driver {n}"} for n in range(1, 61)])
    )
    crewdb("import", feed, "--date", "2024-01-09")
    crewdb("rules", "init", "rules.toml")
    dates = "--from", "2024-01-08", "--to", "2024-02-04", "--staff", "drivers.csv"
    run: Run = crewdb("plan", feed, "--rules", "rules.toml", *dates, "--json")
    driven = rows(
        "SELECT date, list(DISTINCT extra['trip_id']) AS trips FROM dated_roster "
        "JOIN all_plan_services USING (plan_id, duty_id) JOIN plans USING (plan_id) "
        "JOIN all_services USING (timetable_id, service_id) "
        "WHERE staff_id NOT NULL AND role = 'drive' GROUP BY date"
    )
    exact = sum(
        set(row["trips"]) == trips_by_the_feed(feed, date.fromisoformat(row["date"]))
        for row in driven
    )
    report(
        "Caltrain, four weeks",
        ", ".join(f"{name} {plan['duties']}" for name, plan in run.json["day_plans"].items()),
        f"{run.json['roster']['crews']} crews",
        f"{exact} of {len(driven)} dates have named people on exactly the feed's trips",
        f"exit code {run.code}",
        run.usage,
    )


if __name__ == "__main__":
    for suite in (pink_line, caltrain):
        if suite.__name__ in (sys.argv[1:] or [suite.__name__]):
            with scratch():
                suite()

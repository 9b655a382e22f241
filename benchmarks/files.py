"""Import time against size, a real feed from zip to roster, a printed book, and reports."""

import argparse
import csv
import sys
import zipfile
from collections import Counter, defaultdict
from pathlib import Path

from harness import SHARED, TIMETABLES, crewdb, measure, report, rows, scratch

from crewdb.model.clock import DAY, format_clock, parse_clock

STOPS = 25
READ_ALONE = "import duckdb; duckdb.sql('CREATE TABLE t AS FROM read_csv(\"stop_times.txt\")')"


def write_feed(stop_times: int) -> Path:
    """Synthetic trips that shuttle along one line, ten to a block."""
    trips = range(stop_times // STOPS)
    calls = ["trip_id,stop_sequence,stop_id,arrival_time,departure_time"]
    for trip in trips:
        for position in range(STOPS):
            time = format_clock(18_001 + trip % 10 * 3600 + trip // 10 % 60 * 60 + position * 120)
            stop = STOPS - 1 - position if trip % 2 else position
            calls.append(f"{trip},{position},S{stop},{time},{time}")
    Path("stop_times.txt").write_text("\n".join(calls))
    files = {
        "stops": ["stop_id,stop_name", *(f"S{n},Stop{n}" for n in range(STOPS))],
        "routes": ["route_id,route_short_name", "r,Red"],
        "trips": ["route_id,service_id,trip_id,block_id", *(f"r,d,{t},{t // 10}" for t in trips)],
        "calendar_dates": ["service_id,date,exception_type", "d,20270104,1"],
        "stop_times": calls,
    }
    with zipfile.ZipFile("feed.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, lines in files.items():
            archive.writestr(f"{name}.txt", "\n".join(lines))
    return Path("feed.zip")


def sizes() -> None:
    for size in (250_000, 1_000_000, 2_000_000):
        run = crewdb("import", write_feed(size), "--db", f"{size}.duckdb")
        alone = measure([sys.executable, "-c", READ_ALONE])
        report(f"{size:,} stop times", run.usage, f"DuckDB reading them alone {alone.usage}")


def hyderabad() -> None:
    steps = (
        ("import", SHARED / "data" / "gtfs" / "hyderabad-metro.zip", "--date", "2026-01-07"),
        ("rules", "init"),
        ("generate", "--rules", "rules.toml"),
        ("solve",),
        ("roster",),
    )
    seconds = sum(crewdb(*step).seconds for step in steps)
    [plan], [roster] = rows("FROM plan_summary"), rows("FROM roster_summary")
    report(
        "Hyderabad, zip to roster",
        f"{plan['duties']} duties, bound {plan['lower_bound']}, {plan['uncovered']} uncovered",
        f"{roster['crews']} crews, bound {roster['lower_bound']}",
        "illegal" if crewdb("check").code else "legal",
        f"{seconds:.0f} s",
    )
    baseline = crewdb("solve", "--method", "constructive", "--time-limit", 5, "--json").json
    report("  constructive", f"{baseline['duties']} duties, {baseline['uncovered']} uncovered")


def book() -> None:
    """Mumbai's printed timetable against the table that a script made of the same trains."""
    run = crewdb("import", TIMETABLES / "mumbai-western-up.xlsx")
    printed = {service["service_id"]: service for service in rows("FROM services")}
    with (TIMETABLES / "mumbai-western.csv").open(encoding="utf-8") as file:
        flat = {row["Train"]: row for row in csv.DictReader(file) if row["Direction"] == "UP"}
    report("Mumbai Western, the printed book", f"{len(printed)} trains", run.usage)
    both = sorted(printed.keys() & flat.keys())
    ends = [("Origin", "Departure", "start"), ("Destination", "Arrival", "end")]
    names: dict[str, Counter[str]] = defaultdict(Counter)  # the table has codes, the book names
    for train in both:
        for code, _, end in ends:
            names[flat[train][code]][printed[train][f"{end}_station"]] += 1
    differing = [
        train
        for train in both
        if any(
            (printed[train][f"{end}_seconds"] - parse_clock(flat[train][time])) % DAY
            or printed[train][f"{end}_station"] != names[flat[train][code]].most_common(1)[0][0]
            for code, time, end in ends
        )
    ]
    report("  stations", *(f"{code} {'/'.join(found)}" for code, found in sorted(names.items())))
    report("  the same ends and times", f"{len(both) - len(differing)} of the table's {len(flat)}")
    report("  other ends or times", len(differing), *differing)
    only_flat, only_printed = (
        sorted(a.keys() - b.keys()) for a, b in ((flat, printed), (printed, flat))
    )
    report("  only in the table", len(only_flat), *only_flat)
    report("  only in the book", len(only_printed))
    for train in only_printed:
        service = printed[train]
        places = (
            f"{service[f'{end}_station']} {service[f'{end}_time']}" for end in ("start", "end")
        )
        report(
            f"    {train}",
            " to ".join(places),
            *(service[c] or "" for c in service if c.lower() in ("heading", "notes")),
        )


def outputs() -> None:
    crewdb("plan", TIMETABLES / "pink-line.csv", "--rules", "delhi-metro", "--iterations", 3)
    for command, name in (("report", "plan.html"), ("export", "plan.xlsx"), ("export", "plan.csv")):
        run = crewdb(command, name)
        report(f"Pink Line, {name}", f"{Path(name).stat().st_size / 1e6:.2f} MB", run.usage)


def main() -> None:
    suites = {suite.__name__: suite for suite in (sizes, hyderabad, book, outputs)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(suites), help=", ".join(suites))
    for name in parser.parse_args().suites:
        with scratch(needs_shared=name != "sizes"):
            suites[name]()


if __name__ == "__main__":
    main()

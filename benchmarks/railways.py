"""Long-distance and suburban plans, beside the published heuristics."""

import argparse
from pathlib import Path

from harness import TIMETABLES, crewdb, report, rows, scratch

from crewdb.examples import write_example


def plan(label: str, *arguments: object) -> None:
    Path("crew.duckdb").unlink(missing_ok=True)
    run = crewdb("plan", *arguments, "--json")
    duties, roster, checked = run.json["plan"], run.json["roster"], crewdb("check", "--json").json
    riding = rows("SELECT count(*) AS legs FROM plan_services WHERE role = 'ride'")[0]["legs"]
    gap = (
        ""
        if duties["gap_percent"] is None
        else f", bound {duties['lower_bound']:,.0f}, gap {duties['gap_percent']}%"
    )
    report(
        label,
        f"{duties['duties']} duties{gap}, {duties['uncovered']} uncovered, {riding} ridden",
        f"{roster['crews']} crews, bound {roster['lower_bound']}, "
        f"{roster['out_of_rotation']} out of rotation",
        "legal" if checked["legal"] else "ILLEGAL",
        run.usage,
    )


def weekly() -> None:
    for example in ("roha", "division"):
        [timetable] = write_example(example, Path())
        plan(example, timetable, "--rules", "indian-railways")
        plan(
            f"{example}, three-pass",
            timetable,
            "--rules",
            "indian-railways",
            "--method",
            "three-pass",
        )
    run = crewdb("sections", "section", "--json")
    report("division, sections apart", run.json["sections"], f"together saves {run.json['saved']}")


def chains() -> None:
    crewdb("import", write_example("roha", Path())[0])
    for days in range(1, 8):
        pool = crewdb(
            "generate", "--rules", "indian-railways", f"--set=horizon_days={days}", "--json"
        )
        runs = [crewdb("solve", mode, "--json") for mode in ("--cover", "--partition")]
        fewest = (
            f"{run.json['duties']} ({run.json['status']}, {run.seconds:.0f} s)" for run in runs
        )
        report(f"roha, {days} days", f"{pool.json['duties']:,} chains", *fewest)


def suburban() -> None:
    settings = (TIMETABLES / "mumbai-western.csv", "--rules", "mumbai-suburban")
    plan("Mumbai", *settings, "--time-limit", 120)
    for row in rows("FROM plan_qualities") + rows("FROM schedule_summary"):
        report("", *row.values())
    crewdb("solve", "--method", "constructive", "--time-limit", 20)
    [baseline] = rows("FROM plan_summary")
    report(
        "Mumbai, constructive", f"{baseline['duties']} duties, {baseline['uncovered']} uncovered"
    )


def main() -> None:
    suites = {suite.__name__: suite for suite in (weekly, chains, suburban)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(suites), help=", ".join(suites))
    for name in parser.parse_args().suites:
        with scratch(needs_shared=name == "suburban"):
            suites[name]()


if __name__ == "__main__":
    main()

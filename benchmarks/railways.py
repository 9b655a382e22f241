"""Long-distance, suburban and step-back plans, beside the published heuristics."""

import argparse
import re
import shlex
import tomllib
from pathlib import Path

import suburban_readings
from harness import HERE, TIMETABLES, crewdb, outside_check, report, rows, scratch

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
    timetable = TIMETABLES / "mumbai-western.csv"
    crewdb("import", timetable)
    crewdb("generate", "--rules", "mumbai-suburban")  # so that the timed run compiles nothing
    plan("Mumbai", timetable, "--rules", "mumbai-suburban", "--time-limit", 180)
    report("Mumbai, outside check", mumbai_readings(timetable))
    for row in rows("FROM plan_qualities") + rows("FROM schedule_summary"):
        report("", *row.values())
    crewdb("solve", "--method", "constructive", "--time-limit", 20)
    [baseline] = rows("FROM plan_summary")
    report(
        "Mumbai, constructive", f"{baseline['duties']} duties, {baseline['uncovered']} uncovered"
    )


def mumbai_readings(timetable: Path) -> str:
    preset = tomllib.loads((HERE.parent / "data/rules/mumbai-suburban.toml").read_text())
    legs = rows(
        "SELECT duty_id, base, shift, service_id, laps FROM plan_services "
        "JOIN plan_duties USING (duty_id) ORDER BY duty_id, position"
    )
    standby = rows("SELECT duty_id, sign_on, sign_off FROM plan_duties WHERE standby IS NOT NULL")
    days = rows("SELECT cycle, duty_id FROM roster_days ORDER BY cycle, day")
    return suburban_readings.verdict(timetable, preset["travel_minutes"], legs, standby, days)


def step_back() -> None:
    """The manual's worked example, as it is printed there."""
    timetable = TIMETABLES / "pink-line-stepback.csv"
    manual = (HERE.parent / "docs/rules.md").read_text()
    [command] = re.findall(rf"^crewdb plan {timetable.name} (.*)", manual, re.MULTILINE)
    plan("Pink Line with step-backs", timetable, *shlex.split(command))
    report("Pink Line, outside check", outside_check(timetable, "--relief", "KKDA,PVGW,MUPR"))


def main() -> None:
    suites = {s.__name__.replace("_", "-"): s for s in (weekly, chains, suburban, step_back)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(suites), help=", ".join(suites))
    for name in parser.parse_args().suites:
        with scratch(needs_shared=name in ("suburban", "step-back")):
            suites[name]()


if __name__ == "__main__":
    main()

"""Rules in SQL and slack, beside the settings and the published records."""

import argparse
from pathlib import Path
from statistics import median

from harness import HERE, SHARED, TIMETABLES, crewdb, earlier, outside_check, report, rows, scratch
from priced import timetable_file
from time_limits import CASES

RECORDS = {"10_1": 14_417, "30_11": 48_731, "100_47": 164_372, "250_62": 427_686}
IN_SQL = HERE / "delhi-metro-in-sql.toml"
POOL = """
    SELECT count(DISTINCT duty_id) AS duties, sum(hash(covering_matrix)) % 1000000 AS digest
    FROM covering_matrix
"""


def austrian(options: argparse.Namespace) -> None:
    for name in options.instances:
        timetable, places = (SHARED / "data" / "austrian" / f"{name}.{e}" for e in ("csv", "toml"))
        with scratch():
            rules = Path("rules.toml")
            rules.write_text(crewdb("rules", "show", "austrian-buses").output + places.read_text())
            crewdb("import", timetable)
            pool = crewdb("generate", "--rules", rules)
            limit = round(options.seconds - pool.seconds)
            solved = crewdb("solve", "--time-limit", limit, "--seed", options.seed, "--json")
            cost = solved.json["cost"]
            report(
                f"{name}, record {RECORDS[name]:,}",
                f"{cost:,.0f} ({cost / RECORDS[name] - 1:+.2%})",
                f"bound {solved.json['lower_bound']:,.0f}",
                f"pool {pool.usage}",
                f"solve {solved.usage}",
                outside_check(timetable, str(places), checker="check_austrian.py"),
            )


def listing(_: argparse.Namespace) -> None:
    for rules in ("delhi-metro", IN_SQL):
        with scratch():
            crewdb("import", TIMETABLES / "pink-line.csv")
            runs = [
                crewdb("generate", "--rules", rules, "--pool", "list", "--force") for _ in range(3)
            ]
            seconds = median(run.seconds for run in runs)
            report(
                f"Pink Line listed, {Path(rules).stem}", f"{seconds:.2f} s", *rows(POOL)[0].values()
            )


def presets(_: argparse.Namespace) -> None:
    """Making the pool. `time_limits.py` compares the solves."""
    for name in ("pink-line", "mumbai", "southern", "rcsp-928"):
        case, seconds = CASES[name], {}
        settings = [f"--set={key}={value}" for key, value in case.settings.items()]
        with scratch():
            for program in (crewdb, earlier):
                program("import", timetable_file(case))
                command = "generate", "--rules", case.rules, *settings, "--force"
                seconds[program] = median(program(*command).seconds for _ in range(3))
        now, before = seconds.values()
        report(f"{name}, {case.rules}", f"{now:.2f} s", f"earlier release {before:.2f} s")


def pricing(options: argparse.Namespace) -> None:
    for rules in ("delhi-metro", IN_SQL):
        with scratch():
            crewdb("import", timetable := TIMETABLES / "pink-line.csv")
            crewdb("generate", "--rules", rules, "--pool", "price")
            crewdb("solve", "--time-limit", 60, "--seed", options.seed)
            [plan] = rows("SELECT duties, lower_bound, relaxed_bound FROM plan_summary")
            report(f"Pink Line priced, {Path(rules).stem}", plan, outside_check(timetable))


def magenta(options: argparse.Namespace) -> None:
    depot, rules = SHARED / "data" / "depots", SHARED / "data" / "rules" / "magenta.toml"
    with scratch():
        crewdb("import", depot / "magenta-weekday.csv")
        for margin in (0, 5, 10):
            crewdb("generate", "--rules", rules, "--set", f"margin_minutes={margin}")
            plan = crewdb("solve", "--time-limit", 30, "--seed", options.seed, "--json").json
            slack = crewdb("slack", "--json").json
            report(
                f"Magenta weekday, margin {margin}",
                f"{plan['duties']} duties, bound {plan['lower_bound']:g}",
                f"{plan['uncovered']} uncovered",
                {rule: len(names) for rule, names in slack["near_limits"].items()},
                {f"{each['minutes']} min late": len(each["duties"]) for each in slack["delays"]},
            )


def main() -> None:
    parts = {part.__name__: part for part in (austrian, listing, presets, pricing, magenta)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*parts], help=", ".join(parts))
    parser.add_argument("--instances", nargs="*", default=[*RECORDS], choices=[*RECORDS])
    parser.add_argument("--seconds", type=float, default=300, help="for each Austrian instance")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()

"""Pools too large to list, beside an earlier release and under the outside checkers."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from harness import HERE, SHARED, TIMETABLES, Run, crewdb, earlier, outside_check, report, scratch

from crewdb.examples.network import network_bases, network_timetable
from crewdb.files.text import csv_text

SOUTHERN = "TVC,KCVL,NCJ,CAPE,ERS,QLN,ERN,MDU,TEN,SRR,PGT,CLT,ED"
# The preset has gained roster rules since, and both releases must plan under the same ones.
INDIAN_RULES = str(HERE.parent / "tests/release/0.2.0/presets/indian-railways.toml")
RELIEF = "KKDA,PVGW,MUPR"
RIDDEN = "SELECT count(*) AS legs FROM plan_services WHERE role = 'ride'"


class Case(NamedTuple):
    timetable: str | int  # a file of the reference data, or the legs of a synthetic week
    rules: str
    settings: dict[str, str]
    seconds: float
    checker: tuple[str, ...] = ()  # the outside one, with its options


def open_metro(timetable: str, seconds: float) -> Case:
    rules = str(SHARED / "data" / "rules" / "open-metro.toml")
    return Case(timetable, rules, {}, seconds, ("check_open_metro.py",))


def dutch(tasks: int, seconds: float) -> Case:
    return Case(f"rcsp-{tasks}", "dutch-railways", {}, seconds, ("check_rcsp.py",))


def week(legs: int, seconds: float) -> Case:
    return Case(legs, INDIAN_RULES, {"bases": ",".join(network_bases(legs))}, seconds)


CASES = {
    "shuttle": open_metro("busy-shuttle", 20),
    "bart": open_metro("bart", 60),
    "new-york": open_metro("new-york", 180),
    "step-back": Case(
        "pink-line-stepback",
        "delhi-metro",
        {"allowed_rake_change_stations": RELIEF, "break_stations": RELIEF},
        60,
        ("check_metro.py", "--relief", RELIEF),
    ),
    "rcsp-450": dutch(450, 60),
    "rcsp-928": dutch(928, 120),
    "rcsp-3016": dutch(3016, 120),
    "mumbai": Case("mumbai-western", "mumbai-suburban", {}, 180),
    "southern": Case("southern-legs", INDIAN_RULES, {"bases": SOUTHERN}, 120),
    "southern-changing": Case(
        "southern-legs",
        INDIAN_RULES,
        {"bases": SOUTHERN, "allowed_rake_change_stations": SOUTHERN, "min_rake_gap_minutes": "30"},
        120,
    ),
    "week-3000": week(3000, 40),
    "week-10000": week(10_000, 120),
    "week-30000": week(30_000, 360),
}


def timetable_file(case: Case) -> Path:
    if isinstance(case.timetable, str):
        return TIMETABLES / f"{case.timetable}.csv"
    Path("week.csv").write_text(csv_text(network_timetable(case.timetable)))
    return Path("week.csv")


def figures(program: Callable[..., Run], case: Case, solved: Run) -> str:
    plan = solved.json
    text = f"{plan['duties']} duties, {plan['uncovered']} uncovered"
    if plan["objective"] == "duties":
        text += f", bound {plan['lower_bound']:.0f}"
    [costs] = program("sql", "SELECT cost, cost_bound FROM plan_summary", "--json").json
    if costs["cost_bound"]:
        text += f", cost {costs['cost']:,.0f} against {costs['cost_bound']:,.0f}"
    if plan["objective"] == "crews":
        roster, [ridden] = program("roster", "--json"), program("sql", RIDDEN, "--json").json
        text += f", {ridden['legs']} ridden, {roster.json['crews']} crews"
        text += f", bound {roster.json['lower_bound']} (roster {roster.usage})"
    if case.checker:
        checker, *options = case.checker
        verdict = outside_check(timetable_file(case), *options, checker=checker, program=program)
        return f"{text} [{verdict}]"
    return f"{text} [{'legal' if program('check', '--json').json['legal'] else 'ILLEGAL'}]"


def run_case(name: str, case: Case, program: Callable[..., Run], seeds: int) -> None:
    settings = [f"--set={key}={value}" for key, value in case.settings.items()]
    program("import", timetable_file(case))
    report(f"{name}, generate", program("generate", "--rules", case.rules, *settings).usage)
    mode = "--cover" if case.rules == "dutch-railways" else "--partition"
    for seed in range(seeds):
        solved = program("solve", mode, "--time-limit", case.seconds, "--seed", seed, "--json")
        report(f"{name}, seed {seed}", figures(program, case, solved), solved.usage)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--baseline-seeds", type=int, default=1)
    parser.add_argument("--seconds", type=float, help="in place of each case's own limit")
    options = parser.parse_args()
    for name in options.cases:
        case = CASES[name]._replace(seconds=options.seconds or CASES[name].seconds)
        with scratch():
            run_case(name, case, crewdb, options.seeds)
            if options.baseline_seeds:
                run_case(f"{name}, earlier", case, earlier, options.baseline_seeds)


if __name__ == "__main__":
    main()

"""Plans and bounds against the time limit, beside an earlier release. Needs Linux.

A full run takes about three hours. Each solve is added to a CSV file as it ends, and one that is
there already is not made again. `--plot` needs `pip install matplotlib`.
"""

import argparse
import csv
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from harness import Run, crewdb, earlier, outside_check, report, scratch
from priced import CASES as PRICED
from priced import Case, timetable_file

CASES = {
    "pink-line": Case("pink-line", "delhi-metro", {}, 60, ("check_metro.py",)),
    "step-back": Case("pink-line-stepback", "delhi-metro", {}, 60, ("check_metro.py",)),
    "step-back-mupr": PRICED["step-back"],
    **{name: PRICED[name] for name in ("bart", "new-york", "mumbai", "southern")},
    **{name: PRICED[name] for name in ("rcsp-450", "rcsp-928", "rcsp-3016")},
}
PLOTTED = {"pink-line": ("Pink Line", (3, 6, 15)), "new-york": ("New York", (8, 15, 45))}
PARTS = "quarter", "earlier", "full", "one-core"


class Solve(NamedTuple):
    case: str
    release: str
    cores: str
    limit: float
    seed: int


class Result(NamedTuple):
    value: float  # duties, crews or cost, whichever comes first
    bound: float
    uncovered: int
    seconds: float
    verdict: str


def solves(name: str, parts: list[str], seeds: int) -> Iterator[Solve]:
    full, shorter = CASES[name].seconds, PLOTTED[name][1] if name in PLOTTED else ()
    settings = {
        "quarter": [("this", "all", limit) for limit in sorted({*shorter, full / 4})],
        "earlier": [("earlier", "all", limit) for limit in (*shorter, full)],
        "full": [("this", "all", full)],
        "one-core": [("this", "one", 2 * full)],
    }
    for seed in range(seeds):
        for release, cores, limit in (each for part in parts for each in settings[part]):
            yield Solve(name, release, cores, float(limit), seed)


def run(solve: Solve, program: Callable[..., Run], core: int) -> Result:
    case, every_core = CASES[solve.case], os.sched_getaffinity(0)
    mode = "--cover" if case.rules == "dutch-railways" else "--partition"
    os.sched_setaffinity(0, {core} if solve.cores == "one" else every_core)
    solved = program("solve", mode, "--time-limit", solve.limit, "--seed", solve.seed, "--json")
    os.sched_setaffinity(0, every_core)
    plan = solved.json
    value, bound = plan["duties" if plan["objective"] == "duties" else "cost"], plan["lower_bound"]
    if plan["objective"] == "crews":
        value, bound = program("roster", "--json").json["crews"], plan["crew_bound"]
    if case.checker:
        checker, *options = case.checker
        verdict = outside_check(timetable_file(case), *options, checker=checker, program=program)
    else:
        verdict = "legal" if program("check", "--json").json["legal"] else "ILLEGAL"
    return Result(value, bound or 0, plan["uncovered"], round(solved.seconds, 1), verdict)


def measure_all(wanted: list[Solve], path: Path, core: int) -> None:
    """Each solve gets a new database, so that none gains from another."""
    for solve in wanted:
        if solve in read(path):
            continue
        case, program = CASES[solve.case], crewdb if solve.release == "this" else earlier
        with scratch():
            program("import", timetable_file(case))
            settings = (f"--set={key}={value}" for key, value in case.settings.items())
            program("generate", "--rules", case.rules, *settings)
            result = run(solve, program, core)
        with path.open("a", newline="") as file:
            csv.writer(file).writerow((*solve, *result))


def read(path: Path) -> dict[Solve, Result]:
    rows = csv.reader(path.read_text().splitlines()) if path.exists() else ()
    return {
        Solve(*names, float(limit), int(seed)): Result(
            float(value), float(bound), int(uncovered), float(seconds), verdict
        )
        for *names, limit, seed, value, bound, uncovered, seconds, verdict in rows
    }


def by_setting(results: dict[Solve, Result]) -> dict[Solve, list[Result]]:
    seeds: dict[Solve, list[Result]] = {}
    for solve in sorted(results, key=lambda solve: ([*CASES].index(solve.case), solve)):
        seeds.setdefault(solve._replace(seed=0), []).append(results[solve])
    return seeds


def print_table(results: dict[Solve, Result]) -> None:
    for (case, release, cores, limit, _), seeds in by_setting(results).items():
        report(
            f"{case}, {release}, {limit:g} s{', one core' * (cores == 'one')}",
            ", ".join(f"{each.value:.0f}" for each in seeds),
            "bound " + ", ".join(f"{each.bound:.0f}" for each in seeds),
            f"up to {max(each.uncovered for each in seeds)} uncovered",
            f"up to {max(each.seconds for each in seeds)} s",
            "; ".join(sorted({each.verdict for each in seeds})),
        )


def plot(results: dict[Solve, Result], path: Path) -> None:
    """Medians of the seeds. A plan that leaves services out is not drawn."""
    from matplotlib import pyplot

    figure, panels = pyplot.subplots(1, len(PLOTTED), figsize=(9, 3.4), layout="constrained")
    for panel, (name, (title, shorter)) in zip(panels, PLOTTED.items(), strict=True):
        for release, label, colour in (("earlier", "0.2.0", "0.55"), ("this", "now", "#1f5fa8")):
            own = {
                solve.limit: seeds
                for solve, seeds in by_setting(results).items()
                if solve[:3] == (name, release, "all")
            }
            whole = [limit for limit in own if not median(r.uncovered for r in own[limit])]
            duties = [median(each.value for each in own[limit]) for limit in whole]
            bounds = [median(each.bound for each in seeds) for seeds in own.values()]
            panel.plot(whole, duties, "o-", color=colour, label=f"duties, {label}")
            panel.plot([*own], bounds, ".:", color=colour, label=f"bound, {label}")
        limits = [*shorter, round(CASES[name].seconds)]
        panel.set(title=title, xscale="log", xlabel="Time limit in seconds", ylabel="Duties")
        panel.set_xticks(limits, labels=map(str, limits))
        panel.minorticks_off()
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].legend(frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the CSV file")
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--parts", nargs="*", default=PARTS, choices=PARTS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--core", type=int, default=0, help="the one for the part one-core")
    parser.add_argument("--plot", type=Path, help="a picture to draw")
    options = parser.parse_args()
    wanted = [each for name in options.cases for each in solves(name, options.parts, options.seeds)]
    measure_all(wanted, options.results.resolve(), options.core)
    print_table(read(options.results))
    if options.plot:
        plot(read(options.results), options.plot)


if __name__ == "__main__":
    main()

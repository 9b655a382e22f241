"""Plans made in almost no time, beside the rough plan of `rules init` and an earlier release."""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from harness import SHARED, TIMETABLES, Run, crewdb, earlier, report, scratch

Program = Callable[..., Run]
PINK_LINE = TIMETABLES / "pink-line.csv", "delhi-metro"
# The timetable, its rules and the kind of pool. Greedy plans leave services out of each.
TIGHT = {
    "demo": ("synthetic-metro.csv", "synthetic-metro.toml", "list"),
    "pink-line": (*PINK_LINE, "list"),
    "pink-line-priced": (*PINK_LINE, "price"),
}
PROPOSED = {
    "hyderabad": (SHARED / "data" / "gtfs" / "hyderabad-metro.zip", "--date", "2026-01-07"),
    "bart": (TIMETABLES / "bart.csv",),
    "new-york": (TIMETABLES / "new-york.csv",),
}


def solves(label: str, program: Program, seconds: float, seeds: int) -> None:
    runs = [
        program("solve", "--time-limit", seconds, "--seed", seed, "--json") for seed in range(seeds)
    ]
    report(
        f"{label}, {seconds:g} s",
        f"{[run.json['duties'] for run in runs]} duties",
        f"{[run.json['uncovered'] for run in runs]} uncovered",
        f"{median(run.seconds for run in runs):.1f} s",
    )


def prepare_tight(program: Program, name: str) -> None:
    timetable, rules, pool = TIGHT[name]
    program("example", "metro")
    program("import", timetable)
    program("generate", "--rules", rules, "--pool", pool)


def prepare_proposed(program: Program, name: str) -> str:
    """Returns the duties of the rough plan."""
    program("import", *PROPOSED[name])
    program("rules", "init", "rules.toml")
    program("generate", "--rules", "rules.toml")
    rough = re.search(r"rough[\s#]+plan[\s#]+has[\s#]+([\d,]+)", Path("rules.toml").read_text())
    return rough[1] if rough else "not given"


@contextmanager
def busy_cores(count: int) -> Iterator[None]:
    spinners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def main() -> None:
    cases = [*TIGHT, *PROPOSED]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=cases, help=", ".join(cases))
    parser.add_argument("--seconds", type=float, nargs="+", default=[1, 3])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--busy", action="store_true", help="Keep all cores busy while solving.")
    parser.add_argument("--alone", action="store_true", help="Leave out the earlier release.")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.cases if name not in cases]:
        parser.error(f"there is no case {unknown[0]}")
    programs = {"": crewdb} if arguments.alone else {"": crewdb, ", earlier": earlier}
    for name in arguments.cases:
        for suffix, program in programs.items():
            with scratch(needs_shared=name != "demo"):
                if name in TIGHT:
                    prepare_tight(program, name)
                else:
                    report(f"{name}{suffix}, rough plan", prepare_proposed(program, name))
                with busy_cores((os.cpu_count() or 1) if arguments.busy else 0):
                    for seconds in arguments.seconds:
                        solves(name + suffix, program, seconds, arguments.seeds)


if __name__ == "__main__":
    main()

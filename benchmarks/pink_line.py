"""The Pink Line from file to plan, beside HiGHS on the same matrix."""

import argparse
from statistics import median

from harness import TIMETABLES, crewdb, highs_alone, outside_check, report, scratch


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--baseline-seeds", type=int, default=1)
    options = parser.parse_args()
    generate = ("generate", "--rules", "delhi-metro", "--force", "--json")

    with scratch() as folder:
        crewdb("import", TIMETABLES / "pink-line-stepback.csv")
        crewdb(*generate)
        run = crewdb(*generate)
        report("generate, step-back timetable", f"{run.json['duties']:,} duties", run.usage)

        timetable = TIMETABLES / "pink-line.csv"
        crewdb("import", timetable)
        report("generate, first run", crewdb(*generate, NUMBA_CACHE_DIR=str(folder / "new")).usage)
        run = crewdb(*generate)
        report("generate", f"{run.json['duties']:,} duties", run.usage)
        for quick in (["--help"], ["sql", "SELECT count(*) FROM services"]):
            report(quick[0], f"{median(crewdb(*quick).seconds for _ in range(9)):.2f} s")

        for seed in range(options.seeds):
            run = crewdb("solve", "--time-limit", options.seconds, "--seed", seed, "--json")
            bound = f"bound {run.json['lower_bound']}"
            report(f"solve, seed {seed}", outside_check(timetable), bound, run.usage)
        for seed in range(options.baseline_seeds):
            report(f"HiGHS alone, seed {seed}", highs_alone(options.seconds, seed))


if __name__ == "__main__":
    main()

"""The optimiser on published matrices, a pool both listed and priced, and ten lines at once."""

import argparse
import sys
from pathlib import Path

from harness import HERE, SHARED, TIMETABLES, crewdb, highs_alone, measure, report, rows, scratch

from crewdb.examples import write_example
from crewdb.examples.metro import metro_timetable, network_overrides
from crewdb.files.text import csv_text

MATRIX_FILES = SHARED / "data" / "matrices"
# Each matrix's best known value, and the seconds that crewdb and HiGHS each get.
MATRICES = {
    "rail507": (174, 10), "rail516": (182, 5),
    "sppnw41": (11307, 10), "sppnw42": (7656, 10), "sppnw43": (8904, 10), "sppnw18": (340160, 10),
    "bus-t2": (19, 10), "bus-r1": (11, 10), "bus-r4": (25, 10), "bus-c1": (26, 10),
}  # fmt: skip


def matrices(seeds: range, baseline_seeds: range, _: float) -> None:
    for name, (best, seconds) in MATRICES.items():
        crewdb("import", MATRIX_FILES / name, "--format", "orlib")
        cover = name.startswith("rail")
        mode = "--cover" if cover else "--partition"
        runs = [
            crewdb("solve", mode, "--time-limit", seconds, "--seed", s, "--json") for s in seeds
        ]
        report(
            f"{name}, best known {best}",
            " ".join(
                str(run.json["cost"]) + "*" * (run.json["status"] == "optimal") for run in runs
            ),
            f"at most {max(run.seconds for run in runs):.1f} s",
            *(f"HiGHS {highs_alone(seconds, seed, cover)}" for seed in baseline_seeds),
            *(f"pycft {pycft_alone(name, seconds, seed)}" for seed in seeds if cover),
        )


def pycft_alone(name: str, seconds: float, seed: int) -> str:
    run = measure([sys.executable, HERE / "pycft_alone.py", MATRIX_FILES / name, seconds, seed])
    return f"{run.output.strip() or 'no answer'} ({run.usage})"


def pricing(*_: object) -> None:
    """The listed pool is the baseline for the priced one."""
    crewdb("import", TIMETABLES / "pink-line.csv")
    for pool in ("list", "price"):
        crewdb("generate", "--rules", "delhi-metro", "--pool", pool)
        crewdb("solve", "--iterations", 3)
        report(f"Pink Line relaxation, {pool}", rows("FROM plan_summary")[0]["relaxed_bound"])


def network(seeds: range, _: range, seconds: float) -> None:
    """One line is the baseline for ten. Each solve stops at the same gap."""
    _, rules = write_example("metro", Path())
    for lines in (1, 10):
        services = metro_timetable(rakes=43, lines=lines)
        Path("network.csv").write_text(csv_text(services))
        settings = network_overrides(lines)
        buckets = ";".join(
            ",".join(names) for names in settings.pop("jurisdiction_buckets").values()
        )
        overrides = [f"--set={key}={','.join(names)}" for key, names in settings.items()]
        crewdb("import", "network.csv")
        run = crewdb(
            "generate",
            "--rules",
            rules,
            *overrides,
            f"--set=jurisdiction_buckets={buckets}",
            "--json",
        )
        report(
            f"{lines} of 10 lines, {len(services):,} services",
            f"{run.json['duties']:,} duties",
            run.usage,
        )
        for seed in seeds:
            run = crewdb("solve", "--gap", 7, "--time-limit", seconds, "--seed", seed, "--json")
            plan = run.json
            report(
                f"  seed {seed}",
                f"{plan['duties']} duties, {plan['uncovered']} uncovered, "
                f"gap {plan['gap_percent']}%",
                run.usage,
            )


def main() -> None:
    suites = {suite.__name__: suite for suite in (matrices, pricing, network)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(suites), help=", ".join(suites))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--baseline-seeds", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=290)
    options = parser.parse_args()
    for name in options.suites:
        with scratch():
            suites[name](range(options.seeds), range(options.baseline_seeds), options.seconds)


if __name__ == "__main__":
    main()

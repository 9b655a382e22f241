"""This code beside an earlier release: its pools, its seeded plans and its speed of rostering."""

from collections.abc import Callable
from pathlib import Path
from statistics import median

from harness import TIMETABLES, Run, crewdb, earlier, report, scratch

from crewdb.examples.depot import depot_duties
from crewdb.files.text import csv_text

POOLS = (
    "cumulative_breaks_duration=119",
    "min_services=1",
    "long_break_after_minutes=120",
    "description=preset",
)
FINGERPRINT = "SELECT sum(position * service_id::BIGINT) AS fingerprint FROM covering_matrix"
PLAN = "SELECT duty_id, service_ids FROM plan_duties"
SEEDS = 5


def both(*arguments: object) -> tuple[Run, Run]:
    return crewdb(*arguments), earlier(*arguments)


def compare(label: str, sql: str, describe: Callable[[list[dict[str, object]]], object]) -> None:
    now, before = (run.json for run in both("sql", sql, "--json"))
    report(label, describe(now), "the same" if now == before else f"DIFFERS: {describe(before)}")


def rostering(label: str) -> None:
    """The two take turns, so that a change in the machine's speed touches both."""
    pairs = [both("roster", "--force", "--seed", seed, "--json") for seed in range(SEEDS)]
    now, before = (
        f"{[run.json['crews'] for run in runs]} crews in {median(r.seconds for r in runs):.2f} s"
        for runs in zip(*pairs, strict=True)
    )
    report(label, now, f"earlier {before}")


def main() -> None:
    with scratch():
        both("import", TIMETABLES / "pink-line.csv")
        for setting in POOLS:
            both("generate", "--rules", "delhi-metro", "--set", setting)
            compare(f"Pink Line, {setting}", FINGERPRINT, lambda rows: rows[0]["fingerprint"])
        for seed in range(2):
            both("solve", "--iterations", 3, "--seed", seed)
            compare(f"3 iterations, seed {seed}", PLAN, lambda rows: f"{len(rows)} duties")
        rostering("roster of the Pink Line")
        for duties in (100, 500):
            Path("depot.csv").write_text(csv_text(depot_duties(0, duties)))
            both("import", "depot.csv", "--format", "duties", "--rules", "italian-railways")
            rostering(f"roster of a depot of {duties} duties")


if __name__ == "__main__":
    main()

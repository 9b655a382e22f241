"""Rosters beside their lower bounds, and beside first-fit linking of the same duties."""

from pathlib import Path

from harness import TIMETABLES, crewdb, report, rows, scratch

from crewdb.check.rosters.cycles import check_cycle
from crewdb.check.rosters.placed import PlacedTurn
from crewdb.examples.depot import depot_duties
from crewdb.files.text import csv_text
from crewdb.operations.calendar.linking import turns_of
from crewdb.rules.rule_book import rules_of
from crewdb.store.load import load

SPREAD = """
    SELECT min(working_hours) AS least, max(working_hours) AS most, stddev(working_hours) AS spread
    FROM roster_weeks
"""


def first_fit() -> int:
    """The baseline: each duty takes the first day of any one-week cycle on which it is legal."""
    state = load(Path("crew.duckdb")).state
    calendar = state.require_calendar()
    rules = rules_of(calendar.latest.rules).roster
    cycles: list[list[PlacedTurn]] = []
    for turn in turns_of(state, calendar.latest, calendar.main):
        days = range(rules.week_days) if turn.weekday is None else [turn.weekday]
        for cycle in [*(c for c in cycles if c[0].turn.base == turn.base), []]:
            free = (day for day in days if all(day != entry.day for entry in cycle))
            trials = (sorted([*cycle, PlacedTurn(day, turn)], key=lambda p: p.day) for day in free)
            if fit := next((t for t in trials if not check_cycle(t, rules.week_days, rules)), None):
                cycles += [] if cycle else [cycle]
                cycle[:] = fit
                break
    return len(cycles) * (1 if rules.follows_weekdays else rules.week_days)


def roster(label: str) -> None:
    run = crewdb("roster", "--force", "--json")
    [hours] = rows(SPREAD)
    report(
        label,
        f"{run.json['crews']} crews, bound {run.json['lower_bound']}, first fit {first_fit()}",
        f"weeks of {hours['least']:.1f} to {hours['most']:.1f} h, deviation {hours['spread']:.2f}",
        "illegal" if crewdb("check").code else "legal",
        run.usage,
    )


def main() -> None:
    with scratch():
        crewdb("plan", TIMETABLES / "pink-line.csv", "--rules", "delhi-metro", "--iterations", 5)
        roster(f"Pink Line, {rows('FROM plan_summary')[0]['duties']} duties")
        for duties in (100, 500):
            for seed in range(3):
                Path("depot.csv").write_text(csv_text(depot_duties(seed, duties)))
                crewdb("import", "depot.csv", "--format", "duties", "--rules", "italian-railways")
                roster(f"italian-railways, {duties} duties, depot {seed}")


if __name__ == "__main__":
    main()

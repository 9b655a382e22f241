"""First plans of real railways, from nothing but `rules init`, beside an earlier release's."""

import argparse
from collections.abc import Callable

from harness import SHARED, TIMETABLES, Run, crewdb, earlier, report, scratch

FEEDS = SHARED / "data" / "gtfs"
RAILWAYS = {
    "hyderabad": (FEEDS / "hyderabad-metro.zip", "--date", "2026-01-07"),
    "caltrain": (FEEDS / "caltrain.zip", "--date", "2023-09-27"),
    "cairo": (FEEDS / "cairo-metro.zip", "--date", "2016-03-02"),
    "bart": (TIMETABLES / "bart.csv",),
    "southern": (TIMETABLES / "southern-legs.csv",),
}
# The stored shifts, which both releases keep alike. The database holds one plan.
FIGURES = """
    WITH duties AS (
        SELECT
            max(sign_off_seconds) - min(sign_on_seconds) AS span,
            sum(sign_off_seconds - sign_on_seconds) AS on_duty,
            sum(driving_seconds) AS driving,
            sum(riding_seconds + travel_seconds) AS carried,
            sum(travel_seconds) > 0 AS travels,
            arg_min(start_station, shift) <> arg_max(end_station, shift) AS ends_elsewhere
        FROM store.plan_shifts GROUP BY duty_id
    )
    SELECT
        count(*) AS duties,
        count(*) FILTER (span < 3 * 3600) AS short,
        count(*) FILTER (ends_elsewhere AND NOT travels) AS not_home,
        count(*) FILTER (travels) AS travelling,
        sum(driving) / sum(on_duty) AS driving,
        sum(carried) / sum(on_duty) AS carried
    FROM duties
"""


def first_plan(label: str, program: Callable[..., Run], name: str, seconds: float) -> None:
    program("import", *RAILWAYS[name])
    proposing = program("rules", "init", "rules.toml")
    rules = program("rules", "show", "rules.toml", "--json").json
    no_margin = ["--set=margin_minutes=0"] * ("margin_minutes" in rules)  # as in earlier releases
    pool = program("generate", "--rules", "rules.toml", *no_margin, "--json").json
    plan = program("solve", "--time-limit", seconds, "--json").json
    [figures] = program("sql", FIGURES, "--json").json
    report(
        label,
        f"rules in {proposing.seconds:.1f} s, driving at most "
        f"{rules.get('continuous_drive_limit', rules['driving_time_limit']):g} min at a stretch",
        f"{len(rules.get('bases') or rules.get('jurisdiction_buckets', ()))} bases",
        f"{figures['duties']} duties, gap {plan['gap_percent']}%",
        f"{plan['uncovered']} uncovered, {pool['uncoverable']} in no legal duty",
        f"{figures['not_home']} not home, {figures['travelling']} with travel",
        f"{figures['short'] / figures['duties']:.1%} under 3 h",
        f"{figures['driving']:.0%} driving, {figures['carried']:.0%} riding and travel",
        "legal" if program("check", "--json").json["legal"] else "ILLEGAL",
    )
    for objection in plan.get("objections", ()):
        report("", objection["text"], objection["setting"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("railways", nargs="*", default=list(RAILWAYS), help=", ".join(RAILWAYS))
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--alone", action="store_true", help="Leave out the earlier release.")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.railways if name not in RAILWAYS]:
        parser.error(f"there is no railway {unknown[0]}")
    for name in arguments.railways:
        with scratch():
            first_plan(name, crewdb, name, arguments.seconds)
        if not arguments.alone:
            with scratch():
                first_plan(f"{name}, earlier release", earlier, name, arguments.seconds)


if __name__ == "__main__":
    main()

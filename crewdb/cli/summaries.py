"""The lines that say what each stage did."""

from collections.abc import Sequence

from crewdb.cli.row_formats import print_records
from crewdb.output.shape_words import shape_in_words
from crewdb.output.values import printable
from crewdb.results import (
    DatesSummary,
    DiffSummary,
    ImportSummary,
    Objection,
    PlanSummary,
    PoolSummary,
    RosterSummary,
    Row,
)
from crewdb.support.wording import counted, listed

REASONS_SHOWN = 8
CHANGES_SHOWN, PEOPLE_SHOWN = 12, 8


def line(stage: str, text: str) -> None:
    print(f"{stage:<13}{text}")


def print_import(summary: ImportSummary) -> None:
    line(
        f"Timetable {summary.timetable_id}",
        f"{counted(summary.services, 'service')} on {counted(summary.rakes, 'rake')}, "
        f"{summary.first_departure} to {summary.last_arrival}"
        + (" (already stored)" if summary.reused else ""),
    )


def print_skipped(trips: int) -> None:
    if trips:
        line(
            "Skipped",
            f'{counted(trips, "faulty trip")}, with no crew: crewdb sql "FROM skipped_trips"',
        )


def print_pool(summary: PoolSummary) -> None:
    edges = counted(summary.edges, "edge")
    text = {
        "list": f"{edges}, {counted(summary.duties, 'legal duty')}, all listed",
        "price": f"{edges}, about {_roughly(summary.estimate)} legal duties, priced as needed",
        "import": f"{counted(summary.duties, 'column')}, imported",
    }[summary.method]
    line(f"Pool {summary.pool_id}", f"{text} ({_took(summary.seconds, summary.reused)})")
    if summary.uncoverable:
        line("", f"in no legal duty: {counted(summary.uncoverable, 'service')}")


def print_plan(summary: PlanSummary, day_type: str | None = None) -> None:
    cost = f", cost {round(summary.cost, 2):,.12g}" if summary.cost != summary.duties else ""
    bound = ""
    if summary.lower_bound == 0 and summary.gap_percent:
        bound = ", no bound yet"
    elif summary.lower_bound is not None:
        bound = f", lower bound {round(summary.lower_bound, 2):,.12g}"
        bound += f", gap {summary.gap_percent or 0:.1f}%"
    figures = bound + cost if summary.objective == "duties" else cost + bound
    if summary.status == "illegal":
        figures += ", ILLEGAL and so not put in force"
    ending = (
        summary.stopped_by if summary.status != "feasible" else f"stopped: {summary.stopped_by}"
    )
    line(
        f"Plan {summary.plan_id}",
        f"{day_type + ': ' if day_type else ''}{counted(summary.duties, 'duty')}{figures} "
        f"({ending}; {_took(summary.seconds, summary.reused)})",
    )
    if summary.set_aside:
        line("", f"stored, but not made current: {summary.set_aside}")
    if summary.crews_needed is not None:
        bound = f", lower bound {summary.crew_bound:,}" if summary.crew_bound else ""
        line("", f"work for {counted(summary.crews_needed, 'crew')} by counting{bound}")
    if summary.longer_run_may_pay:
        line("", "A longer run is likely to pay. `crewdb solve --continue` goes on from this plan.")
    print_objections(summary.objections)


def print_objections(objections: Sequence[Objection]) -> None:
    """Those with one cause share its line."""
    causes: dict[str, list[str]] = {}
    for each in objections:
        cause = f"Likely cause: {each.setting}. {each.evidence}" if each.setting else each.evidence
        causes.setdefault(cause, []).append(each.text)
    for number, (cause, texts) in enumerate(causes.items()):
        line("" if number else "Objections", " ".join(texts))
        line("", f"  {printable(cause)}")


def print_roster(summary: RosterSummary) -> None:
    verdict = (
        "proved optimal" if summary.status == "optimal" else f"gap {summary.gap_percent or 0:.1f}%"
    )
    line(
        f"Roster {summary.roster_id}",
        f"{counted(summary.crews, 'crew')} in {counted(summary.cycles, 'cycle')}, lower bound "
        f"{summary.lower_bound:,} ({verdict}; {_took(summary.seconds, summary.reused)})",
    )
    for number, text in enumerate(shape_in_words(summary.shape) if summary.shape else ()):
        line("" if number else "Shape", text)


def print_in_force(summary: RosterSummary) -> None:
    """The roster, the calendar where there is more to it than one plan, and people's dates."""
    print_roster(summary)
    print_day_types(summary.tables["day_types"])
    if summary.dates:
        print_dates(summary.dates)


def print_day_types(versions: Sequence[Row]) -> None:
    if len(versions) < 2 and all(len(version["weekdays"]) == 7 for version in versions):
        return
    for number, version in enumerate(versions):
        days = listed([*filter(None, [" ".join(version["weekdays"])]), *version["dates"]], 5)
        ends = {"from": version["holds_from"], "until": version["holds_until"]}
        span = "".join(f" {word} {day}" for word, day in ends.items() if day)
        text = f"{version['day_type']}: plan {version['plan_id']}{span}, on {days or 'no day'}"
        line("" if number else "Day types", text)


def print_dates(summary: DatesSummary) -> None:
    line(
        "Dates", f"{summary.first_date} to {summary.last_date}, for {summary.people:,} on the staff"
    )
    if changed := summary.changed_by_person:
        names = {day.staff_id: day.name for day in summary.changes}
        whose = (
            f"{i}{'' if names[i] == i else ' ' + printable(names[i])} ({n})"
            for i, n in changed.items()
        )
        line(
            "Changed",
            f"{counted(summary.changed_days, 'person-day')}: {listed(whose, PEOPLE_SHOWN)}",
        )
    else:
        line("Changed", "0 person-days")
    if summary.changed_days > CHANGES_SHOWN:
        line("", "list them with: crewdb query changes")
    elif changed:
        print()
        print_records([*map(vars, summary.changes)])
    if summary.open_duties:
        print(
            f"\nNobody can take {counted(summary.open_duties, 'duty')}: see "
            "`crewdb query open-duties`, and `crewdb staff cover DUTY DATE` for who could be asked."
        )


def print_changes(summary: DiffSummary) -> None:
    def tally(counts: dict[str, int]) -> str:
        ordered = sorted(counts.items(), key=lambda entry: -entry[1])
        return ", ".join(f"{number:,} {change}" for change, number in ordered) or "no change"

    line("Services", tally(summary.services))
    if summary.new_plan_id:
        line(
            "Duties",
            f"{tally(summary.duties)} (plan {summary.old_plan_id} to {summary.new_plan_id})",
        )


def print_uncovered(rows: Sequence[Row], is_shown: bool = False) -> None:
    """`rows` are those of one plan."""
    if not rows:
        return
    groups: dict[str, list[str]] = {}
    for row in rows:
        groups.setdefault(row["reason"], []).append(row["service_id"])
    print(f"\nNot covered: {counted(len(rows), 'service')}")
    for reason, ids in sorted(groups.items(), key=lambda group: -len(group[1]))[:REASONS_SHOWN]:
        print(f"  {listed(ids)}\n    {reason}")
    stored = f"all_uncovered_services WHERE plan_id = {rows[0]['plan_id']}"
    view = "uncovered_services" if is_shown else stored
    print(f'List them all with: crewdb sql "SELECT * FROM {view}"')


def _roughly(number: float) -> str:
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= number < 1000 * size:
            return f"{number / size:g} {word}"
    return f"{number:,.0f}" if number < 1e6 else f"{number:.0e}"


def _took(seconds: float, reused: bool) -> str:
    return "already stored" if reused else f"{seconds:.1f} s"

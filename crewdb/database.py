"""The Python API. Each method hands its arguments on to a stage, the store or an output.

Those are imported when they are called, because a quick `sql` must not wait for numba.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crewdb.options import (
    DEFAULT_DATABASE,
    ChangeOptions,
    DisruptionOptions,
    GenerateOptions,
    ImportOptions,
    ReplanOptions,
    RosterOptions,
    SolveOptions,
)
from crewdb.results import (
    DiffSummary,
    DisruptionSummary,
    EditSummary,
    Explanation,
    ImportSummary,
    PipelineSummary,
    PlanInForce,
    PlanSummary,
    PoolSummary,
    QueryResult,
    ReplanSummary,
    RosterSummary,
    StaffChangeSummary,
)
from crewdb.store.connection import reading
from crewdb.store.queries import Parameters, run_named, run_sql

if TYPE_CHECKING:
    from crewdb.check.verdicts import CheckReport, DutyCheck
    from crewdb.rules.loader import RulesSource
    from crewdb.rules.rule_book import Rules

FilePath = str | os.PathLike[str]
Overrides = Mapping[str, object] | None
Day = str | date | None  # a day type, a weekday or a date


class Database:
    """A crewdb file: `path`, else $CREWDB_DB, else crew.duckdb. It is open only during a call.

    Where `rules` may be left out, the ones last used apply. `overrides` change single settings.
    A stage whose inputs have not changed returns its stored result, unless `force` is set.
    """

    def __init__(self, path: FilePath | None = None) -> None:
        self.path = Path(path or os.environ.get("CREWDB_DB") or DEFAULT_DATABASE)

    def __repr__(self) -> str:
        return f"Database({str(self.path)!r})"

    def import_timetable(
        self, file: FilePath, options: ImportOptions | None = None
    ) -> ImportSummary:
        """Read a timetable and make it the current one."""
        from crewdb.stages.imports import import_timetable

        return import_timetable(self.path, file, options)

    def import_duties(
        self,
        file: FilePath,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: ImportOptions | None = None,
    ) -> PlanSummary:
        """Read duties that were made elsewhere, and make them the current plan."""
        from crewdb.stages.imports import import_duties

        return import_duties(self.path, Path(file), rules, overrides, options or ImportOptions())

    def import_matrix(self, file: FilePath) -> PoolSummary:
        """Read a covering matrix in the OR-Library layout, and make it the current pool."""
        from crewdb.stages.imports import import_matrix

        return import_matrix(self.path, Path(file))

    def generate(
        self,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: GenerateOptions | None = None,
        *,
        force: bool = False,
    ) -> PoolSummary:
        """Find the edges and the legal duties of the current timetable."""
        from crewdb.stages.pipeline import generate_for_current_timetable

        return generate_for_current_timetable(
            self.path, rules, overrides, options or GenerateOptions(), force
        )

    def solve(self, options: SolveOptions | None = None, *, force: bool = False) -> PlanSummary:
        """Choose the fewest duties that cover the timetable. Ctrl-C keeps the best so far."""
        from crewdb.stages.objections import with_objections
        from crewdb.stages.pipeline import solve_current_pool

        summary = solve_current_pool(self.path, options or SolveOptions(), force)
        return with_objections(self.path, summary)

    def roster(
        self,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: RosterOptions | None = None,
        *,
        force: bool = False,
    ) -> RosterSummary:
        """Put the current plan in force, link duties into cycles, and put people on dates."""
        from crewdb.stages.roster import roster_current_plan

        return roster_current_plan(self.path, rules, overrides, options or RosterOptions(), force)

    def plan(
        self,
        file: FilePath,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: SolveOptions | None = None,
        *,
        import_options: ImportOptions | None = None,
        roster_options: RosterOptions | None = None,
        generate_options: GenerateOptions | None = None,
        force: bool = False,
    ) -> PipelineSummary:
        """Import, generate, solve and roster. Nothing is stored if file and rules disagree.

        With `start` and `until` in `roster_options`, each distinct day of a GTFS feed is planned.
        """
        from crewdb.stages.objections import with_objections_to_each
        from crewdb.stages.pipeline import plan_from_file

        summary = plan_from_file(
            self.path,
            file,
            rules,
            overrides,
            options or SolveOptions(),
            import_options=import_options,
            generate_options=generate_options or GenerateOptions(),
            roster_options=roster_options,
            force=force,
        )
        return with_objections_to_each(self.path, summary)

    def replan(
        self,
        file: FilePath | None = None,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: ReplanOptions | None = None,
        *,
        import_options: ImportOptions | None = None,
    ) -> ReplanSummary:
        """Repair plan, roster and dates. The old ones stay in force until all are ready."""
        from crewdb.stages.objections import with_objections_to_each
        from crewdb.stages.replan import replan

        options = options or ReplanOptions()
        summary = replan(self.path, file, rules, overrides, options, import_options)
        return with_objections_to_each(self.path, summary)

    def disrupt(
        self, at: str, file: FilePath | None = None, options: DisruptionOptions | None = None
    ) -> DisruptionSummary:
        """Re-plan the rest of a day from the time `at`. The standing plan stays in force."""
        from crewdb.stages.disruption.run import disrupt

        return disrupt(self.path, at, Path(file) if file else None, options or DisruptionOptions())

    def assign_dates(self, options: RosterOptions) -> RosterSummary:
        """Put people on the current roster from `options.start`, and leave its cycles alone."""
        from crewdb.stages.roster import assign_dates

        return assign_dates(self.path, options)

    def sweep(
        self,
        vary: Mapping[str, Sequence[object]],
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: SolveOptions | None = None,
        *,
        day: Day = None,
    ) -> QueryResult:
        """Plan every combination of these settings, `timetable` files and `seed`s as a scenario.

        It starts worker processes, so a script must call it under `if __name__ == "__main__":`.
        """
        from crewdb.stages.scenarios import sweep

        return sweep(
            self.path, vary, rules, overrides, options or SolveOptions(), str(day) if day else None
        )

    def diff(
        self, old: int | str | None = None, new: int | str | None = None, *, day: Day = None
    ) -> DiffSummary:
        """Compare two plans. The views plan_changes and timetable_changes then list the changes."""
        from crewdb.stages.history import diff_plans

        return diff_plans(self.path, old, new, str(day) if day else None)

    def diff_timetables(self, old: int | None = None, new: int | None = None) -> DiffSummary:
        """Compare two timetables. The view timetable_changes then lists the changes."""
        from crewdb.stages.history import diff_timetables

        return diff_timetables(self.path, old, new)

    def restore(self, plan: int | str, options: ChangeOptions | None = None) -> PlanInForce:
        """Put an earlier plan in force again, with its timetable, rules and roster."""
        from crewdb.stages.restore import restore

        return restore(self.path, plan, options or ChangeOptions())

    def prune(self, keep: int = 0) -> int:
        """Delete the pools not in use, but for the `keep` latest. Returns how many went."""
        from crewdb.stages.history import prune

        return prune(self.path, keep)

    def snapshot(self, file: FilePath, *, pool: bool = False) -> list[str]:
        """Copy the views, as tables, to a file that SQL tools may keep open. Returns their names.

        `pool` adds the large ones: edges, duties and covering_matrix.
        """
        from crewdb.store.snapshot import write_snapshot

        return write_snapshot(self.path, Path(file), pool)

    def check_duty(
        self,
        service_ids: Sequence[str | int],
        rules: RulesSource | None = None,
        overrides: Overrides = None,
    ) -> DutyCheck:
        """Check one duty, given as the ids of its services in order."""
        from crewdb.stages.check import check_duty

        return check_duty(self.path, service_ids, rules, overrides)

    def check(
        self,
        file: FilePath | None = None,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        *,
        plan: int | str | None = None,
    ) -> CheckReport:
        """Check a file of duties, or a stored plan: by default the current one, with its roster."""
        from crewdb.stages.check import check_file_or_plan

        return check_file_or_plan(self.path, file, plan, rules, overrides)

    def sql(self, sql: str, parameters: Parameters = None, *, write: bool = False) -> QueryResult:
        """Run SQL, read-only unless `write` is set."""
        with run_sql(self.path, sql, parameters, write) as (columns, rows):
            return QueryResult(columns, list(rows))

    def query(self, name: str, /, **parameters: object) -> QueryResult:
        """Run a named query."""
        return run_named(self.path, name, **parameters)

    def rules(self) -> Rules:
        """The rules that were last used."""
        from crewdb.stages.in_force import current_rules

        return current_rules(self.path)

    def propose_rules(self) -> str:
        """A commented rule file for the timetable, tried on it, that says what it assumes."""
        from crewdb.stages.rule_proposal import propose_rule_file

        return propose_rule_file(self.path).text

    def explain(self, *service_ids: str) -> Explanation:
        """Of one service, its duty or why it has none; of two, their connection; else the plan."""
        from crewdb.stages.explanations import explain

        return explain(self.path, service_ids)

    def move(
        self,
        service_id: str,
        to: int | str | None,
        *,
        release: bool = False,
        options: ChangeOptions | None = None,
    ) -> EditSummary:
        """Move a service to a duty, or to a new one. `release` drops a duty left illegal."""
        from crewdb.stages.edits import move

        return move(self.path, str(service_id), to, release, options or ChangeOptions())

    def swap(self, first: str, second: str, options: ChangeOptions | None = None) -> EditSummary:
        """Swap what two duties do after these two services."""
        from crewdb.stages.edits import swap

        return swap(self.path, str(first), str(second), options or ChangeOptions())

    def instruct(
        self,
        options: SolveOptions | None = None,
        *,
        lift: Sequence[int] = (),
        day_type: str | None = None,
    ) -> QueryResult:
        """Make the options' locks and connections stand until they are lifted. Lists all."""
        from crewdb.stages.instructions import instruct

        return instruct(self.path, options or SolveOptions(), lift, day_type)

    def give_duty(
        self, person: str, duty: int | str, day: date, *, rewrite_past: bool = False
    ) -> StaffChangeSummary:
        """Give someone, by id or name, a duty on a date, if that is legal."""
        from crewdb.stages.people import give

        return give(self.path, person, duty, day, rewrite_past)

    def take_duty(
        self, person: str, day: date, cover: str | None = None, *, rewrite_past: bool = False
    ) -> StaffChangeSummary:
        """Give someone a day off. Their duty goes to `cover`, or else to a spare person."""
        from crewdb.stages.people import take

        return take(self.path, person, day, cover, rewrite_past)

    def swap_days(
        self, person: str, other: str, days: Sequence[date], *, rewrite_past: bool = False
    ) -> StaffChangeSummary:
        """Swap what two people do on these dates, if that is legal."""
        from crewdb.stages.people import exchange

        return exchange(self.path, person, other, days, rewrite_past)

    def who_can_cover(self, duty: int | str, day: date) -> QueryResult:
        """Those who are free on a date, and whether each may take the duty."""
        from crewdb.stages.people import who_can_cover

        return who_can_cover(self.path, duty, day)

    def pin(
        self, person: str, line: int | None, options: ChangeOptions | None = None
    ) -> StaffChangeSummary:
        """Put someone on a line of `roster_lines` and keep them there. None lifts the pin."""
        from crewdb.stages.people import pin

        return pin(self.path, person, line, options or ChangeOptions())

    def showing(self, day: Day) -> AbstractContextManager[object]:
        """In this `with` block, all that only reads takes that day's plan for the current one."""
        from crewdb.store.days import showing

        return showing(self.path, day)

    def report(self, file: FilePath = "report.html", *, issue: bool = False) -> Path:
        """Write the week as one HTML page. With `issue`, record it as an issue of the roster."""
        from crewdb.output.report import write_report
        from crewdb.store.issues import issuing

        with issuing(self.path, issue):
            return write_report(self.path, Path(file))

    def export(
        self, target: FilePath, format: str | None = None, *, issue: bool = False
    ) -> list[Path]:
        """Write xlsx, json or graphml to a file; or csv, parquet, tods or ics to a folder."""
        from crewdb.output.export import export
        from crewdb.store.issues import issuing

        with issuing(self.path, issue):
            return export(self.path, Path(target), format)

    def status(self) -> dict[str, Any]:
        """The current result of each stage, as a row of its view, or None."""
        from crewdb.store.status import read_status

        with reading(self.path) as connection:
            return read_status(connection)

"""The Python API, and the only place that orders the stages.

Stages are imported when they are called, because a quick `sql` must not wait for numba.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crewdb.errors import InputError
from crewdb.options import (
    DEFAULT_DATABASE,
    DEFAULT_REPAIR_SECONDS,
    DEFAULT_TIME_LIMIT,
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
    PlanSummary,
    PoolSummary,
    QueryResult,
    ReplanSummary,
    RosterSummary,
)
from crewdb.store.connection import reading
from crewdb.store.current import NOTHING, Current, read_current
from crewdb.store.queries import Parameters, run_named, run_sql

if TYPE_CHECKING:
    from crewdb.check.verdicts import CheckReport, DutyCheck
    from crewdb.rules.loader import RulesSource
    from crewdb.rules.rule_book import Rules

FilePath = str | os.PathLike[str]
Overrides = Mapping[str, object] | None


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
        from crewdb.files.timetables.reader import read_timetable
        from crewdb.stages.imports import store_timetable

        return store_timetable(self.path, read_timetable(Path(file), options), os.fspath(file))

    def import_duties(
        self,
        file: FilePath,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: ImportOptions | None = None,
    ) -> PlanSummary:
        """Read duties that were made elsewhere, and make them the current plan."""
        from crewdb.rules.loader import named_rules
        from crewdb.stages.imports import import_duties

        current = self._current() if self.path.exists() else NOTHING
        return import_duties(
            self.path,
            Path(file),
            current,
            *named_rules(rules, overrides, current),
            options or ImportOptions(),
        )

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
        from crewdb.rules.loader import named_rules
        from crewdb.stages.pool import generate
        from crewdb.stages.relief_cuts import timetable_for

        current = self._current()
        chosen = named_rules(rules, overrides, current)
        timetable_id = timetable_for(self.path, current.require("timetable_id"), chosen[0])
        return generate(self.path, timetable_id, *chosen, options or GenerateOptions(), force)

    def solve(self, options: SolveOptions | None = None, *, force: bool = False) -> PlanSummary:
        """Choose the fewest duties that cover the timetable. Ctrl-C keeps the best so far."""
        from crewdb.support.budget import Budget

        options = options or SolveOptions()
        budget = Budget.of(options.time_limit, options.iterations)
        from crewdb.stages.solve import solve

        if options.finish:
            from crewdb.stages.replan import finish

            return finish(self.path, self._current(), options, budget)
        return solve(self.path, self._current(), options, budget, force)

    def roster(
        self,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: RosterOptions | None = None,
        *,
        force: bool = False,
    ) -> RosterSummary:
        """Link the current plan's duties into cycles, and put people and dates on them."""
        from crewdb.rules.loader import named_rules
        from crewdb.stages.roster import roster

        current = self._current()
        plan_id = current.require("plan_id")
        chosen = named_rules(rules, overrides, current)
        return roster(self.path, plan_id, *chosen, options or RosterOptions(), force)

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
        """Import, generate, solve and roster. Nothing is stored if file and rules disagree."""
        imported, pool, _ = self._prepare(
            file, import_options, rules, overrides, generate_options, force, activate=True
        )
        plan, roster = self.solve(options, force=force), None
        if plan.stopped_by != "interrupted" and not self.rules().horizon_days:
            try:
                roster = self.roster(
                    options=roster_options or RosterOptions.after(options or SolveOptions()),
                    force=force,
                )
            except InputError as error:
                raise InputError(
                    f"Plan {plan.plan_id} is stored, with no roster. {error}"
                ) from None
        return PipelineSummary(timetable=imported, pool=pool, plan=plan, roster=roster)

    def replan(
        self,
        file: FilePath | None = None,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: ReplanOptions | None = None,
        *,
        import_options: ImportOptions | None = None,
    ) -> ReplanSummary:
        """Repair the plan and roster. The old ones stay in force until both new ones are ready."""
        from crewdb.stages import replan
        from crewdb.support.budget import Budget

        options = options or ReplanOptions()
        imported, pool, inputs = self._prepare(
            file, import_options, rules, overrides, None, False, False
        )
        standing = replan.Standing.load(self.path, self._current())
        done: dict[str, Any] = {"timetable": imported, "pool": pool}
        if not options.fresh and (
            same := replan.if_unchanged(self.path, inputs, standing, options)
        ):
            return ReplanSummary(**done, plan=same[0], roster=same[1], changes=None, rejected=None)
        if options.time_limit is None and options.iterations is None:
            is_repair = standing.plan and not options.fresh
            seconds = DEFAULT_REPAIR_SECONDS if is_repair else DEFAULT_TIME_LIMIT
            options = replace(options, time_limit=seconds)
        budget = Budget.of(options.time_limit, options.iterations)
        solved, comparison = replan.repair_plan(self.path, inputs, standing, options, budget)

        linked, rejected = (
            None,
            "; ".join(replan.beyond_limits(solved, comparison, None, options)),
        )
        if budget.interrupted.is_set() or solved.facts.claim.stopped_by == "interrupted":
            rejected = "the re-plan was interrupted"
        if not rejected:
            try:
                linked = replan.repair_roster(self.path, solved, comparison, standing, options)
                rejected = "; ".join(replan.beyond_limits(solved, comparison, linked, options))
            except InputError as error:
                rejected = str(error).rstrip(".")
        plan, changes, roster = replan.store(
            self.path, inputs, solved, comparison, None if rejected else linked, standing
        )
        return ReplanSummary(
            **done, plan=plan, roster=roster, changes=changes, rejected=rejected or None
        )

    def disrupt(
        self, at: str, file: FilePath | None = None, options: DisruptionOptions | None = None
    ) -> DisruptionSummary:
        """Re-plan the rest of today from the time `at`. The standing plan stays in force."""
        from crewdb.stages.disruption import disrupt

        return disrupt(self.path, at, Path(file) if file else None, options or DisruptionOptions())

    def assign_dates(self, options: RosterOptions) -> RosterSummary:
        """Put people on the current roster from `options.start`, and leave its cycles alone."""
        from crewdb.stages.roster import extend_dates

        if options.start is None:
            raise InputError("A dated roster needs its first date: add --start YYYY-MM-DD.")
        return extend_dates(self.path, self._current().require("roster_id"), options)

    def sweep(
        self,
        vary: Mapping[str, Sequence[object]],
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: SolveOptions | None = None,
    ) -> QueryResult:
        """Plan every combination of these settings, `timetable` files and `seed`s as a scenario.

        It starts worker processes, so a script must call it under `if __name__ == "__main__":`.
        """
        from crewdb.rules.loader import named_rules
        from crewdb.stages.sweep import sweep

        current = self._current() if self.path.exists() or "timetable" not in vary else NOTHING
        sweep(
            self.path,
            current,
            *named_rules(rules, overrides, current),
            vary,
            options or SolveOptions(),
        )
        return self.query("scenarios")

    def diff(self, old: int | str | None = None, new: int | str | None = None) -> DiffSummary:
        """Compare two plans. The views plan_changes and timetable_changes then list the changes."""
        from crewdb.stages.history import diff_plans

        return diff_plans(self.path, old, new)

    def diff_timetables(self, old: int | None = None, new: int | None = None) -> DiffSummary:
        """Compare two timetables. The view timetable_changes then lists the changes."""
        from crewdb.stages.history import diff_timetables

        return diff_timetables(self.path, old, new)

    def restore(self, plan: int | str) -> PlanSummary:
        """Make an earlier plan current again, with its timetable, rules and roster."""
        from crewdb.stages.history import restore

        return restore(self.path, plan)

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

        ids = [service_ids] if isinstance(service_ids, str) else [*map(str, service_ids)]
        return check_duty(self.path, ids, rules, overrides)

    def check(
        self,
        file: FilePath | None = None,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        *,
        plan: int | str | None = None,
    ) -> CheckReport:
        """Check a file of duties, or a stored plan: by default the current one, with its roster."""
        from crewdb.stages.check import check_file, check_plan

        if file is None:
            return check_plan(self.path, plan, rules, overrides)
        return check_file(self.path, Path(file), rules, overrides)

    def sql(self, sql: str, parameters: Parameters = None, *, write: bool = False) -> QueryResult:
        """Run SQL, read-only unless `write` is set."""
        with run_sql(self.path, sql, parameters, write) as (columns, rows):
            return QueryResult(columns, list(rows))

    def query(self, name: str, /, **parameters: object) -> QueryResult:
        """Run a named query."""
        return run_named(self.path, name, **parameters)

    def rules(self) -> Rules:
        """The rules that were last used."""
        from crewdb.rules.loader import named_rules

        return named_rules(None, None, self._current())[0]

    def propose_rules(self) -> str:
        """A commented rule file for the timetable, with stations proposed from its traffic."""
        from crewdb.rules.proposal import propose_rules
        from crewdb.stages.relief_cuts import load_trips

        timetable = load_trips(self.path, self._current().require("timetable_id"))[1]
        if timetable.kind == "matrix":
            raise InputError("An imported matrix has no stations, so it takes no rules.")
        return propose_rules(timetable)

    def explain(self, *service_ids: str) -> Explanation:
        """Of one service, its duty or why it has none; of two, their connection; else the plan."""
        from crewdb.stages import explanations

        if len(service_ids) > 2:
            raise InputError(
                "Give one service, or two, or none for the whole plan. `crewdb check` takes a duty."
            )
        answers: list[Callable[..., Explanation]] = [
            explanations.explain_plan,
            explanations.explain_service,
            explanations.explain_connection,
        ]
        return answers[len(service_ids)](self.path, *map(str, service_ids))

    def move(self, service_id: str, to: int | None, *, release: bool = False) -> EditSummary:
        """Move a service to a duty, or to a new one. `release` drops a duty left illegal."""
        from crewdb.stages.edits import move

        return move(self.path, str(service_id), to, release)

    def swap(self, first: str, second: str) -> EditSummary:
        """Swap what two duties do after these two services."""
        from crewdb.stages.edits import swap

        return swap(self.path, str(first), str(second))

    def report(self, file: FilePath = "report.html") -> Path:
        """Write the current plan as one HTML page."""
        from crewdb.output.report import write_report

        return write_report(self.path, Path(file))

    def export(self, target: FilePath, format: str | None = None) -> list[Path]:
        """Write xlsx, json or graphml to a file; or csv, parquet, tods or ics to a folder."""
        from crewdb.output.export import export

        return export(self.path, Path(target), format)

    def status(self) -> dict[str, Any]:
        """The current result of each stage, as a row of its view, or None."""
        from crewdb.store.status import read_status

        with reading(self.path) as connection:
            return read_status(connection)

    def _prepare(
        self,
        file: FilePath | None,
        reading_options: ImportOptions | None,
        rules: RulesSource | None,
        overrides: Overrides,
        options: GenerateOptions | None,
        force: bool,
        activate: bool,
    ) -> tuple[ImportSummary, PoolSummary, Current]:
        """Import and generate, once the file and the rules are known to agree."""
        from crewdb.files.timetables.reader import read_timetable
        from crewdb.rules.loader import named_rules
        from crewdb.rules.rule_book import rules_json
        from crewdb.rules.stations import map_stations, require_known_stations
        from crewdb.stages.imports import store_timetable
        from crewdb.stages.pool import generate
        from crewdb.stages.relief_cuts import at_relief_stations, load_trips, timetable_for

        current = self._current() if self.path.exists() or file is None else NOTHING
        chosen, name = named_rules(rules, overrides, current)
        if file is None:
            trips = load_trips(self.path, current.require("timetable_id"))[1]
        else:
            trips = read_timetable(Path(file), reading_options)
        places = at_relief_stations(trips, chosen).places()
        require_known_stations(map_stations(places, chosen), chosen, lambda _: None)
        imported = store_timetable(self.path, trips, os.fspath(file or ""), activate)
        timetable_id = (
            timetable_for(self.path, imported.timetable_id, chosen)
            if trips.calls
            else imported.timetable_id
        )
        pool = generate(
            self.path, timetable_id, chosen, name, options or GenerateOptions(), force, activate
        )
        inputs = Current(timetable_id, pool.pool_id, rules_name=name, rules=rules_json(chosen))
        return imported, pool, inputs

    def _current(self) -> Current:
        with reading(self.path) as connection:
            return read_current(connection)

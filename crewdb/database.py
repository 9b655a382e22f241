"""The Python API. Each method hands its arguments to an operation, the store or an output.

Those are imported when they are called, because a quick `sql` must not wait for numba.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from crewdb.operations.revisions import commands
from crewdb.options import (
    DEFAULT_DATABASE,
    ChangeOptions,
    DisruptionOptions,
    GenerateOptions,
    ImportOptions,
    Overrides,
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
    LegalEdit,
    LinkSummary,
    PipelineSummary,
    PlanInForce,
    PlanSummary,
    PoolSummary,
    QueryResult,
    ReplanSummary,
    RosterSummary,
    StaffChangeSummary,
    Summary,
    UndoSummary,
)
from crewdb.store.queries import Parameters, run_named, run_sql
from crewdb.store.viewpoints import Viewpoint
from crewdb.support.feedback import ProgressCallback, Watch

if TYPE_CHECKING:
    from crewdb.check.verdicts import CheckReport, DutyCheck, Slack
    from crewdb.model.edits import Edit
    from crewdb.operations.change import Change
    from crewdb.operations.state import State
    from crewdb.operations.target import Target
    from crewdb.rules.loader import RulesSource
    from crewdb.rules.rule_book import Rules

FilePath = str | os.PathLike[str]
Day = str | date | None  # a day type, a weekday or a date
Result = TypeVar("Result", bound=Summary | QueryResult)
Answer = TypeVar("Answer")

# The database and the day of the `showing` block that the caller is in.
_showing: ContextVar[tuple[Path, Target] | None] = ContextVar("showing", default=None)


class Database:
    """A crewdb file: `path`, else $CREWDB_DB, else crew.duckdb. It is open only during a call.

    These parameters mean the same in every method that has them.

    - `rules` is a preset's name, a rule file or a `Rules`. Left out, the ones last used apply.
    - `overrides` change single settings of the rules, like {"roster.min_rest_hours": 14}.
    - `options` holds the details of the request. Its class describes each field.
    - `force` runs a stage although its inputs have not changed since its stored result.
    - `dry_run` works the change out and returns the same summary, but stores nothing.
    - `watch` is called with a `Progress` a few times a second, from any thread. If it returns
      True, the search stops and keeps the best that it has.
    - `rewrite_past` lets dates before today change.

    The result of a change has its `warnings`, each a `Notice` with a code.
    """

    def __init__(self, path: FilePath | None = None) -> None:
        self.path = Path(path or os.environ.get("CREWDB_DB") or DEFAULT_DATABASE)

    def __repr__(self) -> str:
        return f"Database({str(self.path)!r})"

    def import_timetable(
        self, file: FilePath, options: ImportOptions | None = None, *, dry_run: bool = False
    ) -> ImportSummary:
        """Read the timetable in `file`, and make it the current one."""
        from crewdb.operations.plans.imports import import_timetable

        return self._apply(
            commands.with_file("import", file),
            lambda change: import_timetable(change, file, options),
            dry_run,
            may_create=True,
        )

    def import_duties(
        self,
        file: FilePath,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: ImportOptions | None = None,
        *,
        dry_run: bool = False,
    ) -> PlanSummary:
        """Read a `file` of duties that were made elsewhere, and make them the current plan."""
        from crewdb.operations.plans.duty_import import import_duties

        reading = options or ImportOptions()
        return self._apply(
            commands.with_file("import --format duties", file),
            lambda change: import_duties(change, Path(file), rules, overrides, reading),
            dry_run,
            may_create=True,
        )

    def import_roster(
        self,
        file: FilePath,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: RosterOptions | None = None,
        *,
        import_options: ImportOptions | None = None,
        dry_run: bool = False,
        watch: ProgressCallback | None = None,
    ) -> LinkSummary:
        """Check the depot's own link in `file`, score it, and put it in force if it is legal.

        `import_options` say how to read it.
        """
        from crewdb.operations.rosters.link_import import import_link

        reading, asked = import_options or ImportOptions(), options or RosterOptions()
        return self._apply(
            commands.with_people(commands.with_file("import --format roster", file), None, asked),
            lambda change: import_link(change, Path(file), rules, overrides, reading, asked),
            dry_run,
            Watch(watch),
            may_create=True,
        )

    def import_matrix(self, file: FilePath, *, dry_run: bool = False) -> PoolSummary:
        """Read a covering matrix from a `file` in the OR-Library layout, as the current pool."""
        from crewdb.operations.plans.imports import import_matrix

        return self._apply(
            commands.with_file("import --format orlib", file),
            lambda change: import_matrix(change, Path(file)),
            dry_run,
            may_create=True,
        )

    def generate(
        self,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: GenerateOptions | None = None,
        *,
        force: bool = False,
        dry_run: bool = False,
        watch: ProgressCallback | None = None,
    ) -> PoolSummary:
        """Find the edges and the legal duties of the current timetable."""
        from crewdb.operations.plans.pools.generate import generate

        return self._apply(
            commands.with_rules("generate", rules, overrides),
            lambda change: generate(change, rules, overrides, options or GenerateOptions(), force),
            dry_run,
            Watch(watch),
        )

    def solve(
        self,
        options: SolveOptions | None = None,
        *,
        force: bool = False,
        dry_run: bool = False,
        watch: ProgressCallback | None = None,
    ) -> PlanSummary:
        """Choose the fewest duties that cover the timetable. Ctrl-C keeps the best so far."""
        options, watching = options or SolveOptions(), Watch(watch)
        # The clock starts first, as the time limit covers loading the optimiser too.
        budget = watching.budget(options.time_limit, options.iterations)
        from crewdb.operations.plans.edits.finish import finish
        from crewdb.operations.plans.solve import solve

        def operation(change: Change) -> PlanSummary:
            if options.finish:
                return finish(change, options, budget)
            return solve(change, options, budget, force)

        return self._apply("solve" + " --finish" * options.finish, operation, dry_run, watching)

    def roster(
        self,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: RosterOptions | None = None,
        *,
        force: bool = False,
        dry_run: bool = False,
        watch: ProgressCallback | None = None,
    ) -> RosterSummary:
        """Put the current plan in force, link duties into cycles, and put people on dates.

        Options that are only about people and dates leave a draft and trial rules where they are.
        """
        from crewdb.operations.rosters.roster import roster

        options = options or RosterOptions()
        return self._apply(
            commands.with_people("roster", overrides, options),
            lambda change: roster(change, rules, overrides, options, force),
            dry_run,
            Watch(watch),
        )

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
        dry_run: bool = False,
        watch: ProgressCallback | None = None,
    ) -> PipelineSummary:
        """Import the timetable in `file`, generate, solve and roster, all as one change.

        `import_options`, `generate_options` and `roster_options` are for the other stages. With
        `start` and `until` in the last, each distinct day of a GTFS feed is planned.
        """
        from crewdb.operations.plans.pipeline import plan
        from crewdb.operations.plans.plan_request import PlanRequest

        solving = options or SolveOptions()
        reading, generating = (
            import_options or ImportOptions(),
            generate_options or GenerateOptions(),
        )
        rostering = roster_options or RosterOptions.after(solving)
        request = PlanRequest(rules, overrides, reading, generating, solving, rostering, force)
        return self._apply(
            commands.with_people(commands.with_file("plan", file), overrides, rostering),
            lambda change: plan(change, file, request),
            dry_run,
            Watch(watch),
            may_create=True,
        )

    def replan(
        self,
        file: FilePath | None = None,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: ReplanOptions | None = None,
        *,
        import_options: ImportOptions | None = None,
        dry_run: bool = False,
        watch: ProgressCallback | None = None,
    ) -> ReplanSummary:
        """Repair plan, roster and dates for new rules, or for the new timetable in `file`.

        `import_options` say how to read it. The old plan stays in force until all is ready.
        """
        from crewdb.operations.plans.replanning.replan import replan

        asked = options or ReplanOptions()
        return self._apply(
            commands.with_rules(commands.with_file("replan", file), rules, overrides),
            lambda change: replan(change, file, rules, overrides, asked, import_options),
            dry_run,
            Watch(watch),
            may_create=bool(file),
        )

    def disrupt(
        self,
        at: str,
        file: FilePath | None = None,
        options: DisruptionOptions | None = None,
        *,
        dry_run: bool = False,
        watch: ProgressCallback | None = None,
    ) -> DisruptionSummary:
        """Re-plan the rest of a day from the time `at`. The standing plan stays in force.

        `file` lists events, beside those in the options.
        """
        from crewdb.operations.day.disrupt import disrupt

        events, asked = Path(file) if file else None, options or DisruptionOptions()
        return self._apply(
            commands.with_file(f"disrupt --at {at}", file),
            lambda change: disrupt(change, at, events, asked),
            dry_run,
            Watch(watch),
        )

    def assign_dates(self, options: RosterOptions, *, dry_run: bool = False) -> RosterSummary:
        """Put people on the roster in force from `options.start`, and leave its cycles alone."""
        from crewdb.operations.rosters.roster import assign_dates

        command = commands.with_people("dates", None, options)
        return self._apply(command, lambda change: assign_dates(change, options), dry_run)

    def sweep(
        self,
        vary: Mapping[str, Sequence[object]],
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        options: SolveOptions | None = None,
        *,
        day: Day = None,
        dry_run: bool = False,
        watch: ProgressCallback | None = None,
    ) -> QueryResult:
        """Plan every combination of the settings, `timetable` files and `seed`s in `vary`.

        `day` chooses the day type to vary. It starts worker processes, so a script must call it
        under `if __name__ == "__main__":`.
        """
        from crewdb.operations.plans.sweeps.sweep import sweep

        solving, chosen = options or SolveOptions(), str(day) if day else None
        return self._apply(
            commands.sweeping(vary),
            lambda change: sweep(change, vary, rules, overrides, solving, chosen),
            dry_run,
            Watch(watch),
            may_create="timetable" in vary,
        )

    def diff(
        self,
        old: int | str | None = None,
        new: int | str | None = None,
        *,
        day: Day = None,
        dry_run: bool = False,
    ) -> DiffSummary:
        """Compare two plans. The views plan_changes and timetable_changes then list the changes.

        `new` is a plan or a day; else the plan of `day`, or the current one. `old` is the same;
        else the plan that `new` was made from.
        """
        from crewdb.operations.plans.comparisons import diff_plans

        chosen = str(day) if day else None
        return self._apply("diff", lambda change: diff_plans(change, old, new, chosen), dry_run)

    def diff_timetables(
        self, old: int | None = None, new: int | None = None, *, dry_run: bool = False
    ) -> DiffSummary:
        """Compare timetable `old` with `new`: by default, the current one with the one before.

        The view timetable_changes then lists the changes.
        """
        from crewdb.operations.plans.comparisons import diff_timetables

        return self._apply("diff", lambda change: diff_timetables(change, old, new), dry_run)

    def restore(
        self, plan: int | str, options: ChangeOptions | None = None, *, dry_run: bool = False
    ) -> PlanInForce:
        """Put the earlier `plan` of this number or name in force again, with its rules."""
        from crewdb.operations.plans.restore import restore

        asked = options or ChangeOptions()
        return self._apply(f"restore {plan}", lambda change: restore(change, plan, asked), dry_run)

    def undo(self, *, rewrite_past: bool = False, dry_run: bool = False) -> UndoSummary:
        """Take back the latest change that still stands, from today on."""
        from crewdb.operations.revisions.undo import undo

        return self._apply("undo", lambda change: undo(change, rewrite_past), dry_run)

    def redo(self, *, rewrite_past: bool = False, dry_run: bool = False) -> UndoSummary:
        """Make the change that was last undone again, from today on."""
        from crewdb.operations.revisions.undo import redo

        return self._apply("redo", lambda change: redo(change, rewrite_past), dry_run)

    def prune(self, keep: int = 0, *, dry_run: bool = False) -> int:
        """Delete the pools not in use, but for the `keep` latest. Returns how many went."""
        from crewdb.store.pruning import prune

        return prune(self.path, keep, dry_run)

    def snapshot(self, file: FilePath, *, pool: bool = False) -> list[str]:
        """Copy the views, as tables, to a `file` that SQL tools may keep open. Returns their names.

        `pool` adds the large ones: edges, duties and covering_matrix.
        """
        from crewdb.store.snapshot import write_snapshot

        return write_snapshot(self._viewpoint(), Path(file), pool)

    def check_duty(
        self,
        service_ids: Sequence[str | int],
        rules: RulesSource | None = None,
        overrides: Overrides = None,
    ) -> DutyCheck:
        """Check one duty, given as its `service_ids` in order."""
        from crewdb.operations.checking import check_duty

        return self._consult(lambda state: check_duty(state, service_ids, rules, overrides))

    def check(
        self,
        file: FilePath | None = None,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        *,
        plan: int | str | None = None,
    ) -> CheckReport:
        """Check a `file` of duties, or a stored `plan`; else the current one and the calendar."""
        from crewdb.operations.checking import check_file, check_plan

        if file is not None:
            return self._consult(lambda state: check_file(state, Path(file), rules, overrides))
        chosen = self._shown_day() if plan is None else plan
        return self._consult(lambda state: check_plan(state, chosen, rules, overrides))

    def slack(
        self,
        within: float = 5,
        rules: RulesSource | None = None,
        overrides: Overrides = None,
        *,
        plan: int | str | None = None,
    ) -> Slack:
        """The duties `within` so many minutes of a limit, and those that a late train would break.

        They are those of a stored `plan`, or else of the current one.
        """
        from crewdb.operations.checking import slack_of_plan

        chosen = self._shown_day() if plan is None else plan
        return self._consult(lambda state: slack_of_plan(state, chosen, within, rules, overrides))

    def sql(
        self, sql: str, parameters: Parameters = None, *, write: bool = False, dry_run: bool = False
    ) -> QueryResult:
        """Run `sql`, read-only unless `write` is set. `parameters` fill its ? or $name marks."""
        with run_sql(self._viewpoint(), sql, parameters, write, dry_run) as (columns, rows):
            return QueryResult(columns, list(rows))

    def query(self, name: str, /, **parameters: object) -> QueryResult:
        """Run the query of this `name`, with the `parameters` that `crewdb query` lists."""
        return run_named(self._viewpoint(), name, **parameters)

    def rules(self) -> Rules:
        """The rules that were last used."""
        from crewdb.rules.loader import named_rules

        return self._consult(lambda state: named_rules(None, None, state.last_rules)[0])

    def propose_rules(self, *, plan: int | str | None = None, usual: bool = False) -> str:
        """A commented rule file for the timetable, tried on it, that says what it assumes.

        It is inferred from `plan`, or from the duties last imported, unless `usual` is set.
        """
        from crewdb.operations.plans.rule_inference import first_rules

        return self._consult(lambda state: first_rules(state, plan, usual)).text

    def explain(self, *service_ids: str) -> Explanation:
        """Explain the plan's size; or, of `service_ids`, one's duty or the connection of two."""
        from crewdb.output.explanations import explain

        return explain(self._viewpoint(), service_ids)

    def move(
        self,
        service_id: str,
        to: int | str | None,
        *,
        release: bool = False,
        options: ChangeOptions | None = None,
        dry_run: bool = False,
    ) -> EditSummary:
        """Move `service_id` `to` a duty, or with None to a new one, if that is legal.

        `release` drops the duty that it leaves, if that one is then illegal.
        """
        from crewdb.model.edits import NEW_DUTY, Move

        move = Move(str(service_id), NEW_DUTY if to is None else str(to), release)
        return self._edit(str(move), [move], options, dry_run)

    def swap(
        self,
        first: str,
        second: str,
        options: ChangeOptions | None = None,
        *,
        dry_run: bool = False,
    ) -> EditSummary:
        """Swap what two duties do after the services `first` and `second`, if that is legal."""
        from crewdb.model.edits import Swap

        swap = Swap(str(first), str(second))
        return self._edit(str(swap), [swap], options, dry_run)

    def edit(
        self,
        edits: FilePath | Sequence[str],
        options: ChangeOptions | None = None,
        *,
        dry_run: bool = False,
    ) -> EditSummary:
        """Make several moves and swaps, judged together: all of them, or none.

        `edits` is a file, or a list of lines like "move 583 --to 17" and "swap 586 620".
        """
        from crewdb.files.edits import read_edits_from

        parsed = read_edits_from(edits)
        return self._edit(commands.editing(parsed), parsed, options, dry_run)

    def legal_targets(
        self, service_id: str, options: ChangeOptions | None = None
    ) -> list[LegalEdit]:
        """For each duty that could take `service_id`, the smallest legal edit that gives it."""
        from crewdb.operations.plans.edits.edit import legal_targets

        asked = options or ChangeOptions()
        return self._consult(lambda state: legal_targets(state, str(service_id), asked))

    def instruct(
        self,
        options: SolveOptions | None = None,
        *,
        lift: Sequence[int] = (),
        day_type: str | None = None,
        dry_run: bool = False,
    ) -> QueryResult:
        """Make the options' locks and connections stand for a `day_type`, and list all that do.

        `lift` ends the instructions of these numbers.
        """
        from crewdb.operations.plans.instructions import instruct

        given = options or SolveOptions()
        return self._apply(
            commands.instructing(given, lift),
            lambda change: instruct(change, given, lift, day_type),
            dry_run,
        )

    def give_duty(
        self,
        person: str,
        duty: int | str,
        day: date,
        *,
        rewrite_past: bool = False,
        dry_run: bool = False,
    ) -> StaffChangeSummary:
        """Give a `person`, by id or name, a `duty` on the date `day`, if that is legal."""
        from crewdb.operations.people.choices import give

        return self._apply(
            f"staff give {person} {duty} {day}",
            lambda change: give(change, person, duty, day, rewrite_past),
            dry_run,
        )

    def take_duty(
        self,
        person: str,
        day: date,
        cover: str | None = None,
        *,
        rewrite_past: bool = False,
        dry_run: bool = False,
    ) -> StaffChangeSummary:
        """Give a `person` the date `day` off. Their duty goes to `cover`, or to someone spare."""
        from crewdb.operations.people.choices import take

        return self._apply(
            f"staff take {person} {day}",
            lambda change: take(change, person, day, cover, rewrite_past),
            dry_run,
        )

    def swap_days(
        self,
        person: str,
        other: str,
        days: Sequence[date],
        *,
        rewrite_past: bool = False,
        dry_run: bool = False,
    ) -> StaffChangeSummary:
        """Swap what one `person` and an `other` do on the dates in `days`, if that is legal."""
        from crewdb.operations.people.choices import exchange

        return self._apply(
            f"staff swap {person} {other} {' '.join(map(str, days))}",
            lambda change: exchange(change, person, other, days, rewrite_past),
            dry_run,
        )

    def who_can_cover(self, duty: int | str, day: date) -> QueryResult:
        """Those who are free on the date `day`, and whether each may take the `duty`."""
        from crewdb.operations.people.choices import who_can_cover

        return self._consult(lambda state: who_can_cover(state, duty, day))

    def pin(
        self,
        person: str,
        line: int | None,
        options: ChangeOptions | None = None,
        *,
        dry_run: bool = False,
    ) -> StaffChangeSummary:
        """Put a `person` on a `line` of roster_lines and keep them there. None lifts the pin."""
        from crewdb.operations.people.pins import pin

        return self._apply(
            f"staff unpin {person}" if line is None else f"staff pin {person} {line}",
            lambda change: pin(change, person, line, options or ChangeOptions()),
            dry_run,
        )

    @contextmanager
    def showing(self, day: Day) -> Iterator[object]:
        """In this `with` block, all that only reads takes the plan of `day` for the current one."""
        if day is None:
            yield None
            return
        from crewdb.operations.target import day_target

        target = self._consult(lambda state: day_target(state, day))
        token = _showing.set((self.path.resolve(), target))
        try:
            yield target
        finally:
            _showing.reset(token)

    def report(
        self, file: FilePath = "report.html", *, issue: bool = False, dry_run: bool = False
    ) -> Path:
        """Write the week to `file` as one HTML page. `issue` records it as the roster's issue."""
        from crewdb.output.export import report

        return report(self._viewpoint(), Path(file), issue, dry_run)

    def export(
        self,
        target: FilePath,
        format: str | None = None,
        *,
        issue: bool = False,
        dry_run: bool = False,
    ) -> list[Path]:
        """Write to `target` in a `format`: a file of xlsx, json or graphml, or a folder.

        A folder takes csv, parquet, tods or ics. `issue` records it as the roster's issue.
        """
        from crewdb.output.export import export

        return export(self._viewpoint(), Path(target), format, issue, dry_run)

    def status(self) -> dict[str, Any]:
        """The current result of each stage, as a row of its view, or None."""
        from crewdb.store.status import read_status

        with self._viewpoint().reading() as connection:
            return read_status(connection)

    def _edit(
        self, command: str, edits: Sequence[Edit], options: ChangeOptions | None, dry_run: bool
    ) -> EditSummary:
        from crewdb.operations.plans.edits.edit import edit

        asked = options or ChangeOptions()
        return self._apply(command, lambda change: edit(change, edits, asked), dry_run)

    def _apply(
        self,
        command: str,
        operation: Callable[[Change], Result],
        dry_run: bool,
        watch: Watch | None = None,
        may_create: bool = False,
    ) -> Result:
        from crewdb.store.transactions import apply

        return apply(
            self.path, command, operation, watch or Watch(), dry_run=dry_run, may_create=may_create
        )

    def _consult(self, question: Callable[[State], Answer]) -> Answer:
        from crewdb.store.transactions import consult

        day = self._shown_day()
        return consult(self.path, lambda state: question(day.shown_in(state) if day else state))

    def _shown_day(self) -> Target | None:
        path, target = _showing.get() or (None, None)
        return target if target and path == self.path.resolve() else None

    def _viewpoint(self) -> Viewpoint:
        if not (day := self._shown_day()):
            return Viewpoint(self.path)
        roster_id = day.period.roster_id if day.period else None
        return Viewpoint(self.path, day.plan_id, roster_id, day.day_type, day.on)

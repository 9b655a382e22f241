"""What a job can do. Each step says what it depends on, and runs only when that has changed."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, ClassVar

from crewdb.database import Database
from crewdb.errors import InputError
from crewdb.model.shown import Shown
from crewdb.options import ImportOptions, ReplanOptions, RosterOptions
from crewdb.results import RosterSummary
from crewdb.rules.loader import empty_rules_error, is_empty, load_rules, presets
from crewdb.scheduler.inbox import Arrival, arrivals, content_hash, latest_arrival
from crewdb.scheduler.job_file import Job
from crewdb.scheduler.job_runs import JobRun, known_arrivals, save_arrivals
from crewdb.store.connection import reading
from crewdb.store.tables.shown import load_shown
from crewdb.support.feedback import log
from crewdb.support.overwrite_guard import make_folder
from crewdb.support.today import today
from crewdb.support.wording import counted, listed

_ROSTERS = "SELECT roster_id FROM store.periods ORDER BY starts"
_HAS_ZONE = "FROM store.calendar_settings WHERE timezone NOT NULL"


@dataclass(frozen=True)
class JobStep(ABC):
    job: Job
    database: Database
    writes_files: ClassVar[bool] = False

    def look_around(self) -> None:  # noqa: B027, as few steps need it
        """Notes what will not be there to see later."""

    def files(self) -> list[Path]:
        """The users' files that must be whole before the step runs."""
        return []

    def inputs(self) -> object:
        """All that the result depends on, or None while there is nothing to work on."""
        current = self.current()
        return current if current.plan_id else None

    @abstractmethod
    def run(self, run: JobRun) -> None: ...

    def fingerprint(self) -> str | None:
        try:
            inputs = self.inputs()
        except InputError as error:
            inputs = str(error)  # so the step runs, and reports this fault once
        return None if inputs is None else hashlib.sha256(repr(inputs).encode()).hexdigest()

    def current(self) -> Shown:
        if not self.database.path.exists():
            return Shown()
        with reading(self.database.path) as connection:
            return load_shown(connection)


class ReplanStep(JobStep):
    def look_around(self) -> None:
        if (folder := self._inbox()) and self.database.path.exists():
            seen = {file.signature: file.arrived for file in self._arrivals(folder)}
            save_arrivals(self.database.path, self.job.name, seen)

    def files(self) -> list[Path]:
        return [file for file in (self._timetable(), self._rules()) if isinstance(file, Path)]

    def inputs(self) -> object:
        settings, timetable, rules = self.job.settings, self._timetable(), self._rules()
        if settings.watch and not timetable:
            return None
        loaded = load_rules(rules, dict(_dotted(settings.set))) if rules else None
        # Without the defaults, a release that adds a setting does not look like a change.
        books = (loaded, settings.file, settings.replan, settings.limits)
        chosen = [book and book.model_dump_json(exclude_defaults=True) for book in books]
        return timetable and content_hash(timetable), chosen, settings.set

    def run(self, run: JobRun) -> None:
        settings, timetable = self.job.settings, self._timetable()
        run.file = str(timetable) if timetable else None
        options = ReplanOptions(**settings.replan.model_dump(), **settings.limits.model_dump())
        if options.since and options.since <= _today(self.job):
            options = replace(options, since=None)  # the date has come, and the file still names it
        overrides = dict(_dotted(settings.set))
        if (rules := self._rules()) and is_empty(load_rules(rules)):
            raise empty_rules_error(str(rules))  # as when it is caught while being saved
        summary = self.database.replan(
            timetable,
            rules,
            overrides,
            options,
            import_options=ImportOptions(**settings.file.model_dump()),
        )
        run.plan_id = summary.plan.plan_id
        if summary.was_interrupted:
            raise KeyboardInterrupt
        if summary.rejected:
            run.fall_short(
                "rejected", f"Plan {run.plan_id} was not put in force: {summary.rejected}."
            )
            return
        if summary.timetable.skipped:
            skipped = counted(summary.timetable.skipped, "faulty trip")
            run.fall_short("short", f"The plan leaves out {skipped}: see the view skipped_trips.")
        if summary.roster:
            _note_effects(run, summary.roster)

    def _timetable(self) -> Path | None:
        if folder := self._inbox():
            return latest_arrival(self._arrivals(folder))
        return self.job.path(watch) if (watch := self.job.settings.watch) else None

    def _inbox(self) -> Path | None:
        watch = self.job.settings.watch
        return self.job.path(watch) if watch and self.job.path(watch).is_dir() else None

    def _arrivals(self, folder: Path) -> list[Arrival]:
        known = known_arrivals(self.database.path, self.job.name)
        return arrivals(folder, self.job.settings.pattern, known)

    def _rules(self) -> str | Path | None:
        rules = self.job.settings.rules
        return rules if rules is None or rules in presets() else self.job.path(rules)


class DatesStep(JobStep):
    def files(self) -> list[Path]:
        dates = self.job.settings.dates
        return [self.job.path(file) for file in (dates.staff, dates.leave) if file]

    def inputs(self) -> object:
        if not self.current().plan_id or not (rosters := self.database.sql(_ROSTERS).rows):
            return None
        staff = [content_hash(file) for file in self.files()]
        return rosters[-1][0], self._start(), self.job.settings.dates.days, staff

    def run(self, run: JobRun) -> None:
        staff, days = self.job.settings.dates.staff, self.job.settings.dates.days
        if not staff and not self.current().staffing_id:
            raise InputError(f"{self.job.file}: no staff are stored yet, so set dates.staff.")
        leave, zone = self.job.settings.dates.leave, self.job.settings.timezone
        options = RosterOptions(
            staff=staff and self.job.path(staff),
            leave=leave and self.job.path(leave),
            start=self._start(),
            days=days,
            timezone=None if self.database.sql(_HAS_ZONE).rows else zone,
        )
        _note_effects(run, self.database.assign_dates(options))

    def _start(self) -> date:
        return coming_monday(_today(self.job))


class PruneStep(JobStep):
    def inputs(self) -> object:
        if not self.current().plan_id:
            return None
        pools = self.database.sql("SELECT max(pool_id) FROM store.pools").rows
        return self.current().pool_id, pools, self.job.settings.prune.keep

    def run(self, run: JobRun) -> None:
        self.database.prune(self.job.settings.prune.keep)


class ExportStep(JobStep):
    writes_files = True

    def inputs(self) -> object:
        return (state := super().inputs()) and (state, self.job.settings.export)

    def run(self, run: JobRun) -> None:
        folder = self.job.path(self.job.settings.export.folder)
        make_folder(folder)
        for name in self.job.settings.export.formats:
            self.database.export(folder, name)


class ReportStep(JobStep):
    writes_files = True

    def inputs(self) -> object:
        return (state := super().inputs()) and (state, self.job.settings.report)

    def run(self, run: JobRun) -> None:
        self.database.report(self.job.path(self.job.settings.report.file))


class SnapshotStep(JobStep):
    writes_files = True

    def inputs(self) -> object:
        return (state := super().inputs()) and (state, self.job.settings.snapshot)

    def run(self, run: JobRun) -> None:
        settings = self.job.settings.snapshot
        self.database.snapshot(self.job.path(settings.file), pool=settings.pool)


STEPS: dict[str, type[JobStep]] = {
    "replan": ReplanStep,
    "dates": DatesStep,
    "prune": PruneStep,
    "export": ExportStep,
    "report": ReportStep,
    "snapshot": SnapshotStep,
}


def steps_of(job: Job, database: Path) -> dict[str, JobStep]:
    return {name: STEPS[name](job, Database(database)) for name in job.settings.steps}


def coming_monday(day: date) -> date:
    return day + timedelta(7 - day.weekday())


def _today(job: Job) -> date:
    return today(job.zone)


def _note_effects(run: JobRun, roster: RosterSummary) -> None:
    if roster.dates and (changed := roster.dates.changed_by_person):
        whose = listed(f"{staff_id} ({days})" for staff_id, days in changed.items())
        log.info(f"{counted(roster.dates.changed_days, 'person-day')} changed: {whose}.")
    if day := roster.old_timetable_returns:
        run.fall_short("short", f"The old timetable returns on {day}, with a later version.")
    if roster.unworked_trains:
        trains = counted(roster.unworked_trains, "train")
        run.fall_short("short", f"No crew drives {trains} at a change of plan: see `crewdb check`.")
    if roster.open_duties:
        open_duties = counted(roster.open_duties, "duty")
        run.fall_short("short", f"Nobody can take {open_duties}: see `crewdb query open-duties`.")


def _dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `roster.week_days = 7` as nested tables, and an override wants it flat again."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value

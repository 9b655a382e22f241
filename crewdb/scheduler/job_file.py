"""Job files."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from tzlocal import get_localzone

from crewdb.errors import InputError, suggestion
from crewdb.options import DEFAULT_CHANGE_PRICE
from crewdb.output.export import FORMATS
from crewdb.rules.validation import Amount, Count, Names, Settings, read_toml, validate
from crewdb.scheduler.triggers import Cron

# In the order in which they run. Each has a table of settings here, and an entry in steps.STEPS.
STEP_NAMES = ("replan", "dates", "prune", "export", "report", "snapshot")
_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def _seconds(value: Any) -> float:
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?([smhd])", str(value))
    if not found or float(found[1]) * _UNITS[found[2]] > 366 * _UNITS["d"]:
        raise ValueError('expected a length of time up to a year, like "30s", "5m", "2h" or "1d"')
    return float(found[1]) * _UNITS[found[2]]


def _cron_line(line: str) -> str:
    Cron(line, UTC)
    return line


def _zone_name(name: str) -> str:
    if name not in (known := available_timezones()):
        hint = suggestion(name, known) or " Write it like Asia/Kolkata."
        raise ValueError(f"there is no such time zone.{hint.removesuffix('.')}")
    return name


def _step_names(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names or not set(names) <= set(STEP_NAMES):
        raise ValueError(f"the steps are {', '.join(STEP_NAMES)}")
    return tuple(name for name in STEP_NAMES if name in names)


def _format_names(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names or not set(names) <= set(FORMATS):
        raise ValueError(f"the formats are {', '.join(FORMATS)}")
    return names


def _command(value: Any) -> Any:
    words = value if isinstance(value, list) else [value]
    if not words or not all(isinstance(word, str) for word in words):
        raise ValueError("expected a shell command, or a list of a program and its arguments")
    return value


Duration = Annotated[float, BeforeValidator(_seconds)]
Command = Annotated[str | list[str], BeforeValidator(_command)]


class File(Settings):
    """How to read the watched file."""

    sheet: str | None = None
    encoding: str | None = None
    columns: dict[str, str] = {}
    date: datetime.date | None = None
    service_ids: Names = ()
    routes: Names = ()
    modes: Names = ()
    times: Literal["minutes", "clock"] | None = None
    skip_faulty: bool = False
    feed: str | None = None


class Replan(Settings):
    change_price: Annotated[Amount, Field(le=10)] = DEFAULT_CHANGE_PRICE
    fresh: bool = False
    time_limit: Annotated[Amount, Field(gt=0)] | None = None
    iterations: Annotated[Count, Field(ge=1)] | None = None
    seed: Count = 0
    cover: bool | None = None
    day_type: str | None = Field(default=None, alias="for")
    since: datetime.date | None = Field(default=None, alias="from")


class ReplanLimits(Settings):
    max_duties: Count | None = None
    max_extra_duties: Count | None = None
    max_uncovered: Count | None = None
    max_gap_percent: Amount | None = None
    max_changed_percent: Amount | None = None
    max_crews: Count | None = None
    allow_more_uncovered: bool = False


class Dates(Settings):
    staff: str | None = None
    leave: str | None = None
    days: Annotated[Count, Field(ge=1, le=800)] = 7


class Prune(Settings):
    keep: Count = 0


class Export(Settings):
    folder: str = "exports"
    formats: Annotated[Names, AfterValidator(_format_names)] = ("csv",)


class Report(Settings):
    file: str = "report.html"


class Snapshot(Settings):
    file: str = "snapshot.duckdb"
    pool: bool = False


class JobSettings(Settings):
    description: str = ""
    enabled: bool = True
    cron: Annotated[str, AfterValidator(_cron_line)] | None = None
    every: Annotated[Duration, Field(gt=0)] | None = None
    timezone: Annotated[str, AfterValidator(_zone_name)] | None = None
    retry_after: Duration = 600

    watch: str | None = None
    pattern: str = "*"
    settle: Duration = 5
    rules: str | None = None
    set: dict[str, Any] = {}

    steps: Annotated[Names, AfterValidator(_step_names)] = ("replan",)
    file: File = File()
    replan: Replan = Replan()
    limits: ReplanLimits = ReplanLimits()
    dates: Dates = Dates()
    prune: Prune = Prune()
    export: Export = Export()
    report: Report = Report()
    snapshot: Snapshot = Snapshot()

    on_success: Command | None = None
    on_failure: Command | None = None
    hook_timeout: Duration = 60

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.cron and self.every:
            raise ValueError("set cron or every, not both")
        if "replan" in self.steps and not (self.watch or self.rules):
            raise ValueError("the replan step needs watch (a file or folder), rules, or both")
        tables = {name: name for name in STEP_NAMES}
        tables |= dict.fromkeys(("watch", "rules", "set", "limits"), "replan")
        for key, step in tables.items():
            if key in self.model_fields_set and step not in self.steps:
                raise ValueError(f'{key} is set, but "{step}" is not among the steps')
        return self


@dataclass(frozen=True)
class Job:
    file: Path
    settings: JobSettings
    is_dry_run: bool = False  # on a copy of the database, so it writes no file and runs no hook

    @property
    def name(self) -> str:
        return self.file.stem

    @property
    def zone(self) -> tzinfo:
        return ZoneInfo(self.settings.timezone) if self.settings.timezone else get_localzone()

    @property
    def cron(self) -> Cron | None:
        return Cron(self.settings.cron, self.zone) if self.settings.cron else None

    def for_days(self, day_type: str | None, since: datetime.date | None) -> "Job":
        """The job with these in place of its own `for` and `from`, where they are given."""
        given = {"day_type": day_type, "since": since}
        replan = self.settings.replan.model_copy(update={k: v for k, v in given.items() if v})
        return replace(self, settings=self.settings.model_copy(update={"replan": replan}))

    def path(self, written: str) -> Path:
        """Paths in a job file start from its folder."""
        return (self.file.parent / Path(written).expanduser()).resolve()


def load_jobs(folder: Path, names: Sequence[str] = ()) -> list[Job]:
    """The jobs named, each by its name or its file, or else all those in the folder."""
    if folder.is_file():
        known = {folder.stem: folder}
    else:
        known = {file.stem: file for file in sorted(folder.glob("[!.]*.toml"))}
    files = [_find(name, known, folder) for name in names] or list(known.values())
    if not files:
        raise InputError(
            f"There are no job files in {folder}. `crewdb example jobs` writes some to start from."
        )
    return [Job(f.absolute(), validate(JobSettings, read_toml(f), str(f))) for f in files]


def _find(name: str, known: dict[str, Path], folder: Path) -> Path:
    if name in known:
        return known[name]
    if not Path(name).exists():
        raise InputError(f"There is no job {name} in {folder}.{suggestion(name, known)}")
    return Path(name)

"""The options that say which days a command is about."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, overload

import typer

from crewdb.options import ChangeOptions

DATE_FORMATS = ["%Y-%m-%d"]


def date_option(*names: str, help: str) -> Any:
    return typer.Option(*names, formats=DATE_FORMATS, metavar="YYYY-MM-DD", help=help)


ForDayType = Annotated[
    str | None, typer.Option("--for", metavar="DAY-TYPE", help="The day type to change.")
]
OtherPlan = Annotated[
    str | None, typer.Option("--plan", metavar="PLAN", help="Another stored plan.")
]
ForDay = Annotated[
    str | None,
    typer.Option("--for", metavar="DAY", help="Take the plan of this day type, weekday or date."),
]
Since = Annotated[
    datetime | None, date_option("--from", help="The first date to change; else tomorrow.")
]
Until = Annotated[datetime | None, date_option("--to", help="The last date to assign.")]
RewritePast = Annotated[
    bool, typer.Option("--rewrite-past", help="Allow dates before today to change.")
]
Improve = Annotated[
    int, typer.Option(metavar="DAYS", help="Improve the roster, changing at most so many days.")
]
StaffFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="People: id, name, base and leave.")
]


@overload
def as_date(given: datetime) -> date: ...
@overload
def as_date(given: None) -> None: ...
def as_date(given: datetime | None) -> date | None:
    return given.date() if given else None


def change_options(
    day_type: str | None, since: datetime | None, rewrite_past: bool
) -> ChangeOptions:
    return ChangeOptions(day_type=day_type, since=as_date(since), rewrite_past=rewrite_past)

"""The `instruct` command, and the restrictions that it shares with `solve`."""

from dataclasses import replace
from typing import Annotated

import typer

from crewdb.cli.app import Db, DryRun, Json, database
from crewdb.cli.calendar_options import ForDayType
from crewdb.cli.imports import Texts
from crewdb.cli.row_formats import print_json, print_table
from crewdb.errors import InputError
from crewdb.options import DutyName, SolveOptions

Lock = Annotated[
    Texts, typer.Option(metavar="DUTY", help="Keep a duty: its number or name, or its services.")
]
Forbid = Annotated[Texts, typer.Option(metavar="DUTY", help="Never use this duty.")]
Connect = Annotated[Texts, typer.Option(metavar="A,B", help="Service B must follow A.")]
Disconnect = Annotated[Texts, typer.Option(metavar="A,B", help="Service B must not follow A.")]


def instruct(
    lock: Lock = None,
    forbid: Forbid = None,
    connect: Connect = None,
    disconnect: Disconnect = None,
    lift: Annotated[
        list[int] | None, typer.Option(metavar="N", help="End the instruction of this number.")
    ] = None,
    day_type: ForDayType = None,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Give, lift and list the instructions that stand through every re-plan.

    Example: crewdb instruct --lock 17 --disconnect 18,583
    """
    options = restricted(SolveOptions(), lock, forbid, connect, disconnect)
    standing = database(db).instruct(options, lift=lift or (), day_type=day_type, dry_run=dry_run)
    if json:
        print_json(standing.dicts())
    elif standing.rows:
        print_table(standing.columns, standing.rows)
    else:
        print("There are no standing instructions.")


def restricted(
    options: SolveOptions, lock: Texts, forbid: Texts, connect: Texts, disconnect: Texts
) -> SolveOptions:
    return replace(
        options,
        lock=[*map(_duty_name, lock or ())],
        forbid=[*map(_duty_name, forbid or ())],
        connect=[*map(_service_pair, connect or ())],
        disconnect=[*map(_service_pair, disconnect or ())],
    )


def _duty_name(text: str) -> DutyName:
    return int(text) if text.isdecimal() else [text]


def _service_pair(text: str) -> tuple[str, str]:
    ids = [part.strip() for part in text.split(",")] if "," in text else text.split()
    if len(ids) != 2:
        raise InputError(f"A connection is two service ids, like 18,583, but got {text!r}.")
    return ids[0], ids[1]

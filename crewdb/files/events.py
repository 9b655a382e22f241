"""Reads a file of what went wrong today."""

from collections.abc import Callable
from pathlib import Path

from crewdb.errors import faults_error
from crewdb.files.tables.table import read_table

HEADERS = {
    "event": ("Event", "Type", "Kind", "Action"),
    "service": ("Service", "Service ID", "Train"),
    "duty": ("Duty", "Duty ID", "Crew"),
    "person": ("Person", "Staff", "Staff ID", "Name", "Driver"),
    "minutes": ("Minutes", "Delay", "Delay Minutes"),
}
_EVENTS = {
    **dict.fromkeys(("delay", "delayed", "late"), "delay"),
    **dict.fromkeys(("absent", "absence"), "absent"),
    **dict.fromkeys(("cancel", "cancelled", "canceled", "cancellation"), "cancel"),
}


def read_events(path: Path, add: Callable[[str, str, object], None]) -> None:
    """`add` takes each event, its subject and its minutes. It raises ValueError for a bad one."""
    table, faults = read_table(path, HEADERS, ("event",), full_totals=True), []
    table.warn_of_unused()
    for row in table.rows:
        text = table.cell(row, "event")
        try:
            if (event := _EVENTS.get(text.casefold())) is None:
                raise ValueError(f"{text!r} is not delay, cancel or absent")
            if event != "absent":
                subject = table.identifier(row, "service")
            else:
                column = "person" if table.cell(row, "person") else "duty"
                subject = f"{column}:{table.identifier(row, column)}"
            add(event, subject, table.cell(row, "minutes"))
        except ValueError as error:
            faults.append(f"row {row.number}: {error}.")
    if faults:
        raise faults_error(table.source, faults)

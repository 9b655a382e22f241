"""What tables of services and of stops have in common: names, rakes, days and other columns."""

from crewdb.files.services.headers import HEADERS, RUN_HEADERS
from crewdb.files.tables.table import Table
from crewdb.files.tables.times import has_weekday
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key

_NO_RAKE = {"", "nostepback", "no", "none", "null", "nan", "na", "nil"}


def id_field(table: Table) -> str:
    if not {"service_id", "train"} & table.columns.keys():
        table.require(HEADERS, ["service_id"])
    return "service_id" if "service_id" in table.columns else "train"


def is_weekly(table: Table) -> bool:
    """One label on every row, such as Mon-Fri, only says which kind of day this is."""
    if any(map(has_weekday, {table.cell(row, "start_time") for row in table.rows})):
        return True
    labels = {table.cell(row, "days").casefold() for row in table.rows}
    return len(labels) > 1 or labels <= {"daily", "1111111"}


def read_rake(text: str) -> str | None:
    # A rake may well be called NO or NA, so those spellings in capitals are kept.
    return None if column_key(text) in _NO_RAKE and text not in ("NO", "NA") else text


def warn_of_no_rakes(table: Table) -> None:
    text = f"{table.source} has no rake column, so every connection counts as a change of rake."
    if runs := [table.header.cells[position] for position in table.unused(RUN_HEADERS)]:
        text += f' If each {runs[0]} is one rake, add --column "rake={runs[0]}".'
    warn(text, "input_suspect")


def extra_columns(table: Table) -> dict[str, int]:
    extras: dict[str, int] = {}
    for position, header in enumerate(table.header.cells):
        if position in table.columns.values() or column_key(header).startswith("unnamed"):
            continue
        if header:
            extras[f"{header} {position + 1}" if header in extras else header] = position
        elif position and any(any(row.cells[position : position + 1]) for row in table.rows):
            extras[f"column {position + 1}"] = position
    return extras


def column_of_runs(table: Table, field: str) -> int | None:
    """The one within which trips are numbered, if many numbers repeat. A few would be slips."""
    numbers = [table.cell(row, field) for row in table.rows]
    if field == "train" or is_weekly(table) or 4 * len(set(numbers)) > 3 * len(numbers):
        return None
    if not column_key(table.header.cells[table.columns[field]]).startswith("trip"):
        return None
    named = [table.columns[each] for each in ("rake", "train") if each in table.columns]
    for position in [*named, *table.unused(RUN_HEADERS)]:
        if len({(row.cell(position), table.cell(row, field)) for row in table.rows}) == len(
            numbers
        ):
            return position
    return None

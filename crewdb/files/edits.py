"""Reads moves and swaps: from lines as they would be typed, or from a table."""

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from crewdb.errors import InputError, faults_error
from crewdb.files.tables.formats import read_sheets
from crewdb.files.tables.table import read_table
from crewdb.files.text import read_bytes, read_text
from crewdb.model.edits import Edit, Move, Swap

HEADERS = {
    "edit": ("Edit", "Action", "Command", "Type", "Kind"),
    "service": ("Service", "Service ID", "First", "First Service", "Train"),
    "to": ("To", "Duty", "To Duty", "Duty ID"),
    "other": ("With", "Second", "Second Service", "Other", "Other Service"),
}
_TYPED_LINE = re.compile(r"\s*(crewdb +)?(move|swap) +[^\s,;|]", re.IGNORECASE)
_BINARY_FILES = (b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0")
_FORMS = "Write `move SERVICE --to DUTY` or `swap SERVICE SERVICE`"

# A row's number, with its text or its cells.
Entry = tuple[int, str | Sequence[str]]


def read_edits_from(source: str | os.PathLike[str] | Sequence[str]) -> list[Edit]:
    if isinstance(source, str | os.PathLike):
        return _read_file(Path(source))
    return _edits(enumerate(source, start=1), "The edits")


def _read_file(path: Path) -> list[Edit]:
    if not read_bytes(path, 8).startswith(_BINARY_FILES):
        lines = read_text(path).splitlines()
        if any(map(_TYPED_LINE.match, lines)) or all(map(_is_remark, lines)):
            return _edits(enumerate(lines, start=1), str(path))
    return _edits(_table_entries(path), str(path))


def _is_remark(line: str) -> bool:
    return line.strip()[:1] in ("", "#")


def _table_entries(path: Path) -> Iterator[Entry]:
    """With no header, a row has the words of an edit in order, or the whole edit in one cell."""
    rows = next((sheet.rows for sheet in read_sheets(path) if sheet.rows), [])
    filled = [(row.number, [*filter(None, row.cells)]) for row in rows if any(row.cells)]
    filled = [(number, cells) for number, cells in filled if not _is_remark(cells[0])]
    if not filled or filled[0][1][0].split()[0].lower() in ("move", "swap", "crewdb"):
        yield from ((n, cells[0] if len(cells) == 1 else cells) for n, cells in filled)
        return
    table = read_table(path, HEADERS, ("edit", "service"), full_totals=True)
    table.warn_of_unused()
    for row in table.rows:
        others = (table.identifier(row, name) for name in ("to", "other") if table.cell(row, name))
        service = [table.identifier(row, "service")] if table.cell(row, "service") else []
        yield row.number, [table.cell(row, "edit"), *service, *others]


def _edits(entries: Iterable[Entry], source: str) -> list[Edit]:
    edits, faults = [], []
    for number, entry in entries:
        try:
            commands = _commands(entry) if isinstance(entry, str) else [entry]
            edits += [e for words in commands for e in _command(words, f"{source}: row {number}")]
        except ValueError as error:
            faults.append(f"row {number}: {error}.")
    if faults:
        raise faults_error(source, faults)
    if not edits:
        raise InputError(f"{source}: there are no edits. {_FORMS}, one to a line.")
    return edits


def _commands(line: str) -> list[list[str]]:
    """A # begins a remark, and a ; parts two edits on one line."""
    lexer = shlex.shlex(re.sub(r"(^|\s)#.*", "", line), posix=True, punctuation_chars=";")
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    lexer.whitespace += "\xa0"
    try:
        return [[*words] for ends, words in groupby(lexer, ";".__eq__) if not ends]
    except ValueError:
        raise ValueError("a quotation mark is not closed") from None


def _command(words: Sequence[str], source: str) -> list[Edit]:
    verb, *rest = words[words[0] == "crewdb" and len(words) > 1 :]
    rest = [
        part for word in rest for part in (word.split("=", 1) if word[:5] == "--to=" else [word])
    ]
    if release := "--release" in rest:
        rest.remove("--release")
    if option := next((word for word in rest if word.startswith("--") and word != "--to"), None):
        raise ValueError(f"{option} holds for all the edits, so give it to `crewdb edit` itself")
    if is_worded := len(rest) > 2 and rest[-2].lower() in ("--to", "to", "with"):
        del rest[-2]
    if verb.lower() == "move" and "--to" not in rest and (len(rest) == 2 or is_worded):
        return [Move(service_id, rest[-1], release, source) for service_id in rest[:-1]]
    if verb.lower() == "swap" and "--to" not in rest and len(rest) == 2 and not release:
        return [Swap(rest[0], rest[1], source)]
    raise ValueError(f"{' '.join(words)!r} is not an edit. {_FORMS}")

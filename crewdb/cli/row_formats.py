"""Prints rows as an aligned table, as CSV or as JSON."""

import csv
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import IO, Any

from crewdb.output.values import plain, printable

MOST_TABLE_ROWS = 10_000
Rows = Iterable[Sequence[Any]]


def print_json(value: Any) -> None:
    print(json.dumps(plain(value), indent=2, ensure_ascii=False))


def print_table(columns: Sequence[str], rows: Rows, out: IO[str] | None = None) -> None:
    rows = iter(rows)
    values = [[plain(value) for value in row] for row in islice(rows, MOST_TABLE_ROWS)]
    is_numeric = [
        all(isinstance(row[n], int | float | None) for row in values) for n in range(len(columns))
    ]
    lines = [[_visible(cell) for cell in line] for line in (columns, *values)]
    widths = [max(_width(line[n]) for line in lines) for n in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = []
        for cell, width, right in zip(line, widths, is_numeric, strict=True):
            padding = " " * (width - _width(cell))
            cells.append(padding + cell if right else cell + padding)
        print("  ".join(cells).rstrip(), file=out)
    if next(rows, None) is not None:
        print(f"Only {MOST_TABLE_ROWS:,} rows are shown. --format csv gives all.", file=sys.stderr)


def print_records(records: Sequence[Mapping[str, Any]]) -> None:
    print_table([*records[0]], ([*record.values()] for record in records))


def print_csv(columns: Sequence[str], rows: Rows, out: IO[str]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([v if type(v) in (int, str) else _text(plain(v)) for v in row] for row in rows)


def print_json_rows(columns: Sequence[str], rows: Rows, out: IO[str]) -> None:
    names = [f"{c}_{n + 1}" if c in columns[:n] else c for n, c in enumerate(columns)]
    separator = "\n"
    out.write("[")
    for row in rows:
        record = dict(zip(names, map(plain, row), strict=True))
        out.write(separator + json.dumps(record, ensure_ascii=False))
        separator = ",\n"
    out.write("\n]\n")


def _text(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(v, str) and " " not in v for v in value):
        return " ".join(value)
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value)


def _visible(value: Any) -> str:
    return printable(_text(round(value, 4) if isinstance(value, float) else value))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)

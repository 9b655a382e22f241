"""Reads a covering matrix in the OR-Library layout.

It holds the numbers of rows and columns, then for each column its cost, its length and its rows,
counted from 1.
"""

import math
from pathlib import Path
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.files.text import read_text

MOST_ROWS = 1_000_000


class CoveringMatrix(NamedTuple):
    row_count: int
    costs: list[float]
    columns: list[list[int]]


def read_orlib(path: Path) -> CoveringMatrix:
    text = read_text(path)
    words, position = text.split(), 0

    def fault(cause: str) -> InputError:
        seen = line = 0
        for line, content in enumerate(text.splitlines(), start=1):  # noqa: B007
            if (seen := seen + len(content.split())) >= position:
                break
        return InputError(f"{path}: row {line}: {cause}.")

    def take(what: str, least: float, most: float, kind: type = int) -> float:
        nonlocal position
        if position == len(words):
            raise fault(f"the file ends where {what} should be")
        position += 1
        try:
            number: float = kind(words[position - 1])
        except ValueError:
            number = math.nan
        if not least <= number <= most:
            raise fault(
                f"{what} is {words[position - 1]!r}, not a number from {least:g} to {most:g}"
            )
        return number

    row_count = int(take("the number of rows", 1, MOST_ROWS))
    costs, columns = [], []
    for column in range(1, int(take("the number of columns", 1, 1e9)) + 1):
        costs.append(take(f"the cost of column {column}", 0, 1e12, float))
        length, name = (
            int(take(f"the length of column {column}", 1, row_count)),
            f"a row of column {column}",
        )
        columns.append([int(take(name, 1, row_count)) for _ in range(length)])
        if len(set(columns[-1])) < length:
            raise fault(f"column {column} lists a row twice")
    if position < len(words):
        position += 1
        raise fault(f"there is more after the last of the {len(columns)} columns")
    return CoveringMatrix(row_count, costs, columns)

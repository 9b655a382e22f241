"""Tells which rows of a printed timetable are those of stations."""

import re

from crewdb.files.books import cells
from crewdb.files.tables.cells import Row


def label(row: Row) -> str:
    """The first words of a row that are no time, number or mark, and head no margin."""
    distance = ""
    for text in row.cells:
        if text and _is_wordy(text):
            if not cells.is_margin(text):
                return text
            distance = distance or text * cells.is_distance(text)
    return distance


def _is_wordy(text: str) -> bool:
    if cells.timing(text) or cells.timing(text, True) or not any(map(str.isalpha, text)):
        return False
    return len(text) == 1 and text.isupper() if cells.is_no_call(text) or cells.role(text) else True


def _may_be_station(row: Row) -> bool:
    return bool(label(row)) and any(cells.timing(text, True) for text in row.cells)


def timed_rows(rows: list[Row], has_plain_numbers: bool) -> set[int]:
    """Those of stations that have a time. A train's number may look like one."""
    distances = {
        position
        for row in rows
        for position, text in enumerate(row.cells)
        if cells.is_distance(text)
        and (text != label(row) or any(map(cells.heads_stations, row.cells)))
    }
    timed: set[int] = set()
    body: list[Row] = []
    for position, row in enumerate(rows):
        times = [
            t
            for n, t in enumerate(row.cells)
            if n not in distances and t and cells.timing(t, has_plain_numbers)
        ]
        name = label(row)
        if not times or cells.is_attribute(name):
            continue
        if has_plain_numbers and not any(":" in time for time in times):
            if any(cells.names_trains(t) or cells.heads_stations(t) for t in row.cells if t):
                continue
            following = next(filter(_may_be_station, rows[position + 1 : position + 4]), None)
            is_seam = row.number - 1 not in timed or (following and may_begin(body, following))
            if (
                name.casefold() in ("", "up", "down")
                and is_seam
                and not any(map(cells.role, row.cells))
            ):
                continue
        elif cells.heads_stations(name) and not any(re.search("[:.]", t) for t in times):
            continue
        timed.add(row.number)
        body.append(row)
    return timed


def stations_of(rows: list[Row], timed: set[int]) -> set[str]:
    """Of a station's arrival and departure rows, the one with its name may have no time."""
    names = [cells.station_and_role(label(row))[0] for row in rows]
    names = ["" if cells.is_attribute(name) else name for name in names]
    roles = [{cells.role(text) for text in row.cells[:6]} for row in rows]
    stations = set()
    for n, row in enumerate(rows):
        if row.number not in timed:
            continue
        near = names[max(0, n - 3) : n + 1][::-1]
        if "arrival" in roles[n] and any("departure" in each for each in roles[n + 1 : n + 2]):
            near.insert(1, names[n + 1])
        name = next(filter(None, near), "")
        if name and not cells.heads_stations(name) and not cells.names_trains(name):
            stations.add(name)
    return stations


def may_begin(above: list[Row], row: Row) -> bool:
    """A block begins where the one above began or, for the other direction, where it ended."""
    if not above or not (name := label(row)):
        return False
    is_departure = any(cells.role(text) for text in row.cells if text)
    return name == label(above[0]) or (name == label(above[-1]) and not is_departure)

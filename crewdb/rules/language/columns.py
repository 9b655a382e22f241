"""The names that a formula may read. Times are minutes from the midnight of the duty's day."""

from crewdb.model.clock import MINUTE
from crewdb.model.timetable import Service
from crewdb.rules.language.terms import LARGEST, Term, Type, Value, term

# Two years: far beyond any duty, and yet no sum of them looks like a missing value.
FURTHEST = 1e6


def _columns(type_: Type, low: float, high: float, *names: str) -> dict[str, Term]:
    return {name: term("column", (), name, type_, low, high) for name in names}


OF_SERVICE = (
    _columns("number", 0, FURTHEST, "minutes", "driving", "distance")
    | _columns("truth", 0, 1, "is_riding")
    | _columns("text", 0, LARGEST, "service_id", "rake", "start_station", "end_station")
    | _columns("text", 0, LARGEST, "other_work")
)
# Where the checker is given services that overlap, their gap counts as 0.
OF_GAP = (
    _columns("number", 0, FURTHEST, "gap", "transfer")
    | _columns("truth", 0, 1, "has_gap", "changes_rake", "is_rest")
    | _columns("text", 0, LARGEST, "gap_station")
)
OF_TIME = _columns("number", -FURTHEST, FURTHEST, "departs", "arrives", "gap_start")
OF_DUTY = (
    _columns("number", -FURTHEST, FURTHEST, "sign_on", "sign_off")
    | _columns("number", 0, FURTHEST, "length")
    | _columns("text", 0, LARGEST, "base")
)
OF_ROW = OF_SERVICE | OF_GAP | OF_TIME
COLUMNS = OF_ROW | OF_DUTY
STATIONS = "start_station", "end_station", "gap_station"

# A column of the timetable's file is read as service.NAME.
CELL = "service."


def cell(header: str, type_: Type) -> Term:
    high = LARGEST if type_ == "text" else FURTHEST
    return term("column", (), CELL + header, type_, 0, high)


def cell_number(text: str) -> float | None:
    """An empty cell is 0. None for one that is no number, or out of range."""
    try:
        number = float(text or 0)
    except ValueError:
        return None
    return number if 0 <= number <= FURTHEST else None


def of_service(column: Term, service: Service, ends: tuple[str, str], rides: bool) -> Value:
    """A column of OF_SERVICE, or a cell. `ends` are the stations where it starts and ends."""
    if header := header_of(column):
        text = service.value(header)
        return text if column.type == "text" else cell_number(text) or 0.0
    minutes = (service.end - service.start) / MINUTE
    values: dict[Value, Value] = {
        "minutes": minutes,
        "driving": 0.0 if rides else service.driving_seconds / MINUTE,
        "other_work": service.other_work or "",
        "is_riding": float(rides),
        "distance": min(service.distance or 0.0, FURTHEST),
        "service_id": service.service_id,
        "rake": service.rake or "",
        "start_station": ends[0],
        "end_station": ends[1],
    }
    return values[column.value]


def header_of(column: Term) -> str | None:
    name = str(column.value)
    is_cell = column.operation == "column" and name.startswith(CELL)
    return name.removeprefix(CELL) if is_cell else None

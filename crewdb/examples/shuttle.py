"""A synthetic shuttle between two towns: as a table with its duties, and as a GTFS feed."""

from collections.abc import Iterator
from typing import NamedTuple

from crewdb.files.text import csv_text
from crewdb.model.clock import HOUR, MINUTE, format_clock

ENDS = ("Harbour", "Upton")
RUN, TURN_ROUND = 40 * MINUTE, 10 * MINUTE
TRIPS_A_DUTY = 4
PEOPLE = 24
# Rakes, first departure and round trips of each rake.
DAYS = {"weekday": (4, 6 * HOUR, 10), "saturday": (3, 7 * HOUR, 9), "sunday": (2, 8 * HOUR, 8)}
HOLIDAY = "20270126"

Rows = list[dict[str, object]]


class Trip(NamedTuple):
    name: str
    rake: int
    origin: str
    start: int
    destination: str


def shuttle_files() -> dict[str, str]:
    trips = [*_trips("weekday")]
    timetable: Rows = [
        {
            "Service": t.name,
            "Rake": t.rake,
            "Start Station": t.origin,
            "Start Time": format_clock(t.start),
        }
        | {"End Station": t.destination, "End Time": format_clock(t.start + RUN)}
        for t in trips
    ]
    duties: Rows = [
        {"Duty": f"D{number // TRIPS_A_DUTY + 1:02}", "Service": trip.name}
        for number, trip in enumerate(trips)
    ]
    return {
        "synthetic-shuttle.csv": csv_text(timetable),
        "synthetic-shuttle-duties.csv": csv_text(duties),
    }


def month_files() -> dict[str, str]:
    """A feed, the same with Saturday's first rake ten minutes earlier, staff, and absences."""
    staff: Rows = [{"ID": f"{n:03}", "Name": f"Driver {n}"} for n in range(1, PEOPLE + 1)]
    absences: Rows = [{"ID": "003", "From": "2027-01-06", "To": "2027-01-08"}]
    feeds = {"synthetic-feed": _feed(0), "synthetic-feed-revised": _feed(10 * MINUTE)}
    return {
        f"{folder}/{name}.txt": csv_text(rows)
        for folder, feed in feeds.items()
        for name, rows in feed.items()
    } | {"synthetic-drivers.csv": csv_text(staff), "synthetic-absences.csv": csv_text(absences)}


def _trips(day: str, first_rake_earlier: int = 0) -> Iterator[Trip]:
    rakes, first, rounds = DAYS[day]
    headway = 2 * (RUN + TURN_ROUND) // rakes // MINUTE * MINUTE
    for rake in range(1, rakes + 1):
        leaves = first + (rake - 1) * headway - first_rake_earlier * (rake == 1)
        for trip in range(2 * rounds):
            start = leaves + trip * (RUN + TURN_ROUND)
            yield Trip(f"{rake}{trip + 1:02}", rake, ENDS[trip % 2], start, ENDS[1 - trip % 2])


def _feed(saturday_earlier: int) -> dict[str, Rows]:
    trips = [
        (day, trip) for day in DAYS for trip in _trips(day, saturday_earlier * (day == "saturday"))
    ]
    names = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    return {
        "agency": [
            {
                "agency_name": "Synthetic",
                "agency_url": "https://example.org",
                "agency_timezone": "Europe/London",
            }
        ],
        "stops": [
            {"stop_id": end, "stop_name": end, "stop_lat": 51 + n / 4, "stop_lon": 0}
            for n, end in enumerate(ENDS)
        ],
        "routes": [{"route_id": "1", "route_short_name": "Shuttle", "route_type": 2}],
        "trips": [
            {
                "route_id": "1",
                "service_id": day,
                "trip_id": f"{day[:3]}-{t.name}",
                "block_id": t.rake,
            }
            for day, t in trips
        ],
        "stop_times": [
            {"trip_id": f"{day[:3]}-{t.name}", "stop_sequence": n + 1, "stop_id": stop}
            | dict.fromkeys(
                ("arrival_time", "departure_time"), f"{format_clock(t.start + n * RUN)}:00"
            )
            for day, t in trips
            for n, stop in enumerate((t.origin, t.destination))
        ],
        "calendar": [
            {"service_id": day, "start_date": "20270101", "end_date": "20271231"}
            | {name: int(day == (name if name in DAYS else "weekday")) for name in names}
            for day in DAYS
        ],
        "calendar_dates": [
            {"service_id": "weekday", "date": HOLIDAY, "exception_type": 2},
            {"service_id": "sunday", "date": HOLIDAY, "exception_type": 1},
        ],
    }

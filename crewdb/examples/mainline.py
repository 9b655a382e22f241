"""Seeded generators of synthetic main-line timetables."""

import random
from itertools import pairwise

from crewdb.model.clock import DAY, MINUTE, WEEKDAYS, format_clock

CsvRow = dict[str, object]

# Each section's outstation, tasks a week, kilometres, and least and most running minutes.
SECTIONS = {
    "IGP": (538, 137, 140, 200),
    "LNL": (364, 128, 120, 170),
    "PUNE": (154, 192, 200, 270),
    "ROHA": (78, 144, 130, 200),
}
# Each line's stations, the minutes between them, and the minutes between its trains.
_REGIONAL_LINES = (
    (("Centrale", "Valle", "Porto"), (55, 70), 60),
    (("Centrale", "Collina", "Monte"), (45, 80), 120),
    (("Porto", "Faro"), (95,), 120),
)


def division_timetable(seed: int = 0) -> list[CsvRow]:
    """Four sections from one home base, MUM. Each train out has one back, on as many days."""
    rng = random.Random(seed)
    rows: list[CsvRow] = []
    for station, (tasks, kilometres, quickest, slowest) in SECTIONS.items():
        left = tasks // 2
        while left:
            days = min(left, rng.choice([7, 7, 7, 7, 3, 2, 1]))
            left -= days
            for origin, destination in (("MUM", station), (station, "MUM")):
                departure = rng.randrange(0, DAY, 5 * MINUTE)
                arrival = (departure + rng.randint(quickest, slowest) * MINUTE) % DAY
                named = ",".join(WEEKDAYS[day] for day in sorted(rng.sample(range(7), days)))
                rows.append(
                    {
                        "Train": 10001 + len(rows),
                        "Days": "Daily" if days == 7 else named,
                        "Origin": origin,
                        "Departure": format_clock(departure),
                        "Destination": destination,
                        "Arrival": format_clock(arrival),
                        "Km": kilometres,
                        "Section": station,
                    }
                )
    return rows


def regional_timetable(seed: int = 0) -> list[CsvRow]:
    """Three lines and two depots, with late trains that leave their crews away from home."""
    rng = random.Random(seed)
    rows: list[CsvRow] = []
    train = 2000
    for stations, minutes, headway in _REGIONAL_LINES:
        for calls, runs in ((stations, minutes), (stations[::-1], minutes[::-1])):
            for hour in range(5 * 60, 23 * 60 + 1, headway):
                time, train = hour + rng.randrange(0, 40, 5), train + 1
                for (origin, destination), run in zip(pairwise(calls), runs, strict=True):
                    rows.append(
                        {
                            "Service": len(rows) + 1,
                            "Train": train,
                            "Origin": origin,
                            "Departure": format_clock(time * MINUTE),
                            "Destination": destination,
                            "Arrival": format_clock((time + run) * MINUTE),
                        }
                    )
                    time += run + 3
    return rows

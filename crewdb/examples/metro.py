"""A seeded generator of synthetic metro timetables.

A line runs Westgate - Market - Riverside - Eastfield. Crews change at Market and Riverside, and
stay on their train where it turns at either end. Trains come out of a depot at each end in the
morning, and some go back in between the peaks.
"""

import random
from collections.abc import Iterator
from itertools import count

from crewdb.model.clock import format_clock

CsvRow = dict[str, object]
# Origin, destination, direction, running minutes and the stand that follows.
Trip = tuple[str, str, str, int, int]

_DAY_STARTS, _DAY_ENDS = 5 * 60 + 30, 22 * 60
_MORNING_PEAK_ENDS, _EVENING_PEAK_STARTS = 10 * 60, 16 * 60
_PEAK_ONLY_EVERY = 4


def metro_timetable(seed: int = 0, rakes: int = 36, lines: int = 1) -> list[CsvRow]:
    """With several lines, each has its own stations, named like 'L2-Market'."""
    rng = random.Random(seed)
    rows: list[CsvRow] = []
    for line in range(1, lines + 1):
        prefix = f"L{line}-" if lines > 1 else ""
        runs = sorted(_line(rng, rakes))
        for number, (start, rake, (origin, destination, direction, minutes, _)) in enumerate(
            runs, 1
        ):
            rows.append(
                {
                    "Service": f"{prefix}{number}",
                    "Rake": f"{prefix}{101 + rake}",
                    "Start Station": prefix + origin,
                    "Start Time": format_clock(start * 60),
                    "End Station": prefix + destination,
                    "End Time": format_clock((start + minutes) * 60),
                    "Direction": direction,
                }
            )
    return rows


def network_overrides(lines: int) -> dict[str, object]:
    """The station settings that fit synthetic-metro.toml to a network of several lines."""
    prefixes = [f"L{line}-" for line in range(1, lines + 1)] if lines > 1 else [""]
    controls = [prefix + name for prefix in prefixes for name in ("Market", "Riverside")]
    homes = {"West": ("Market", "Westgate"), "East": ("Riverside", "Eastfield")}
    return {
        "allowed_rake_change_stations": controls,
        "break_stations": controls,
        "jurisdiction_buckets": {
            prefix + base: [prefix + name for name in names]
            for prefix in prefixes
            for base, names in homes.items()
        },
    }


def _line(rng: random.Random, rakes: int) -> Iterator[tuple[int, int, Trip]]:
    trunk, east, west = rng.randint(58, 68), rng.randint(14, 18), rng.randint(32, 38)
    loop: list[Trip] = [
        ("Market UP", "Riverside UP", "UP", trunk, 0),
        ("Riverside UP", "Eastfield", "UP", east, rng.randint(3, 5)),
        ("Eastfield", "Riverside DN", "DN", east, 0),
        ("Riverside DN", "Market DN", "DN", trunk, 0),
        ("Market DN", "Market UP", "DN", west, 0),
    ]
    out_of_depot = {
        0: ("Westgate Depot", "Market UP", "UP", west // 2 + 6, 0),
        3: ("Eastfield Depot", "Riverside DN", "DN", east + 7, 0),
    }
    into_depot = {
        4: ("Market DN", "Westgate Depot", "DN", west // 2 + 6, 0),
        1: ("Riverside UP", "Eastfield Depot", "UP", east + 7, 0),
    }
    loop_minutes = sum(minutes + stand for *_, minutes, stand in loop)
    for rake in range(rakes):
        spells = [(_DAY_STARTS, _DAY_ENDS - rng.randint(0, 50))]
        if rake % _PEAK_ONLY_EVERY == 0:
            spells = [
                (_DAY_STARTS + 60, _MORNING_PEAK_ENDS),
                (_EVENING_PEAK_STARTS, _DAY_ENDS - 90),
            ]
        for begins, ends in spells:
            time, home = rake * loop_minutes // rakes, None
            for step in count():
                place = step % len(loop)
                depot_run = out_of_depot.get(place)
                if not home and depot_run and time - depot_run[3] >= begins:
                    home = depot_run[0]
                    yield time - depot_run[3], rake, depot_run
                # Each train goes back to its own depot, so that crews can balance out too.
                if time >= ends and place in into_depot and into_depot[place][1] == home:
                    yield time, rake, into_depot[place]
                    break
                if home:
                    yield time, rake, loop[place]
                time += loop[place][3] + loop[place][4]

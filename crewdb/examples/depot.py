"""A seeded generator of synthetic main-line duties, for rostering without a timetable."""

import random

from crewdb.model.clock import format_clock

_MIX = {"day": 55, "long": 12, "overnight": 13, "external rest": 20}


def depot_duties(seed: int = 0, count: int = 100) -> list[dict[str, object]]:
    rng = random.Random(seed)

    def minutes(low_hours: float, high_hours: float) -> int:
        return rng.randrange(int(low_hours * 60), int(high_hours * 60), 5)

    rows: list[dict[str, object]] = []
    for number, kind in enumerate(rng.choices(list(_MIX), list(_MIX.values()), k=count), start=1):
        rest_from = rest_to = None
        if kind == "external rest":
            start = minutes(12, 19)
            rest_from = start + minutes(3, 6)
            rest_to = rest_from + minutes(7, 10)
            end = rest_to + minutes(3, 6)
        elif kind == "overnight":
            start = minutes(18, 23.9) if rng.random() < 0.7 else minutes(3, 5)
            end = start + minutes(6, 8)
        else:
            start = minutes(5, 15.5)
            end = start + (minutes(8.25, 9.5) if kind == "long" else minutes(5, 8))
        away = rest_to - rest_from if rest_to and rest_from else 0
        times = {"Sign On": start, "Sign Off": end, "Rest From": rest_from, "Rest To": rest_to}
        rows.append(
            {"Duty": number, "Base": "Centrale"}
            | {
                name: "" if time is None else format_clock(time * 60)
                for name, time in times.items()
            }
            # A quarter of the time spent resting away from home is paid.
            | {"Paid Minutes": end - start - away + away // 4}
        )
    return rows

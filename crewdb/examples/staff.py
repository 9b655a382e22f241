"""A seeded generator of synthetic staff lists."""

import random
from datetime import date, timedelta

_FIRST_LEAVE = date(2027, 1, 4)


def staff_list(people: dict[str, int], seed: int = 0) -> list[dict[str, object]]:
    """This many people at each base. One in five has a week of leave early in 2027."""
    rng = random.Random(seed)
    rows: list[dict[str, object]] = []
    for number, base in enumerate((b for b, count in people.items() for _ in range(count)), 1):
        first = _FIRST_LEAVE + timedelta(rng.randrange(60))
        leave = f"{first}..{first + timedelta(6)}" if rng.random() < 0.2 else ""
        rows.append(
            {"ID": f"{number:04d}", "Name": f"Driver {number}", "Base": base, "Leave": leave}
        )
    return rows

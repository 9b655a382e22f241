"""Holds a Mumbai plan to three readings of its rules: travel, meals and a weekly rest.

It uses none of crewdb's code. It reads the timetable file, and takes from the plan only which
trains each set works and on which days; all times are worked out again here, in minutes.
"""

import csv
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

DAY, MEAL, ALLOWANCE, HOURS_8 = 1440, 40, 15, 480
WINDOWS = [(day + 60 * h, day + 60 * h + 120) for day in (0, DAY) for h in (12, 20)]

Row = dict[str, Any]
Travel = dict[str, dict[str, int]]  # by lobby and station


class Train(NamedTuple):
    origin: str
    start: int
    destination: str
    end: int


class Set(NamedTuple):
    on: int
    off: int
    trains: list[Train]

    @property
    def gaps(self) -> list[tuple[int, int]]:
        return [(before.end, after.start) for before, after in pairwise(self.trains)]


def minutes(clock: str) -> int:
    hours, rest = clock.split(":")[:2]
    return 60 * int(hours) + int(rest)


def read_trains(path: Path) -> dict[str, Train]:
    with path.open(newline="") as file:
        return {
            row["Train"]: Train(
                row["Origin"],
                minutes(row["Departure"]),
                row["Destination"],
                minutes(row["Arrival"]),
            )
            for row in csv.DictReader(file)
        }


def sets_by_duty(trains: dict[str, Train], legs: list[Row], travel: Travel) -> dict[int, list[Set]]:
    """`legs` are in order, each with its duty_id, base, shift, service_id and laps."""
    first_out: dict[str, int] = defaultdict(lambda: 2 * DAY)
    for train in trains.values():
        first_out[train.origin] = min(first_out[train.origin], train.start)
    duties = {}
    for (duty, lobby), own in groupby(legs, lambda leg: (leg["duty_id"], leg["base"])):
        away = {lobby: 0} | travel[lobby]
        spells = [
            [_moved(trains[leg["service_id"]], leg["laps"] * DAY) for leg in spell]
            for _, spell in groupby(own, lambda leg: leg["shift"])
        ]
        sets = []
        for spell in spells:
            out = away[spell[0].origin] if spell is spells[0] else 0
            back = away[spell[-1].destination] if spell is spells[-1] else 0
            on, off = (spell[0].start - ALLOWANCE - out) // 5 * 5, spell[-1].end + ALLOWANCE + back
            if len(spells) == 1 and on > 22 * 60:
                off = max(off, DAY + first_out[spell[-1].destination] + back)
            sets.append(Set(on, -(-off // 5) * 5, spell))
        duties[duty] = sets
    return duties


def _moved(train: Train, by: int) -> Train:
    return train._replace(start=train.start + by, end=train.end + by)


def breaks_the_hours(sets: list[Set]) -> bool:
    lengths = [each.off - each.on for each in sets]
    if max(lengths) >= HOURS_8:
        return True
    if len(sets) == 1:
        return False
    (evening, morning), rest = lengths, sets[1].on - sets[0].off
    is_rested = rest >= 300 and 3 * rest >= 2 * evening
    return not (is_rested and evening + morning <= 840 and morning < evening and morning <= 330)


def has_meal(one: Set, opens: int, closes: int) -> bool:
    if one.on <= opens and closes <= one.off:
        return any(min(end, closes) - max(start, opens) >= MEAL for start, end in one.gaps)
    free = [(-DAY, one.on), *one.gaps, (one.off, 9 * DAY)]
    return any(max(start, opens) <= min(closes, end - MEAL) for start, end in free)


def rules_out_a_meal(train: Train, opens: int, closes: int, travel: Travel, last_out: int) -> bool:
    """Tries every sign-on and sign-off around the train, with all the time between them free.

    A set can go on after a meal only if a train still leaves then: `last_out` is the last.
    """
    out, back = (
        min(({lobby: 0} | times).get(station, DAY) for lobby, times in travel.items())
        for station in (train.origin, train.destination)
    )
    for on in range((train.start - ALLOWANCE - out) // 5 * 5, train.end - HOURS_8, -5):
        first_off = -(-(train.end + ALLOWANCE + back) // 5) * 5
        for off in range(first_off, on + HOURS_8 if last_out > train.end else first_off + 1, 5):
            stops = [Train("", on, "", on), train] + [Train("", off, "", off)] * (off > first_off)
            if has_meal(Set(on, off, stops), opens, closes):
                return False
    return True


def meal_verdicts(one: Set, travel: Travel, last_out: dict[str, int]) -> Iterator[str]:
    for opens, closes in WINDOWS:
        if not has_meal(one, opens, closes):
            beside = [
                end - start
                for train in one.trains
                if rules_out_a_meal(
                    train, opens, closes, travel, last_out.get(train.destination, 0)
                )
                for start, end in one.gaps
                if start == train.end or end == train.start
            ]
            yield "excepted" if max(beside, default=0) >= MEAL else "missed"


def roster_faults(days: list[Row], duties: dict[int, list[Set]]) -> tuple[int, int]:
    """Rests under 12 hours, and runs of over 6 working days without a 30-hour rest."""
    short = long = 0
    for _, group in groupby(days, lambda day: day["cycle"]):
        cycle = [*group] * 2
        work = [(n, duties[d["duty_id"]]) for n, d in enumerate(cycle) if d["duty_id"] is not None]
        run = 0
        for (day, sets), (next_day, next_sets) in pairwise(work):
            rest = (next_day - day) * DAY + next_sets[0].on - sets[-1].off
            run += len(sets)
            short, long = short + (rest < 12 * 60), long + (run > 6)
            run = 0 if rest >= 30 * 60 else run
    return short, long


def verdict(
    path: Path, travel: Travel, legs: list[Row], standby: list[Row], days: list[Row]
) -> str:
    """`standby` has the duty_id, sign_on and sign_off of the sets that work no trains."""
    trains = read_trains(path)
    duties = sets_by_duty(trains, legs, travel)
    last_out = {train.origin: train.start for train in sorted(trains.values())}
    sets = [one for own in duties.values() for one in own]
    meals = [found for one in sets for found in meal_verdicts(one, travel, last_out)]
    waiting = {
        row["duty_id"]: [Set(minutes(row["sign_on"]), minutes(row["sign_off"]), [])]
        for row in standby
    }
    short_rests, long_weeks = roster_faults(days, duties | waiting)
    faults = {
        "trains not worked once": sorted(leg["service_id"] for leg in legs) != sorted(trains),
        "sets over their hours with travel": sum(map(breaks_the_hours, duties.values())),
        "meals missed": meals.count("missed"),
        "sets in no cycle": len(duties.keys() - {day["duty_id"] for day in days}),
        "rests under 12 hours": short_rests,
        "weeks with no rest": long_weeks,
    }
    found = ", ".join(f"{name}: {count}" for name, count in faults.items() if count)
    early = sum(own[0].on < 5 * 60 for own in duties.values())
    exceptions = f"{meals.count('excepted')} meals beside a long run, {early} sign-ons before 05:00"
    return f"{f'BROKEN, {found}' if found else 'all hold'}; exceptions: {exceptions}"

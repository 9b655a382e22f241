"""A train's run down one column of a printed timetable, and what only other columns show of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from crewdb.files.books.columns import Column
from crewdb.files.services.plausibility import spelt_alike
from crewdb.files.stops.trips import PAST_MIDNIGHT, Fault
from crewdb.model.clock import DAY, HOUR, MINUTE
from crewdb.support.feedback import warn
from crewdb.support.wording import listed

LONGEST_STEP = 6 * HOUR  # that is likely between two times of a column
_SHORT_STEP = 20 * MINUTE


class Call(NamedTuple):
    station: str
    clocks: list[int]
    is_pass: bool
    row: int
    place: str


@dataclass
class Run:
    """A train as far as one column shows it."""

    name: str
    column: Column
    place: str
    calls: list[Call] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)  # from labelled rows, like Rake
    own_notes: list[str] = field(default_factory=list)  # whole phrases, that are not of one stop
    days: tuple[int, ...] | None = None
    faults: list[Fault] = field(default_factory=list)


def spell_alike(source: str, runs: list[Run]) -> None:
    """One page may print in capitals what another does not."""
    groups = spelt_alike(dict.fromkeys(call.station for run in runs for call in run.calls))
    first = {name: names[0] for names in groups for name in names}
    if first:
        for run in runs:
            run.calls = [c._replace(station=first.get(c.station, c.station)) for c in run.calls]
        alike = (" and ".join(map(repr, names)) for names in groups)
        warn(f"{source}: each read as one station: {listed(alike, 5)}.", "input_assumed")


def drop_zeros(source: str, runs: list[Run]) -> None:
    """A formula gives 00:00 where a train has no time. That shows in trains far from midnight."""

    def nearest_to_midnight(run: Run) -> int:
        clocks = (clock % DAY for call in run.calls for clock in call.clocks if clock)
        return min((min(clock, DAY - clock) for clock in clocks), default=DAY)

    with_zeros = [run for run in runs if any(0 in call.clocks for call in run.calls)]
    far = sum(nearest_to_midnight(run) > 2 * HOUR for run in with_zeros)
    if far < 2 or 2 * far < len(with_zeros):
        return
    for run in with_zeros:
        for call, beside in _zeros_at_the_ends(run.calls):
            if min(beside % DAY, -beside % DAY) <= _SHORT_STEP:
                detail = f"{call.place}: train {run.name}: 00:00 may be midnight, or no time."
                advice = "Write 24:00 or --."
                run.faults.append(Fault("unclear midnight", call.row, f"{detail} {advice}"))
        calls = (c._replace(clocks=[clock for clock in c.clocks if clock]) for c in run.calls)
        run.calls = [call for call in calls if call.clocks]
    warn(
        f"{source}: 00:00 was read as no time, in {listed((run.name for run in with_zeros), 5)}.",
        "input_assumed",
    )


def _zeros_at_the_ends(calls: list[Call]) -> Iterator[tuple[Call, int]]:
    """The one next to the first time and the one next to the last, each with that time."""
    for ordered in (calls, calls[::-1]):
        first = next((n for n, call in enumerate(ordered) if any(call.clocks)), 0)
        if first:
            yield ordered[first - 1], max(ordered[first].clocks)


def turn_upward_runs(half: list[Run]) -> list[str]:
    """One step back is a slip, unless the trains beside it run upward too."""
    steps = [
        [0 < (a.clocks[0] - b.clocks[0]) % DAY <= LONGEST_STEP for a, b in pairwise(run.calls)]
        for run in half
    ]
    is_upward = 2 * sum(map(sum, steps)) > sum(map(len, steps))
    is_left_half = not half[0].column.half[1] if half else False
    turned = []
    for run, backward in zip(half, steps, strict=True):
        if len(backward) > 1:
            turns = all(backward) or (is_upward and 2 * sum(backward) >= len(backward))
        else:
            turns = is_upward and (is_left_half or sum(map(sum, steps)) > 1)
        if turns:
            run.calls = [call._replace(clocks=_in_order(call.clocks)) for call in run.calls[::-1]]
            turned.append(run.name)
    return turned


def _in_order(clocks: list[int]) -> list[int]:
    return clocks if (clocks[-1] - clocks[0]) % DAY < PAST_MIDNIGHT else clocks[::-1]

"""Joins the columns of a printed timetable into whole trains, and notes what is in doubt."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from crewdb.files.books.runs import LONGEST_STEP, Call, Run
from crewdb.files.stops.trips import Fault, running_on
from crewdb.model.clock import DAY, HOUR, format_clock

_LONGEST_WAIT = 3 * HOUR  # between the end of one column and the start of its continuation


class Joiner:
    def __init__(self) -> None:
        self.doubts: dict[str, list[str]] = defaultdict(list)

    def joined(self, runs: list[Run]) -> list[Run]:
        """The trips that the columns of one number make."""
        unread = [run for run in runs if run.faults and len(run.calls) < 2]
        trips = [run for run in runs if len(run.calls) > bool(run.faults)]
        for may_leap in (False, True):
            while pair := self._next_pair(trips, may_leap):
                first, second, calls = pair
                whole = replace(
                    first,
                    calls=calls,
                    notes=first.notes + [note for note in second.notes if note not in first.notes],
                    facts=second.facts | first.facts,
                    # A note in one column may be of that part of the run alone.
                    own_notes=[note for note in first.own_notes if note in second.own_notes],
                    faults=first.faults + second.faults,
                )
                trips = [whole, *(run for run in trips if run is not first and run is not second)]
        for position, run in enumerate(trips):
            for other in trips[:position]:
                if _overlap(run, other) or _overlap(other, run):
                    detail = (
                        f"{run.place}: train {run.name} is also in {other.place}, with other "
                        "times. If the sheets are for different days, choose with --sheet."
                    )
                    for each in (run, other):
                        each.faults.append(Fault("in two places", run.column.row, detail))
        if sum(not run.faults for run in trips) > 1:
            doubt = "these numbers head several columns that do not join, each read as a trip"
            self.doubts[doubt].append(runs[0].name)
        return trips + unread or runs[:1]

    def _next_pair(self, runs: list[Run], may_leap: bool) -> tuple[Run, Run, list[Call]] | None:
        pairs = [(a, b) for a in runs for b in runs if a is not b]
        for first, second in sorted(pairs, key=lambda pair: _wait(*pair)):
            if calls := _continued(first, second, may_leap):
                if may_leap:
                    doubt = "joined across columns that have no station in common"
                    self.doubts[doubt].append(first.name)
                return first, second, calls
        return None

    def without_misprint(self, run: Run) -> Run:
        """One time out of order on the way loses that stop. The two ends must be beyond doubt."""
        calls = run.calls
        if run.faults or _runs_forward(calls):
            return run
        suspects = [n for n in range(len(calls)) if _runs_forward(calls[:n] + calls[n + 1 :])]
        if not suspects or suspects[0] == 0 or suspects[-1] == len(calls) - 1:
            return run
        # Over a longer gap, the train may well have run through a night.
        if (
            calls[suspects[-1] + 1].clocks[0] - calls[suspects[0] - 1].clocks[-1]
        ) % DAY > LONGEST_STEP:
            return run
        times = " and ".join(
            f"{calls[n].station} {format_clock(calls[n].clocks[0])}" for n in suspects
        )
        doubt = "imported without the stops whose times are out of order, so with no relief there"
        self.doubts[doubt].append(f"{run.name} at {times} ({calls[suspects[0]].place})")
        return replace(run, calls=[call for n, call in enumerate(calls) if n not in suspects])

    def is_a_trip(self, run: Run) -> bool:
        """A train may touch the edge of the book, and have all its run in another."""
        if len(run.calls) > 1 or run.faults:
            return True
        if not run.calls:
            self.doubts["left out, as there is no time under them"].append(
                f"{run.name} ({run.place})"
            )
        elif run.calls[0].station in run.column.ends:
            doubt = (
                f"left out, as their only time is at {run.calls[0].station}, where the page ends"
            )
            self.doubts[doubt].append(run.name)
        else:
            detail = f"{run.calls[0].place}: train {run.name} has a time at only one station."
            run.faults.append(Fault("has only one stop", run.calls[0].row, detail))
        return bool(run.faults)


def _runs_forward(calls: list[Call]) -> bool:
    clocks = [clock for call in calls[1:-1] for clock in call.clocks]
    clocks = [calls[0].clocks[-1], *clocks, calls[-1].clocks[0]]
    return all(running_on(later, earlier) >= earlier for earlier, later in pairwise(clocks))


def _wait(first: Run, second: Run) -> int:
    return (second.calls[0].clocks[0] - first.calls[-1].clocks[-1]) % DAY


def _overlap(run: Run, other: Run) -> bool:
    start = run.calls[0].clocks[0]
    return (other.calls[0].clocks[0] - start) % DAY < (run.calls[-1].clocks[-1] - start) % DAY


def _continued(first: Run, second: Run, may_leap: bool) -> list[Call] | None:
    """The calls of both, if the second takes up where the first leaves off, or repeats it."""
    stations = [call.station for call in first.calls]
    if second.calls[0].station not in stations:
        is_apart = not {call.station for call in second.calls} & set(stations)
        leaps = may_leap and is_apart and _wait(first, second) <= _LONGEST_WAIT
        return first.calls + second.calls if leaps else None
    start = len(stations) - 1 - stations[::-1].index(second.calls[0].station)
    shared = [*zip(first.calls[start:], second.calls, strict=False)]
    rest = first.calls[start + len(shared) :] or second.calls[len(shared) :]
    if len(shared) == 1 and rest and rest[0].station in stations[:start]:
        return None  # it turns back or goes round again, which is another trip
    calls = first.calls[:start]
    for position, (call, again) in enumerate(shared):
        agree = set(call.clocks) & set(again.clocks)
        wait = (again.clocks[0] - call.clocks[-1]) % DAY
        # One column may give the arrival, and the other the departure.
        is_seam = position == 0 and len(shared) == 1 and start == len(stations) - 1
        if call.station != again.station or not (agree or (is_seam and wait <= _LONGEST_WAIT)):
            return None
        clocks = max(call.clocks, again.clocks, key=len) if agree else call.clocks + again.clocks
        calls.append(call._replace(clocks=clocks))
    return calls + rest

"""The links of the three-pass heuristic of Bansal, Anoop and Rangaraj.

The first pass opens crews as they are needed, to count them. The second starts with that many, to
even the load. The third joins each week's line to one of the next week.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from crewdb.check.rosters.cycles import check_cycle, check_person
from crewdb.check.rosters.placed import PlacedTurn
from crewdb.errors import InputError
from crewdb.model.clock import HOUR, WEEK
from crewdb.model.roster import Cycle, Turn
from crewdb.rules.roster_settings import RosterRules

Line = list[PlacedTurn]


def three_pass_cycles(base: str | None, turns: Sequence[Turn], rules: RosterRules) -> list[Cycle]:
    if not rules.follows_weekdays:
        raise InputError("The three-pass heuristic needs weeks of 7 days.")
    work = sorted((PlacedTurn(turn.weekday or 0, turn) for turn in turns), key=lambda p: p.start)
    counted = _fill([], work, rules)
    lines = [line for line in _fill([[] for _ in counted], work, rules) if line]
    return [_cycle(base, weeks, rules) for weeks in _join(lines, rules)]


def _fill(lines: list[Line], work: list[PlacedTurn], rules: RosterRules) -> list[Line]:
    """Each duty goes to the least loaded crew that can take it; the one free first breaks ties."""
    rest = rules.min_rest_hours * HOUR
    for entry in work:
        free = [
            line
            for line in lines
            if not line or (_free_day(line) <= entry.day and line[-1].end + rest <= entry.start)
        ]
        free.sort(key=lambda line: (sum(p.turn.working for p in line), line[-1].end if line else 0))
        taker = next((line for line in free if not check_person([*line, entry], rules)), None)
        if taker is None:
            lines.append([entry])
        else:
            taker.append(entry)
    return lines


def _free_day(line: Line) -> int:
    """The first day on which its crew may begin another duty."""
    return line[-1].day + line[-1].turn.days_held


def _join(lines: list[Line], rules: RosterRules) -> list[list[Line]]:
    """Where a crew is not rested in time for any line of the next week, it sits that week out."""
    free = np.array([line[-1].end for line in lines]) + rules.min_rest_hours * HOUR
    too_soon = free[:, None] > np.array([line[0].start for line in lines]) + WEEK
    free_days = np.array([_free_day(line) for line in lines])
    too_soon |= free_days[:, None] > np.array([line[0].day for line in lines]) + rules.week_days
    following = linear_sum_assignment(too_soon + 1e-3 * np.eye(len(lines)))[1]
    left, cycles = dict(enumerate(lines)), []
    while left:
        line, weeks = next(iter(left)), []
        while line in left:
            weeks += [left.pop(line), *([[]] if too_soon[line, following[line]] else [])]
            line = following[line]
        cycles.append(weeks)
    return cycles


def _cycle(base: str | None, weeks: list[Line], rules: RosterRules) -> Cycle:
    """A free week goes in wherever joining the lines broke another rule."""
    for _ in range(len(weeks) + 2):
        placed = [
            PlacedTurn(7 * week + day, turn)
            for week, line in enumerate(weeks)
            for day, turn in line
        ]
        if not (faults := check_cycle(placed, 7 * len(weeks), rules)):
            break
        day = next((day for day, turn in placed if turn == faults[0].subject), 0)
        span = faults[0].days
        has_a_join = span and span[0] // 7 < span[-1] // 7
        weeks.insert(span[0] // 7 % len(weeks) + 1 if has_a_join else day // 7, [])
    at = {7 * week + day: turn for week, line in enumerate(weeks) for day, turn in line}
    return Cycle(base, tuple(at.get(day) for day in range(7 * len(weeks))))

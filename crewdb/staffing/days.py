"""The work of one date, and whose it is by the roster."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from crewdb.model.roster import Line, Roster, Turn
from crewdb.model.staff import Assignment
from crewdb.staffing.successors import successors

OUT_OF_ROTATION, TOO_FEW_STAFF, EXTRA_DUTY = "out of rotation", "too few staff", "an extra duty"


@dataclass(frozen=True)
class Day:
    """Its turns have no weekday, so that a duty is the same turn on every date."""

    date: date
    turns: Sequence[Turn]
    own: Mapping[Turn, str]  # whose line has it
    vacant: Mapping[Turn, str]  # why the others are on nobody's line
    holders: frozenset[str]  # all who have a line; the others are spare
    expected: frozenset[str]  # those whose line has a duty on this date
    is_exception: bool = False


def usual_day(day: date, roster: Roster, lines: Mapping[str, Line], anchor: date, week: int) -> Day:
    holder = {line: staff_id for staff_id, line in lines.items()}
    own: dict[Turn, str] = {}
    vacant = {
        turn.on_any_day: OUT_OF_ROTATION
        for turn in roster.out_of_rotation
        if turn.weekday in (None, day.weekday())
    }
    for line in roster.lines(week):
        if turn := roster.turn_on(line, (day - anchor).days):
            if line in holder:
                own[turn.on_any_day] = holder[line]
            else:
                vacant[turn.on_any_day] = TOO_FEW_STAFF
    return Day(day, [*own, *vacant], own, vacant, frozenset(lines), frozenset(own.values()))


def exceptional_day(usual: Day, turns: Sequence[Turn], before: Sequence[Assignment]) -> Day:
    """Those who would have worked take the duties nearest to their own, or keep those they had.

    `before` is what this date held, if it had this day type already, in terms of these `turns`.
    """
    own = {
        entry.turn: entry.staff_id
        for entry in before
        if entry.turn and entry.activity == "duty" and entry.staff_id in usual.expected
    }
    vacant = {e.turn: e.reason for e in before if e.turn and e.reason}
    busy = {entry.staff_id for entry in before if entry.turn}
    free = [turn for turn, staff_id in usual.own.items() if staff_id not in busy]
    left = [turn for turn in turns if turn not in own and turn not in vacant]
    own |= {new: usual.own[turn] for turn, new in successors(free, left, by_key=False).items()}
    vacant |= {turn: EXTRA_DUTY for turn in left if turn not in own}
    return replace(usual, turns=turns, own=own, vacant=vacant, is_exception=True)

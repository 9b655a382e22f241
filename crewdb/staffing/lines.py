"""Gives the lines of a roster to people, so that their days stay as they were."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from crewdb.model.clock import HOUR
from crewdb.model.roster import Cycle, Line, Roster, Turn
from crewdb.model.staff import Person
from crewdb.support.arrays import Floats, Ints

# What a day costs, beside one on which a person works another duty than before.
REST_MOVED_COST = 3
RENUMBERED_COST = 0.01
UNKNOWN_WORK_COST = 10
SEAM_COSTS = (
    60,
    30,
    15,
    8,
    4,
    2,
)  # the same for work and rest that differ, back from the first day
OTHER_BASE_COST, PINNED_WORTH = 1e9, 1e6
PINNED_WEIGHT = 100
# Someone who could work less of a line than this is spare, even if the line stays empty.
LEAST_SHARE_OF_A_LINE = 0.25
_REST = -1


def fill_lines(
    roster: Roster, week_days: int, held: Mapping[str, Line], people: Sequence[Person]
) -> dict[str, Line]:
    """People keep a line of their base. The others fill the gaps in order, or are spare."""
    free, kept = roster.lines(week_days), {}
    for person in people:
        line = held.get(person.staff_id)
        if line in free and person.may_work_at(free[line]):
            kept[person.staff_id] = line
            del free[line]

    @cache
    def share(person: Person, cycle: int) -> float:
        return _share_workable(person, roster.cycles[cycle - 1])

    # Those who may work anywhere come last, as only they can fill another base's gap.
    waiting = sorted((p for p in people if p.staff_id not in kept), key=lambda p: p.base is None)
    # A cycle that few can work chooses first, or those few might all be on other cycles by then.
    unable = Counter(
        number for number in {line.cycle for line in free} for p in waiting if share(p, number) < 1
    )
    free = dict(sorted(free.items(), key=lambda entry: -unable[entry[0].cycle]))
    for least_share in (1, LEAST_SHARE_OF_A_LINE):
        for line, base in [*free.items()]:
            able = (
                p for p in waiting if p.may_work_at(base) and share(p, line.cycle) >= least_share
            )
            if taker := next(able, None):
                kept[taker.staff_id] = line
                waiting.remove(taker)
                del free[line]
    return kept


def _share_workable(person: Person, cycle: Cycle) -> float:
    """Of a cycle's work, by what the person knows and by their hours."""
    if not (person.knows or person.max_hours):
        return 1
    turns = [turn for turn in cycle.days if turn]
    known = sum(not person.lacks(turn) for turn in turns) / max(1, len(turns))
    weekly_hours = sum(turn.working for turn in turns) / HOUR * 7 / len(cycle.days)
    return min(known, person.max_hours / weekly_hours if person.max_hours and turns else 1)


def nearest_lines(
    old: Roster,
    held: Mapping[str, Line],
    new: Roster,
    week_days: int,
    people: Sequence[Person],
    days: range,
    keeps_runs: bool = False,
) -> dict[str, Line]:
    """The new lines that are most like those held, over these days from the anchor.

    The `old` roster has the new one's turns, in the places of those that they succeed. With
    `keeps_runs`, a line should also have had the same rest days just before, so that runs go on.
    """
    holders, lines = [p for p in people if p.staff_id in held], new.lines(week_days)
    if not holders or not lines:
        return {}
    if [(c.base, c.days) for c in old.cycles] == [(c.base, c.days) for c in new.cycles]:
        return dict(held)
    from scipy.optimize import linear_sum_assignment  # slow to import, and often not needed

    numbers: dict[Turn, int] = {}

    def patterns(roster: Roster, some: Sequence[Line], days: range = days) -> Ints:
        turns = ([roster.turn_on(line, day) for day in days] for line in some)
        return np.array(
            [[numbers.setdefault(t, len(numbers)) if t else _REST for t in row] for row in turns]
        )

    own, order = [held[person.staff_id] for person in holders], [*lines]
    costs = _days_changed(patterns(old, own), patterns(new, order))
    for back, cost in enumerate(SEAM_COSTS if keeps_runs else (), start=1):
        before = range(days.start - back, days.start - back + 1)
        was, now = patterns(old, own, before), patterns(new, order, before)
        costs += cost * ((was == _REST) != (now == _REST).T)
    for row, person, line in zip(costs, holders, own, strict=True):
        if person.is_pinned:
            row[:] = PINNED_WEIGHT * row - PINNED_WORTH
        if person.knows:
            unknown = [1 - _share_workable(person, cycle) for cycle in new.cycles]
            row += [UNKNOWN_WORK_COST * len(days) * unknown[other.cycle - 1] for other in order]
        row += [RENUMBERED_COST * (other != line) for other in order]
        row += [OTHER_BASE_COST * (not person.may_work_at(base)) for base in lines.values()]
    return {
        holders[a].staff_id: order[b] for a, b in zip(*linear_sum_assignment(costs), strict=True)
    }


def _days_changed(before: Ints, after: Ints) -> Floats:
    costs = np.zeros((len(before), len(after)))
    for was, now in zip(before.T, after.T, strict=True):
        costs += np.not_equal.outer(was, now)
        costs += (REST_MOVED_COST - 1) * np.not_equal.outer(was == _REST, now == _REST)
    return costs

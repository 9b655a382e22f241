"""Gives each spare person a line to follow: its rest days, and spare turns at its hours.

Such a line keeps every rule, because a crew works it. Lines are chosen so that the spare people of
each day are in step with its early, middle and late work, which is where cover will be needed.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from crewdb.model.roster import Line, Roster
from crewdb.model.staff import Person
from crewdb.support.arrays import Floats

START_BANDS = 3
WHOLE_DAY_WEIGHT = 1.5  # to have anyone at all matters more than to have them at the right hour


def fill_relief_lines(
    roster: Roster, week_days: int, held: Mapping[str, Line], people: Sequence[Person], days: range
) -> dict[str, Line]:
    """People keep a line of their base. `days` count from the anchor."""
    bases = roster.lines(week_days)
    kept = {
        person.staff_id: line
        for person in people
        if (line := held.get(person.staff_id)) in bases and line and person.may_work_at(bases[line])
    }
    if not bases or len(kept) == len(people):
        return kept
    lines, base_of = (
        [*bases],
        np.array([[*dict.fromkeys(bases.values())].index(b) for b in bases.values()]),
    )
    presence = _presence(roster, lines, days)
    # What each line would add to its base beyond a fair share, and the sum of that so far.
    excess = (
        presence
        - np.array([presence[base_of == b].mean(axis=0) for b in np.unique(base_of)])[base_of]
    )
    standing, followers = np.zeros((base_of.max() + 1, presence.shape[1])), np.zeros(len(lines))

    def follow(number: int) -> None:
        standing[base_of[number]] += excess[number]
        followers[number] += 1

    for line in kept.values():
        follow(lines.index(line))
    for person in sorted(
        (p for p in people if p.staff_id not in kept), key=lambda p: p.base is None
    ):
        allowed = np.array([person.may_work_at(base) for base in bases.values()])
        if allowed.any():
            served = np.bincount(base_of, followers) / np.bincount(base_of)
            unevenness = ((standing[base_of] + excess) ** 2).sum(axis=1)
            number = int(np.lexsort((unevenness, followers, served[base_of], ~allowed))[0])
            kept[person.staff_id] = lines[number]
            follow(number)
    return kept


def _presence(roster: Roster, lines: Sequence[Line], days: range) -> Floats:
    """For each line, whether it works on each day, and whether in each band of starts."""
    starts = [turn.sign_on for cycle in roster.cycles for turn in cycle.days if turn]
    cuts = np.quantile(starts or [0], np.arange(1, START_BANDS) / START_BANDS)
    bands = [
        np.array([np.searchsorted(cuts, turn.sign_on) if turn else -1 for turn in cycle.days])
        for cycle in roster.cycles
    ]
    band = np.array(
        [bands[cycle - 1].take(np.add(offset, days), mode="wrap") for cycle, offset in lines]
    )
    return np.hstack([WHOLE_DAY_WEIGHT * (band >= 0), *(band == n for n in range(START_BANDS))])

"""The crews that a roster needs, with the allowances on top."""

import math
from typing import NamedTuple

from crewdb.model.roster import Roster
from crewdb.rules.roster_settings import RosterRules


class CrewRequirement(NamedTuple):
    crews: int
    for_delays: int
    for_leave: int
    for_contingencies: int


def crew_requirement(roster: Roster, base: str | None, rules: RosterRules) -> CrewRequirement:
    """Each allowance is rounded up to whole people."""

    def share(people: int, percent: float) -> int:
        return math.ceil(people * percent / 100 - 1e-9)

    crews = sum(len(c.crew_offsets(rules.week_days)) for c in roster.cycles if c.base == base)
    delays = share(crews, rules.delay_allowance_percent)
    return CrewRequirement(
        crews,
        delays,
        share(crews + delays, rules.leave_allowance_percent),
        share(crews + delays, rules.contingency_allowance_percent),
    )


def unplaced_turns(roster: Roster, rules: RosterRules) -> int:
    """Those that are out of rotation because no legal place was found."""
    return sum(not set(turn.kinds) & set(rules.out_of_rotation) for turn in roster.out_of_rotation)

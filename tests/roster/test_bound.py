import random
from itertools import permutations

import pytest
from samples.rosters import make_turn, rules_of

from crewdb.check.rosters import check_roster
from crewdb.model.roster import Cycle, Roster
from crewdb.roster.bound import lower_bound
from crewdb.roster.depot import build_depot
from crewdb.roster.links import link
from crewdb.support.budget import Budget

pytestmark = pytest.mark.full_rostering


def can_be_done_in(weeks, turns, rules):
    week = rules.roster.week_days
    splits = {1: [[1]], 2: [[2], [1, 1]], 3: [[3], [2, 1], [1, 1, 1]]}[weeks]
    for cells in permutations(range(weeks * week), len(turns)):
        if all(turn.weekday in (None, cell % 7) for turn, cell in zip(turns, cells, strict=True)):
            at = dict(zip(cells, turns, strict=True))
            for split in splits:
                days = (at.get(cell) for cell in range(weeks * week))
                cycles = [Cycle("B", tuple(next(days) for _ in range(n * week))) for n in split]
                if not check_roster(Roster(cycles), turns, rules.roster):
                    return True
    return False


@pytest.mark.parametrize("seed", range(40))
def test_bound_and_engine_against_brute_force(seed):
    rng = random.Random(seed)
    optional = {
        "max_working_days": rng.choice([2, 3]),
        "weekly_rest_hours": rng.choice([30, 48]),
        "min_double_rest_share": 0.4,
        "min_average_rest_hours": 58,
        "rests": [{"after": "night", "min_hours": 30}],
        "limits": [{"measure": "working_hours", "days": rng.choice([3, 7]), "most": 20}],
    }
    settings = {key: value for key, value in optional.items() if rng.random() < 0.5}
    settings |= {"week_days": 4, "rest_ends_week": True} if seed % 2 else {}
    rules = rules_of(min_rest_hours=rng.choice([12, 18]), **settings)
    weekdays = [None] * 3 if seed % 2 else [rng.randrange(5) for _ in range(4)]
    turns = [make_turn(n, rng.choice("EDLNA"), day, rules) for n, day in enumerate(weekdays, 1)]
    optimum = next((weeks for weeks in (1, 2, 3) if can_be_done_in(weeks, turns, rules)), 4)
    bound = lower_bound(build_depot(turns, rules), Budget()).weeks
    found = sum(len(c.days) for c in link(turns, rules, Budget()).cycles) // rules.roster.week_days
    assert min(bound, 4) <= optimum <= found <= optimum + 1

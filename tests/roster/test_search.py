"""Fresh cycles are long, and share the weekends."""

import pytest
from samples.rosters import make_turn, rules_of

from crewdb.roster.links import link
from crewdb.support.budget import Budget

pytestmark = pytest.mark.full_rostering


def weekends(duties_by_day, seed=0, **settings):
    """For each week of each cycle, how many days of its weekend are off."""
    rules = rules_of(min_rest_hours=12, max_working_days=6, **settings)
    turns = [
        make_turn(number, "EDL"[number % 3], day, rules)
        for day, duties in enumerate(duties_by_day)
        for number in range(duties)
    ]
    roster = link(turns, rules, Budget(), seed)
    off = [
        [cycle.days[day : day + 2].count(None) for day in range(5, len(cycle.days), 7)]
        for cycle in roster.cycles
    ]
    assert sum(map(len, off)) == roster.bounds["B"]
    return off


@pytest.mark.parametrize("seed", range(3))
def test_a_small_base_is_one_cycle_even_with_few_rest_days(seed):
    assert len(weekends([9] * 7, seed)) == 1


def test_weekends_off_are_whole_and_spread_along_the_cycle():
    [off] = weekends([10] * 5 + [3, 3])
    assert off.count(2) == 4  # as every week needs one of the 14 days off
    assert all(2 in (off * 2)[week : week + 3] for week in range(len(off)))


def test_cycles_of_limited_length_share_the_weekends():
    cycles = weekends([11] * 5 + [6, 6], max_cycle_weeks=5)
    share = sum(map(sum, cycles)) / sum(map(len, cycles))
    assert min(map(len, cycles)) > 2
    assert all(abs(sum(off) - share * len(off)) <= 1 for off in cycles)

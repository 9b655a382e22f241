"""A repair is legal, and changes no more of the earlier cycles than it must."""

import random
from dataclasses import replace
from itertools import combinations

import pytest
from samples.rosters import make_turn, roster_of, rules_of

from crewdb.check.rosters.cycles import check_roster
from crewdb.model.roster import Cycle, Roster
from crewdb.roster.links import link
from crewdb.roster.relinking import Earlier
from crewdb.roster.repair import LOOSE_PRICE, REST_PRICE, WORKED_PRICE
from crewdb.support.budget import Budget

SETTINGS = {"min_rest_hours": 12, "max_working_days": 6}
RULES = rules_of(**SETTINGS)


def cells_of(cycles):
    return [turn for cycle in cycles for turn in cycle.days]


def repaired(cycles, new=(), loose=(), gone=(), rules=RULES, seed=0):
    turns = [turn for turn in [*cells_of(cycles), *new] if turn and turn not in gone]
    roster = link(turns, rules, Budget(), seed, Earlier(cycles, frozenset(loose)))
    assert check_roster(roster, turns, rules.roster) == []
    return roster


def changed_cells(before, after):
    pairs = zip(cells_of(before), cells_of(after), strict=False)
    return [cell for cell, (old, new) in enumerate(pairs) if old != new]


def with_cells(cycles, cells):
    rest = iter(cells)
    return [Cycle(cycle.base, tuple(next(rest) for _ in cycle.days)) for cycle in cycles]


def within_two_exchanges(cells):
    pairs = [(p, q) for p, q in combinations(range(len(cells)), 2) if p % 7 == q % 7]
    for exchanges in [(), *([p] for p in pairs), *([p, q] for p in pairs for q in pairs)]:
        trial = list(cells)
        for p, q in exchanges:
            trial[p], trial[q] = trial[q], trial[p]
        yield trial


@pytest.mark.parametrize("seed", range(6))
def test_no_legal_roster_within_two_exchanges_is_cheaper(seed):
    rng = random.Random(seed)
    standing = roster_of("EEDDLL.DDDLL..EE.EDDD .EEDD.. LL..DDL", RULES)[0].cycles
    cells, loose = cells_of(standing), []
    while not check_roster(
        Roster(with_cells(standing, cells)), [*filter(None, cells)], RULES.roster
    ):
        cell = rng.choice([n for n, turn in enumerate(cells) if turn])
        cells[cell] = make_turn(cells[cell].duty_id, rng.choice("EDL"), cell % 7, RULES)
        loose.append(cells[cell])
    earlier, turns = with_cells(standing, cells), [*filter(None, cells)]
    prices = [LOOSE_PRICE if t in loose else WORKED_PRICE if t else REST_PRICE for t in cells]

    def price(trial):
        return sum(p for p, old, new in zip(prices, cells, trial, strict=True) if old is not new)

    found = repaired(earlier, loose=loose, seed=seed).cycles
    assert [len(cycle.days) for cycle in found] == [len(cycle.days) for cycle in earlier]
    paid = sum(prices[cell] for cell in changed_cells(earlier, found))
    for trial in within_two_exchanges(cells):
        if price(trial) < paid - 1e-9:
            assert check_roster(Roster(with_cells(earlier, trial)), turns, RULES.roster)
    assert repaired(earlier, loose=loose, seed=seed).cycles == found


def test_legal_cycles_come_back_as_they_are_however_unfair():
    earlier, turns = roster_of("LLLLLL. ....... E.............", RULES)
    roster = repaired(earlier.cycles, loose=turns)
    assert roster.cycles == earlier.cycles
    assert roster.bounds == link(turns, RULES, Budget()).bounds == {"B": 2}


def test_loose_turns_exchange_cells_before_any_other_moves():
    earlier, turns = roster_of("LE..... DL..... DL..... DL.....", RULES)
    roster = repaired(earlier.cycles, loose=[turns[1], turns[5]])
    assert changed_cells(earlier.cycles, roster.cycles) == [1, 15]


def test_a_new_turn_takes_the_cell_of_one_that_has_gone_before_a_rest_day():
    earlier, turns = roster_of(".D..... .D..... DD..... .D.....", RULES)
    roster = repaired(earlier.cycles, new=[make_turn(50, "E", 0, RULES)], gone=[turns[2]])
    assert changed_cells(earlier.cycles, roster.cycles) == [14]


@pytest.mark.parametrize(("longest", "weeks"), [(None, [4]), (3, [2, 2])])
def test_added_weeks_join_a_cycle_which_is_halved_if_it_grows_too_long(longest, weeks):
    rules = rules_of(**SETTINGS, max_cycle_weeks=longest)
    earlier = roster_of("DDDDDD.DDDDDD.", rules)[0].cycles
    new = [make_turn(50 + n, "D", n % 6, rules) for n in range(12)]
    roster = repaired(earlier, new, rules=rules)
    assert [len(cycle.days) // 7 for cycle in roster.cycles] == weeks
    assert changed_cells(earlier, roster.cycles) == []


def test_seven_more_turns_add_one_week_where_a_rest_day_can_be_spared():
    earlier = roster_of("DDDDDD.DDDDD..DDDDDD.", RULES)[0].cycles
    roster = repaired(
        earlier,
        [make_turn(50, "D", day, RULES) for day in range(6)] + [make_turn(51, "D", 5, RULES)],
    )
    assert [len(cycle.days) // 7 for cycle in roster.cycles] == [4]
    assert changed_cells(earlier, roster.cycles) == [12]


def test_a_new_week_joins_the_shortest_cycle_of_its_base_and_none_stands_alone():
    long, short = roster_of("DDDDDD.DDDDDD. DDDDDD.", RULES)[0].cycles
    other = Cycle("C", tuple(t and replace(t, base="C", plan_id=2) for t in short.days))
    roster = repaired([long, other, short], [make_turn(50, "D", 0, RULES)])
    assert roster.cycles[:2] == [long, other]
    assert [len(cycle.days) // 7 for cycle in roster.cycles] == [2, 1, 2]
    assert roster.cycles[2].days[:7] == short.days

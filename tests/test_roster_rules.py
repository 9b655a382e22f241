"""Each roster rule alone: the checker catches a breach, and the engine keeps to the rule."""

import random
from itertools import permutations

import pytest

from crewdb import InputError, Rules
from crewdb.check.rosters import check_roster
from crewdb.model.clock import parse_clock
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.roster.bound import lower_bound
from crewdb.roster.depot import build_depot
from crewdb.roster.links import link
from crewdb.rules.kinds import kinds_of
from crewdb.support.budget import Budget

KINDS = {"night": {"works_between": "00:00,05:00"}, "away": {"has_rest": True}}
TIMES = {
    "E": "05:00 13:00",
    "D": "09:00 17:00",
    "L": "15:00 23:00",
    "N": "22:00 30:00",
    "A": "14:00 18:00 28:00 32:00",
}


def rules_of(**roster):
    return Rules(kinds=KINDS, roster=roster)


def make_turn(number, letter, weekday, rules):
    times = [*map(parse_clock, TIMES[letter].split())]
    shifts = tuple(zip(times[::2], times[1::2], strict=True))
    return Turn(1, number, weekday, "B", shifts, 9 * 3600, kinds_of(shifts, rules.kinds))


def roster_of(pattern, rules):
    """Letters are duties and dots are days off; a space starts another cycle."""
    numbers, weekly = iter(range(1, 99)), rules.roster.follows_weekdays
    cycles = [
        tuple(
            None if c == "." else make_turn(next(numbers), c, day % 7 if weekly else None, rules)
            for day, c in enumerate(text)
        )
        for text in pattern.split()
    ]
    return Roster([Cycle("B", days) for days in cycles]), [t for days in cycles for t in days if t]


WEEK_ENDS = {"week_days": 6, "rest_ends_week": True}
CASES = [
    ("min_rest_hours", {"min_rest_hours": 12}, "DL.....", "E.....L"),
    ("max_working_days", {"max_working_days": 5}, "DDDDD..", "DDD.DDD"),
    ("max_working_days", {"max_working_days": 3, "weekly_rest_hours": 31}, "DDD.DD.", "DDL.EE."),
    ("max_working_days", {"max_working_days": 2}, "A......", "A.D...."),
    ("rest_ends_week", WEEK_ENDS, "DDDDD.", "DDDDN."),
    ("weekly_rest_hours", WEEK_ENDS | {"weekly_rest_hours": 48}, "L...E.", "D...D."),
    (
        "min_double_rest_share",
        WEEK_ENDS | {"min_double_rest_share": 0.4},
        "D...D.D..D..",
        "D...D.D...D.",
    ),
    (
        "min_average_rest_hours",
        WEEK_ENDS | {"min_average_rest_hours": 52},
        "D...D.D..D..",
        "E...D.D..D..",
    ),
    ("rests.1", {"rests": [{"after": "night", "min_hours": 30}]}, "N.L....", "N.D...."),
    (
        "rests.1",
        {"rests": [{"after": "night", "before": "night", "forbidden": True}]},
        "N.D.N.D",
        "N.D.N..",
    ),
    ("rests.1", {"rests": [{"before": "night", "min_whole_days": 1}]}, "D.N....", "N.....D"),
    (
        "rests.1",
        WEEK_ENDS
        | {"rests": [{"applies_to": "weekly", "next_starts_before": "06:30", "min_whole_days": 2}]},
        "D...D.",
        "E...D.",
    ),
    (
        "rests.1",
        WEEK_ENDS
        | {"rests": [{"applies_to": "double", "next_starts_before": "06:00", "min_whole_days": 3}]},
        "E.D...",
        "E..D..",
    ),
    ("limits.1", {"limits": [{"kind": "away", "most": 1}]}, "A......A......", "A..A.........."),
    (
        "limits.1",
        {"limits": [{"kind": "night", "days": 30, "most": 4}]},
        "N.............",
        "N......",
    ),
    (
        "limits.1",
        {"limits": [{"measure": "paid_hours", "days": 3, "most": 18}]},
        "DD.DD..",
        "DD.D..D",
    ),
    (
        "limits.1",
        {"limits": [{"measure": "working_hours", "days": 2, "most": 16}]},
        "DDD....",
        "LDE....",
    ),
    (
        "limits.1",
        {"limits": [{"measure": "working_hours", "days": 14, "least": 32}]},
        "DD.....",
        "D......",
    ),
    ("max_cycle_weeks", {"max_cycle_weeks": 1}, "D...... D......", "D......D......"),
    ("single_cycle", {"single_cycle": True}, "D......D......", "D...... D......"),
]


@pytest.mark.parametrize(("rule", "settings", "legal", "illegal"), CASES)
def test_breaking_just_this_rule_is_caught(rule, settings, legal, illegal):
    rules = rules_of(**settings)
    assert check_roster(*roster_of(legal, rules), rules.roster) == []
    faults = check_roster(*roster_of(illegal, rules), rules.roster)
    assert {fault.rule for fault in faults} == {f"roster.{rule}"}


@pytest.mark.parametrize(("rule", "settings", "legal", "illegal"), CASES)
def test_the_engine_does_as_well_as_a_known_legal_roster(rule, settings, legal, illegal):
    rules = rules_of(**settings)
    known, turns = roster_of(legal, rules)
    roster = link(turns, rules, Budget())
    assert check_roster(roster, turns, rules.roster) == []
    assert sum(len(c.days) for c in roster.cycles) <= sum(len(c.days) for c in known.cycles)


def test_a_missing_or_misplaced_duty_is_caught():
    rules = rules_of()
    roster, turns = roster_of("DD.....", rules)
    swapped = Roster([Cycle("B", (turns[1], turns[0], *[None] * 5))])
    extra = make_turn(9, "D", 3, rules)
    assert {f.rule for f in check_roster(swapped, turns, rules.roster)} == {"coverage"}
    assert "duty 9 on Thu is in no cycle" in str(
        check_roster(roster, [*turns, extra], rules.roster)[0]
    )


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


@pytest.mark.parametrize(
    ("settings", "pattern", "named"),
    [
        (
            {"limits": [{"measure": "working_hours", "days": 7, "most": 7}]},
            "D......",
            "limits.1.*duty 1 on Mon",
        ),
        (
            {"rests": [{"after": "night", "before": "night", "forbidden": True}]},
            "N.N.D..",
            r"rests.1.*duty \d",
        ),
    ],
)
def test_rules_that_cannot_be_met_name_a_rule_and_a_duty_or_leave_it_out(settings, pattern, named):
    strict, lenient = rules_of(**settings), rules_of(**settings, allow_out_of_rotation=True)
    turns = roster_of(pattern, strict)[1]
    with pytest.raises(InputError, match=named):
        link(turns, strict, Budget())
    assert len(link(turns, lenient, Budget()).out_of_rotation) == 1


def test_a_kind_can_be_kept_out_of_rotation():
    rules = rules_of(out_of_rotation=["night"])
    roster = link(roster_of("N.D....", rules)[1], rules, Budget())
    assert [turn.duty_id for turn in roster.out_of_rotation] == [1]

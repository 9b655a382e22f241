"""Each roster rule alone: the engine keeps to it."""

import pytest
from samples.rosters import CASES, roster_of, rules_of

from crewdb import InputError
from crewdb.baselines.three_pass_links import three_pass_cycles
from crewdb.check.rosters.cycles import check_roster
from crewdb.roster.links import link
from crewdb.roster.relinking import Earlier
from crewdb.support.budget import Budget

pytestmark = pytest.mark.full_rostering


@pytest.mark.parametrize(("rule", "settings", "legal", "illegal"), CASES)
def test_the_engine_does_as_well_as_a_known_legal_roster(rule, settings, legal, illegal):
    rules = rules_of(**settings)
    known, turns = roster_of(legal, rules)
    roster = link(turns, rules, Budget())
    assert check_roster(roster, turns, rules.roster) == []
    assert sum(len(c.days) for c in roster.cycles) <= sum(len(c.days) for c in known.cycles)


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


@pytest.mark.parametrize(
    ("settings", "pattern"),
    [({"single_cycle": True}, "D...... D......"), ({"max_cycle_weeks": 1}, "D......D......")],
)
def test_a_repair_meets_new_rules_on_the_cycles_themselves(settings, pattern):
    rules = rules_of(**settings)
    earlier, turns = roster_of(pattern, rules)
    repaired = link(turns, rules, Budget(), earlier=Earlier(earlier.cycles))
    assert check_roster(repaired, turns, rules.roster) == []


def test_a_kind_can_be_kept_out_of_rotation():
    rules = rules_of(out_of_rotation=["night"])
    roster = link(roster_of("N.D....", rules)[1], rules, Budget())
    assert [turn.duty_id for turn in roster.out_of_rotation] == [1]


def test_the_baseline_parts_nights_that_meet_across_the_end_of_a_week():
    rules = rules_of(nights_in_a_row={"most": 4})
    turns = roster_of("NNN.NNN", rules)[1]
    roster = link(turns, rules, Budget(), heuristic=three_pass_cycles)
    assert check_roster(roster, turns, rules.roster) == [] and len(roster.lines(7)) == 2

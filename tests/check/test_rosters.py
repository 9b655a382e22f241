"""Each roster rule alone: the checker catches a breach."""

import pytest
from samples.rosters import CASES, make_turn, roster_of, rules_of

from crewdb.check.rosters.cycles import check_roster
from crewdb.model.roster import Cycle, Roster


@pytest.mark.parametrize(("rule", "settings", "legal", "illegal"), CASES)
def test_breaking_just_this_rule_is_caught(rule, settings, legal, illegal):
    rules = rules_of(**settings)
    assert check_roster(*roster_of(legal, rules), rules.roster) == []
    faults = check_roster(*roster_of(illegal, rules), rules.roster)
    assert {fault.rule for fault in faults} == {f"roster.{rule}"}


def test_a_kind_that_is_out_of_rotation_may_not_be_in_a_cycle():
    rules = rules_of(out_of_rotation=["night"])
    [fault] = check_roster(*roster_of("N.D....", rules), rules.roster)
    assert fault.rule == "roster.out_of_rotation"


def test_a_missing_or_misplaced_duty_is_caught():
    rules = rules_of()
    roster, turns = roster_of("DD.....", rules)
    swapped = Roster([Cycle("B", (turns[1], turns[0], *[None] * 5))])
    extra = make_turn(9, "D", 3, rules)
    assert {f.rule for f in check_roster(swapped, turns, rules.roster)} == {"coverage"}
    assert "duty 9 on Thu is in no cycle" in str(
        check_roster(roster, [*turns, extra], rules.roster)[0]
    )

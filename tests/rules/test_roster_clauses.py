"""The manual's clauses from real agreements, read from the manual."""

import re
import tomllib

import pytest
from helpers import ROOT, write
from samples.rosters import make_turn, roster_of
from samples.timed_duties import DUTIES, turns_of_a_depot

from crewdb import InputError, Rules, load_rules
from crewdb.check.rosters.cycles import check_roster
from crewdb.roster.links import link
from crewdb.support.budget import Budget

PAGE = (ROOT / "docs/roster-rules.md").read_text("utf-8")
CLAUSES = {
    title.split()[0]: Rules.model_validate(tomllib.loads(settings))
    for title, settings in re.findall(r"^### (.*?)\n.*?```toml\n(.*?)```", PAGE, re.M | re.S)
}
WORKED, FREE = "......D", "......."


def broken(rules, pattern):
    return {fault.rule for fault in check_roster(*roster_of(pattern, rules), rules.roster)}


@pytest.mark.parametrize(
    ("clause", "legal", "illegal", "rule"),
    [
        ("EU", "DDDDDDDDDDDDD.", "DDDDDDD", "limits.1"),  # a duty has 6 hours of driving
        ("EU", "LDD....", "LE.....", "min_rest_hours"),
        ("EU", "LDD....", "LDE....", "short_rests"),
        ("EU", "LD.....LD.....", "LD....LD......", "short_rests"),
        ("Germany's", WORKED * 37 + FREE * 15, WORKED * 38 + FREE * 14, "time_off.1"),
        ("Germany's", ".....L.", ".....N.", "time_off.1"),
        ("US", "DDDDD..", "DDD.DD.", "runs.1"),
    ],
)
def test_a_clause_allows_and_forbids_what_it_says(clause, legal, illegal, rule):
    assert broken(CLAUSES[clause], legal) == set()
    assert broken(CLAUSES[clause], illegal) == {f"roster.{rule}"}


@pytest.mark.parametrize("clause", ["EU", "Germany's", "US"])
def test_the_engine_keeps_a_clause(db, clause):
    db.import_duties(write("d.csv", DUTIES, *turns_of_a_depot(4, 4, 4)), CLAUSES[clause])
    assert db.roster(overrides={"roster.max_working_days": 6}).crews > 4 and db.check().legal


@pytest.mark.full_rostering
def test_fatigue_guidance_is_no_fault_and_is_kept_where_it_can_be():
    rules = load_rules(CLAUSES["British"], {"roster.limits": [{"most": 4}]})
    assert broken(rules, "NNN.E..") == set()
    turns = [make_turn(n, "NEEL"[n // 7], n % 7, rules) for n in range(28)]
    [cycle] = link(turns, rules, Budget()).cycles
    days = "".join("." if not turn else "NEEL"[turn.duty_id // 7] for turn in cycle.days)
    assert len(days) == 7 * 7
    assert not re.search(r"N{5}|E{6}|N\.?[EL]|N\.N|EL|LE|[EL]N", days * 2)


@pytest.mark.parametrize(
    ("legal", "illegal", "rule"),
    [
        ("NNNN...", "NNNNN..", "nights_in_a_row"),
        ("DDDDDD.", "DDDDDDDDDDDDD.", "time_off.1"),
    ],
)
def test_the_indian_preset_has_its_rules_on_nights_and_periodic_rest(legal, illegal, rule):
    rules = load_rules("indian-railways")
    assert broken(rules, legal) == set() and broken(rules, illegal) == {f"roster.{rule}"}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"runs": [{"of": "nite", "most": 2}]}, "there is no kind nite"),
        ({"runs": [{"of": "work"}]}, "set least or most"),
        ({"forbidden_sequences": [["rest"]]}, "at least 2 items"),
        ({"time_off": [{"days": 7, "least": 2, "on": "Sun"}]}, "7 days cannot hold 2"),
        ({"time_off": [{"days": 7, "least": 1}]}, "set either hours or on"),
        ({"week_days": 6, "weekend_off_every": 2}, "need week_days = 7"),
        ({"week_days": 6, "crews": 8}, "a multiple of 6"),
        ({"prices": {"crews": 3}}, "prices.crews is set, but crews is not"),
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        load_rules(Rules(), {"roster": settings})

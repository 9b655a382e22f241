"""A rule file that was written for a release keeps its meaning."""

import pytest
from release.records import RECORDS, text_hash
from release.rule_meanings import TIMETABLES, duty_meaning, roster_meaning


def recorded(section):
    """A file's duties are tried again for a later release only if the file or they have changed."""
    cases = {}
    for record in RECORDS:
        for name, meaning in record.read("rule_meanings.json")[section].items():
            database = record if section == "rosters" else None
            cases.setdefault(
                (database, text_hash(record.rule_file(name)), str(meaning)),
                pytest.param(record, name, meaning, id=f"{record}-{name}"),
            )
    return [*cases.values()]


@pytest.mark.parametrize(("record", "name", "meaning"), recorded("duties"))
def test_the_same_duties_are_legal_at_the_same_costs(record, name, meaning):
    assert duty_meaning(record.rule_file(name), TIMETABLES[name]) == meaning


@pytest.mark.thorough
@pytest.mark.parametrize(("record", "name", "meaning"), recorded("rosters"))
def test_a_roster_breaks_the_same_settings(record, name, meaning):
    assert roster_meaning(record.rule_file(name), record.unpack_database()) == meaning

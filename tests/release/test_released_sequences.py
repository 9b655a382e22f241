"""Commands that follow one another on a release's calendar do what they did in that release."""

import pytest
from release.records import CALENDAR_RECORDS
from release.sequences import play

# Enough to notice a broken calendar in every run of the tests.
QUICK = ("a day of leave", "a swap and a bare roster", "a waiting edit that moves complete")


def recorded_sequences():
    return [
        pytest.param(
            record,
            sequence,
            id=f"{record}-{name}",
            marks=() if name in QUICK else pytest.mark.thorough,
        )
        for record in CALENDAR_RECORDS
        for name, sequence in record.read("sequences.json").items()
    ]


@pytest.mark.parametrize(("record", "sequence"), recorded_sequences())
def test_each_command_has_the_same_effects(record, sequence):
    database = record.unpack_database(name=sequence["starts_from"])
    for played, recorded in zip(play(database, sequence["steps"]), sequence["steps"], strict=True):
        assert played == recorded

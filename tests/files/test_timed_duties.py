import pytest
from helpers import write
from samples.timed_duties import DUTIES

from crewdb import InputError


def test_bad_duties_are_named(db):
    with pytest.raises(InputError, match="row 2, column 'Sign Off': 'late' is not a time"):
        db.import_duties(write("d.csv", DUTIES, "1,B,06:00,late,"), "italian-railways")

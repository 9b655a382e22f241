from datetime import date

import pytest

from crewdb.files.staff import parse_leave


def test_leave_is_dates_and_ranges():
    assert sorted(parse_leave("2027-01-30 to 2027-02-01; 2027-03-05")) == [
        *(date(2027, 1, 30), date(2027, 1, 31), date(2027, 2, 1), date(2027, 3, 5))
    ]
    with pytest.raises(ValueError, match="does not exist"):
        parse_leave("2027-02-30")

import pytest
from helpers import one


@pytest.mark.thorough
def test_the_italian_preset_from_timetable_to_roster(cli, db):
    cli("example", "regional")
    result = cli(
        "plan",
        "synthetic-regional.csv",
        "--rules",
        "italian-railways",
        "--iterations",
        2,
        "--gap",
        5,
        "--json",
    )
    assert result.code == 0 and result.json["plan"]["gap_percent"] < 5
    assert one(db, "SELECT count(*) FROM plan_duties WHERE shifts = 2 AND sign_off > '24'") > 0
    assert cli("check").code == 0

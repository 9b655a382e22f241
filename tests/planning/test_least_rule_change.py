import pytest
from helpers import write, write_timetable


def test_the_least_change_that_mends_a_service_is_exact(db):
    rules = write(
        "r.toml",
        "short_break = 30",
        "long_break = 50",
        'break_stations = ["X"]',
        "duty_time_limit = 200",
    )
    db.import_timetable(
        write_timetable(
            "1 A R 06:00 R 07:00",
            "2 A R 08:00 R 09:00",
            "3 B R 12:00 X 14:00",
            "4 B X 15:00 R 15:37",
        )
    )
    db.generate(rules)
    assert db.explain("1").changes == [{"break_stations": "X,R"}]
    assert {"duty_time_limit": 217} in db.explain("4").changes


@pytest.mark.thorough
def test_a_shuttle_service_leads_to_the_break_stations(cli, shared):
    cli("import", shared / "data/timetables/pink-line-stepback.csv")
    cli("generate", "--rules", "delhi-metro")
    assert "--set break_stations=KKDA,PVGW,MUPR" in cli("explain", "560").out

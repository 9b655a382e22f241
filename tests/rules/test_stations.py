from helpers import write_timetable

from crewdb import load_rules
from crewdb.rules.stations import map_stations


def test_platforms_belong_to_listed_stations_only():
    settings = {
        "break_stations": "KKDA,New Delhi,New Delhi Cantt",
        "station_aliases.KKDA": "Karkar",
    }
    places = ["KKDA UP", "KKDAX", "Karkar 2", "New Delhi 3", "New Delhi Cantt 1", "New Ashok Nagar"]
    stations = map_stations(places, load_rules("delhi-metro", settings))
    names = ["KKDA", "KKDAX", "KKDA", "New Delhi", "New Delhi Cantt", "New Ashok Nagar"]
    assert [stations[place].name for place in places] == names


def test_a_station_without_a_jurisdiction_is_named(cli, db):
    timetable = write_timetable("1 A KKDA 06:00 Elsewhere 07:00")
    result = cli("plan", timetable, "--rules", "delhi-metro")
    assert (result.code, db.path.exists()) == (2, False)
    assert "no jurisdiction for Elsewhere" in result.err
    cli("import", timetable)
    allowed = cli("generate", "--rules", "delhi-metro", "--set", "other_stations=Elsewhere")
    assert allowed.code == 0
    assert "break_stations lists PVGW, which no service uses" in allowed.err


def test_unused_stations_of_one_setting_share_a_warning(cli):
    cli("import", write_timetable("1 A S1 06:00 S2 07:00"))
    result = cli("generate", "--rules", "dutch-railways", "--set", "bases=S1,S2,S3,S4")
    assert "bases lists S3, S4, which no service uses.\n" in result.err

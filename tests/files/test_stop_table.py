import pytest
from helpers import write
from samples.files import services

from crewdb import InputError


def test_a_table_of_stops_is_cut_at_the_relief_stations(db):
    stops = ("9,X,,23:00", ",M,23:28,23:30", ",N,,", ",Y,00:10,", "10,Y,,06:00", ",X,07:00,")
    db.import_timetable(write("t.csv", "Train,Station,Arrival,Departure", *stops))
    sql = "SELECT service_id, start_station, start_time, end_time FROM services WHERE rake = '9' ORDER BY start_seconds"
    assert db.sql(sql).rows == [("9", "X", "23:00", "24:10")]
    db.generate(write("r.toml", 'relief_stations = ["M", "N"]'))
    assert db.sql(sql).rows == [
        ("9#1", "X", "23:00", "23:28"),
        ("9#2", "M", "23:30", "23:50"),
        ("9#3", "N", "23:50", "24:10"),
    ]
    db.generate(overrides={"relief_stations": "N"})
    assert len(db.sql(sql).rows) == 2
    with pytest.raises(InputError, match="row 3: trip 1 goes back in time"):
        services(write("t.csv", "Train,Station,Arrival,Departure", "1,X,,10:00", "1,Y,09:00,"))

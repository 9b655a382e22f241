from helpers import write

from crewdb.files.events import read_events


def events_of(*lines):
    found = []
    read_events(write("e.csv", *lines), lambda *event: found.append(event))
    return found


def test_a_full_row_of_totals_is_left_out_with_a_warning(monkeypatch):
    said = []
    monkeypatch.setattr("crewdb.files.tables.table.warn", lambda text, _: said.append(text))
    events = events_of("Event,Service,Duty,Minutes", "delay,1,,15", "Total,1,0,15")
    assert events == [("delay", "1", "15")]
    assert said == ["e.csv: read as totals or notes, and left out: row 3 ('Total')."]


def test_the_column_tells_a_person_from_a_duty():
    events = events_of("Event,Duty,Staff ID", "absent,7,", "absent,,7")
    assert [subject for _, subject, _ in events] == ["duty:7", "person:7"]

from pathlib import Path
from types import SimpleNamespace

from helpers import timetable_of, write

from crewdb.files.events import Events


def test_a_full_row_of_totals_is_left_out_with_a_warning(monkeypatch):
    said = []
    monkeypatch.setattr("crewdb.files.tables.table.warn", said.append)
    events = Events(timetable_of("1 A X 06:00 Y 07:00"), SimpleNamespace(duties=[]), 0)
    events.read(Path(write("e.csv", "Event,Service,Duty,Minutes", "delay,1,,15", "Total,1,0,15")))
    assert events.delays == {"1": 900}
    assert said == ["e.csv: read as totals or notes, and left out: row 3 ('Total')."]

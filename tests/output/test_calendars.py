from pathlib import Path

from helpers import one
from icalendar import Calendar


def test_a_calendar_for_each_driver(planned):
    assert len(planned.export("calendars", "ics")) == one(planned, "SELECT count(*) FROM staff")
    events = Calendar.from_ical(Path("calendars/0001.ics").read_bytes()).walk("VEVENT")
    worked = planned.sql(
        "SELECT signs_on_at, signs_off_at FROM dated_roster WHERE staff_id = '0001' AND duty_id NOT NULL"
    ).rows
    assert [(e.start, e.end) for e in events if e["summary"] != "Leave"] == worked != []

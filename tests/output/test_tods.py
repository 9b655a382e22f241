from helpers import one
from samples.files import read_csv


def test_tods_refers_only_to_what_it_defines(planned):
    planned.export("tods", "tods")
    events, dates, stops, calendars = (
        read_csv(f"tods/{name}.txt")
        for name in ("run_events", "employee_run_dates", "stops_supplement", "calendar_supplement")
    )
    assert len({(e["service_id"], e["run_id"], e["event_sequence"]) for e in events}) == len(events)
    assert sum(e["event_type"] == "Drive" for e in events) == one(
        planned, "SELECT count(*) FROM services"
    )
    assert {(d["service_id"], d["run_id"]) for d in dates} == {
        (e["service_id"], e["run_id"]) for e in events
    }
    assert {e[end] for e in events for end in ("start_location", "end_location")} == {
        s["stop_id"] for s in stops
    }
    assert {e["service_id"] for e in events} == {c["service_id"] for c in calendars}
    assert all(e["start_time"] <= e["end_time"] for e in events) and dates[0]["date"] == "20270104"

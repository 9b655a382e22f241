import csv
import json
from pathlib import Path

import networkx as nx
import openpyxl
import pyarrow.parquet as pq
import pytest
from helpers import one, write, write_timetable
from icalendar import Calendar

DUTIES = "SELECT duty_id, service_ids FROM plan_duties"


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv", "plan.parquet"])
def test_an_exported_plan_imports_again(cli, planned, name):
    before = planned.sql(DUTIES).rows
    assert cli("export", name).code == cli("import", name, "--format", "duties").code == 0
    assert (
        planned.sql(DUTIES).rows == before and one(planned, "SELECT plan_id FROM plan_summary") == 2
    )


def test_the_workbook_prints_whole_cards_and_an_edit_is_checked(cli, planned):
    planned.export("plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames[:5] == ["Summary", "Duty cards", "Trip chart", "Roster", "Uncovered"]
    cards = book["Duty cards"]
    assert cards.row_breaks.brk and all(
        cards.cell(b.id + 1, 1).value.startswith("Duty ") for b in cards.row_breaks.brk
    )
    charted = [
        i
        for row in book["Trip chart"].iter_rows(min_row=2, values_only=True)
        for i in row[-1].split()
    ]
    assert sorted(charted) == [
        i for (i,) in planned.sql("SELECT service_id FROM services ORDER BY 1").rows
    ]
    book["Plan"]["A3"] = 30
    book.save("plan.xlsx")
    result = cli("import", "plan.xlsx", "--format", "duties")
    assert result.code == 3 and "Duty 30 breaks" in result.err


def test_formulas_stay_text(cli, db):
    cli("plan", write_timetable("=1+1 @A =cmd 06:00 Y 07:00"), "--rules", write("r.toml", ""))
    db.export("plan.xlsx")
    cells = [
        cell
        for sheet in openpyxl.load_workbook("plan.xlsx")
        for row in sheet.iter_rows()
        for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value in ("=1+1", "=cmd")} == {"s"}
    db.export("out")
    assert read_csv("out/plan.csv")[0]["service_id"] == "'=1+1"
    assert db.check("out/plan.csv").complete


def test_json_parquet_and_graphml_hold_the_views(planned):
    for target, format_ in (("all.json", None), ("tables", "parquet"), ("edges.graphml", None)):
        planned.export(target, format_)
    assert (
        json.loads(Path("all.json").read_text())["plan_services"]
        == pq.read_table("tables/plan_services.parquet").to_pylist()
    )
    graph = nx.read_graphml("edges.graphml")
    assert (len(graph), graph.size()) == (
        one(planned, "SELECT count(*) FROM services"),
        one(planned, "SELECT count(*) FROM edges"),
    )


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


def test_a_calendar_for_each_driver(planned):
    assert len(planned.export("calendars", "ics")) == one(planned, "SELECT count(*) FROM staff")
    events = Calendar.from_ical(Path("calendars/0001.ics").read_bytes()).walk("VEVENT")
    worked = planned.sql(
        "SELECT signs_on_at, signs_off_at FROM dated_roster WHERE staff_id = '0001' AND duty_id NOT NULL"
    ).rows
    assert [(e.start, e.end) for e in events if e["summary"] != "Leave"] == worked != []


def test_bad_targets_are_refused(cli, planned):
    assert (
        cli("export", "plan.pdf").code
        == cli("export", "crew.duckdb", "--format", "json").code
        == cli("report", "crew.duckdb").code
        == 2
    )
    assert planned.check().legal

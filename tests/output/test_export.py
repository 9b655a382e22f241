import csv
import json
from pathlib import Path

import networkx as nx
import pyarrow.parquet as pq
import pytest
from helpers import one, write, write_timetable
from samples.files import read_csv
from samples.week import a_swap

DUTIES = "SELECT duty_id, service_ids FROM plan_duties"


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv", "plan.parquet"])
def test_an_exported_plan_imports_again(cli, planned, name):
    before = planned.sql(DUTIES).rows
    assert cli("export", name).code == cli("import", name, "--format", "duties").code == 0
    assert (
        planned.sql(DUTIES).rows == before and one(planned, "SELECT plan_id FROM plan_summary") == 2
    )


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


def test_bad_targets_are_refused(cli, planned):
    assert (
        cli("export", "plan.pdf").code
        == cli("export", "crew.duckdb", "--format", "json").code
        == cli("report", "crew.duckdb").code
        == 2
    )
    assert planned.check().legal


def test_exported_text_is_never_a_formula(db, tmp_path):
    db.import_timetable(write_timetable("=1+1 @A +X 06:00 -Y 07:00"))
    db.export(tmp_path, "csv")
    [row] = csv.DictReader(Path("services.csv").read_text("utf-8-sig").splitlines())
    cells = [row[key] for key in ("service_id", "rake", "start_station", "end_station")]
    assert cells == ["'=1+1", "'@A", "'+X", "'-Y"]


def test_tables_hold_the_calendar_and_every_day_type(cli, week):
    assert cli(*a_swap(week)).code == 0
    for _ in range(2):  # the second time replaces the first
        week.export("tables", "csv")
    for view in ("calendar", "day_types", "roster_changes"):
        assert len(read_csv(f"tables/{view}.csv")) == len(week.sql(f"FROM {view}").rows) > 0
    in_force = {*week.sql("SELECT day_type, plan_id::VARCHAR FROM day_types").rows}
    for table in ("day_type_duties", "day_type_services"):
        rows = read_csv(f"tables/{table}.csv")
        assert {(row["day_type"], row["plan_id"]) for row in rows if row["duty_name"]} == in_force


@pytest.mark.parametrize(("day", "dates"), [("sat", [9, 16, 23, 30]), ("2027-01-16", [16])])
def test_tables_keep_to_the_day_that_is_shown(week, day, dates):
    with week.showing(day):
        week.export("day.json")
    tables = json.loads(Path("day.json").read_text())
    for name in ("calendar", "dated_roster"):
        assert sorted({int(row["date"][-2:]) for row in tables[name]}) == dates
    assert {row["day_type"] for row in tables["day_type_services"]} == {"saturday"}
    assert len(tables["day_type_duties"]) == len(tables["plan_duties"])


def test_an_exported_plan_keeps_the_depots_names_through_an_edit(cli, db):
    db.import_timetable(
        write_timetable(*(f"{n} - X {n + 4:02}:00 X {n + 4:02}:30" for n in range(1, 7)))
    )
    write("own.csv", "Duty,Services", "E01,1 2 3", "L01,4 5", "7,6")
    rules = write("rules.toml", "max_services = 3")
    assert cli("import", "own.csv", "--format", "duties", "--rules", rules).code == 0
    named = "SELECT duty_id, duty_name, service_ids FROM plan_duties"
    before = db.sql(named).rows
    for name in ("plan.parquet", "plan.csv"):
        db.export(name)
        assert cli("import", name, "--format", "duties").code == 0
        assert db.sql(named).rows == before
    Path("plan.csv").write_bytes(Path("plan.csv").read_bytes().replace(b"\n1,,3,", b"\n2,,3,"))
    assert "E01 in duty 2" in cli("import", "plan.csv", "--format", "duties").err
    assert db.sql(named).rows[:2] == [(1, "E01", ["1", "2"]), (2, "L01", ["3", "4", "5"])]

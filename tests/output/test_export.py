import csv
import json
from pathlib import Path

import networkx as nx
import pyarrow.parquet as pq
import pytest
from helpers import one, write_timetable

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

import subprocess
import sys

import pytest
from helpers import one

from crewdb.store.queries import named_queries


def test_sql_formats(cli, planned):
    sql = "SELECT 'a,\"b' AS text, 4.0 AS whole, 0.5 AS half, NULL AS nothing"
    assert cli("sql", sql, "--format", "csv").out == 'text,whole,half,nothing\n"a,""b",4,0.5,\n'
    assert cli("sql", sql, "--format", "json").json == [
        {"text": 'a,"b', "whole": 4, "half": 0.5, "nothing": None}
    ]
    assert cli("sql", sql).out.splitlines()[2].split() == ['a,"b', "4", "0.5"]
    assert cli("sql", "SELECT now()").code == 0


def test_sql_is_read_only_unless_asked(cli, planned):
    refused = cli("sql", "CREATE TABLE notes AS SELECT 1")
    assert refused.code == 2 and "--write" in refused.err
    assert cli("sql", "CREATE TABLE notes AS SELECT 1", "--write").code == 0
    assert one(planned, "FROM notes") == 1
    assert cli("sql", "SELEKT").code == 2


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in named_queries()
        if name not in ("uncovered", "duty-changes", "service-changes", "disruption", "scenarios")
    ],
)
def test_named_queries_answer(planned, name):
    samples = {"service": "30", "duty": "1", "rake": "102", "driver": "0001"}
    wanted = {
        k: samples[k] for k, p in named_queries()[name].parameters.items() if p.default is None
    }
    assert planned.query(name, **wanted).rows


def test_query_parameters(cli, planned):
    rows = cli("query", "duties-through", "30", "limit=3", "--json").json
    assert [row["in_plan"] for row in rows] == [True, False, False]
    assert all("30" in row["service_ids"] for row in rows)
    assert cli("query", "duties-through", "service=' OR 1=1 --", "--json").json == []
    assert "needs service" in cli("query", "duties-through").err
    assert "Did you mean sign-ons" in cli("query", "signons").err
    sign_ons = sum(row["sign_ons"] for row in cli("query", "sign-ons", "--json").json)
    assert sign_ons == one(planned, "SELECT duties FROM plan_summary")


def test_each_stage_names_the_step_it_lacks(cli, metro):
    assert "crewdb import" in cli("solve").err
    cli("import", metro[0])
    assert "crewdb generate" in cli("solve").err
    assert "--rules" in cli("generate").err
    cli("generate", "--rules", metro[1])
    assert "crewdb solve" in cli("check").err
    assert "crewdb solve" in cli("status").out


def test_the_database_is_chosen_by_flag_then_environment(cli, metro, monkeypatch, tmp_path):
    monkeypatch.setenv("CREWDB_DB", "env.duckdb")
    for arguments in (
        ["import", metro[0]],
        ["import", metro[0], "--db", "a.duckdb"],
        ["--db", "b.duckdb", "import", metro[0]],
    ):
        cli(*arguments)
    assert {path.name for path in tmp_path.iterdir()} == {"env.duckdb", "a.duckdb", "b.duckdb"}


def test_demo_plans_quietly_and_spares_a_planners_own_database(cli, db, metro):
    result = cli("demo", "--time-limit", 1)
    assert "lower bound" in result.out and result.err == ""
    assert db.check().legal and db.path.with_name("crew-demo.html").exists()
    db.path.with_name("own.csv").write_bytes(metro[0].read_bytes())
    cli("import", "own.csv")
    assert cli("demo").code == 2


def test_quick_commands_load_no_heavy_library(planned):
    command = [sys.executable, "-X", "importtime", "-m", "crewdb", "sql", "FROM plan_summary"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "duckdb" in imports
    assert not [name for name in ("numba", "numpy", "pulp", "pyarrow") if f" {name}\n" in imports]

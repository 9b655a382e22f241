import subprocess
import sys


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


def test_quick_commands_load_no_heavy_library(planned):
    command = [sys.executable, "-X", "importtime", "-m", "crewdb", "sql", "FROM plan_summary"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "duckdb" in imports
    assert not [name for name in ("numba", "numpy", "pulp", "pyarrow") if f" {name}\n" in imports]

import io

import pytest

SQL = "SELECT 'Zürich दिल्ली' AS station\r\n"


def pipe(monkeypatch, raw):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(raw), encoding="cp1252"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_piped_sql_is_read_whatever_the_local_code_page(cli, empty_file, monkeypatch, encoding):
    pipe(monkeypatch, SQL.encode(encoding))
    assert cli("sql", "-", "--json", "--db", empty_file).json == [{"station": "Zürich दिल्ली"}]


def test_no_code_page_is_guessed_for_piped_sql(cli, empty_file, monkeypatch):
    pipe(monkeypatch, "SELECT 'Zürich'".encode("cp1252"))
    run = cli("sql", "-", "--db", empty_file)
    assert run.code == 2 and "not UTF-8 or UTF-16" in run.err

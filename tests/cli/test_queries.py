from helpers import one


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


def test_query_parameters(cli, planned):
    rows = cli("query", "duties-through", "30", "limit=3", "--json").json
    assert [row["in_plan"] for row in rows] == [True, False, False]
    assert all("30" in row["service_ids"] for row in rows)
    assert cli("query", "duties-through", "service=' OR 1=1 --", "--json").json == []
    assert "needs service" in cli("query", "duties-through").err
    assert "Did you mean sign-ons" in cli("query", "signons").err
    sign_ons = sum(row["sign_ons"] for row in cli("query", "sign-ons", "--json").json)
    assert sign_ons == one(planned, "SELECT duties FROM plan_summary")

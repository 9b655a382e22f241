from pathlib import Path

from helpers import one


def test_a_sweep_records_a_failure_goes_on_and_leaves_the_plan(cli, small):
    grid = ("--vary", "bases=X|Nowhere", "--vary", "duty_time_limit=400", "--iterations", 1)
    result = cli("sweep", *grid, "--chart", "chart.svg")
    assert result.code == 3 and "bases=X duty_time_limit=400" in Path("chart.svg").read_text()
    good, bad = small.sql("FROM scenarios").dicts()
    assert (good["duties"], good["lower_bound"], good["crews"]) == (
        2,
        2,
        2,
    ) and "No service calls at a base" in bad["error"]
    assert one(small, "SELECT plan_id FROM plan_summary") == 1
    assert cli("restore", good["plan_id"]).code == cli("check").code == 0
    assert "Did you mean duty_time_limit" in cli("sweep", "--vary", "duty_limit=1").err

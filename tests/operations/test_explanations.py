import pytest
from helpers import one


def test_a_service_a_pair_and_the_plan_are_explained(cli, planned):
    first, second = one(planned, "SELECT service_ids FROM plan_duties")[:2]
    assert (
        "Duty 1 drives it" in cli("explain", first).out
        and "legal duties" in cli("explain", first).out
    )
    assert "The plan uses it" in cli("explain", first, second).out
    assert f"{first} cannot follow {second}" in cli("explain", second, first).out
    hours = planned.explain().tables["Dearest hours"].dicts()
    assert sum(row["value"] for row in hours) == pytest.approx(
        one(planned, "SELECT relaxed_bound FROM plan_summary"), abs=0.3
    )
    assert cli("explain", "none").code == 2

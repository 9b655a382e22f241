import pytest
from helpers import one

from crewdb import CrewdbError, SolveOptions


def test_an_illegal_plan_is_never_stored(planned):
    planned.sql("UPDATE store.duties SET legs = list_reverse(legs)", write=True)
    with pytest.raises(CrewdbError, match="checker refused"):
        planned.solve(SolveOptions(iterations=1, seed=1))
    assert one(planned, "SELECT count(*) FROM plans") == 1

import pytest

from crewdb.store.queries import named_queries

EMPTY_AT_FIRST = {
    "uncovered",
    "duty-changes",
    "service-changes",
    "disruption",
    "scenarios",
    "changes",
    "instructions",
}


@pytest.mark.parametrize(
    "name",
    [name for name in named_queries() if name not in EMPTY_AT_FIRST],
)
def test_named_queries_answer(planned, name):
    samples = {"service": "30", "duty": "1", "rake": "102", "driver": "0001"}
    wanted = {
        k: samples[k] for k, p in named_queries()[name].parameters.items() if p.default is None
    }
    assert planned.query(name, **wanted).rows

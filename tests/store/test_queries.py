import pytest

from crewdb.store.queries import named_queries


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

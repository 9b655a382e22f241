from crewdb import SolveOptions


def test_the_constructive_method_is_legal_and_claims_no_bound(planned, brief_reasons):
    summary = planned.solve(SolveOptions(iterations=30, method="constructive"))
    assert summary.lower_bound is None and summary.uncovered < 40 and planned.check().legal

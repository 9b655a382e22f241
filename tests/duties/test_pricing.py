import pytest
from duties.test_depth_first import random_case
from helpers import one
from samples.databases import store_timetable

from crewdb import GenerateOptions, SolveOptions

QUICK = SolveOptions(iterations=2)


@pytest.mark.parametrize("seed", [3, 10, 23, 26])
def test_pricing_and_listing_give_the_same_bound(db, seed):
    timetable, rules = random_case(seed)
    store_timetable(db, timetable)
    results = []
    for pool in ("list", "price"):
        db.generate(rules, {"other_stations": "Z", "limits": None}, GenerateOptions(pool=pool))
        db.solve(QUICK)
        results.append(
            db.sql("SELECT relaxed_bound, lower_bound, uncovered FROM plan_summary").rows[0]
        )
    assert results[0] == pytest.approx(results[1], rel=1e-3)
    assert results[0][0] > 0


def test_a_priced_plan_is_complete_and_its_duties_join_the_pool(planned):
    listed = one(planned, "SELECT relaxed_bound FROM plan_summary")
    planned.generate(options=GenerateOptions(pool="price"))
    summary = planned.solve(SolveOptions(iterations=3))
    assert one(planned, "SELECT relaxed_bound FROM plan_summary") == pytest.approx(listed, abs=0.01)
    assert summary.uncovered == 0 and summary.duties <= 1.1 * summary.lower_bound
    assert one(planned, "SELECT count(*) FROM duties WHERE in_plan") == summary.duties

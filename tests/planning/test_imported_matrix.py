import highspy
import pytest
from helpers import one, write

from crewdb import SolveOptions

MATRIX = ("4 5", "3 2 1 2", "3 2 3 4", "1 2 2 3", "2 1 1", "1 2 3 4")


def test_an_orlib_matrix_is_solved_as_any_pool(cli, db):
    assert cli("import", write("m.txt", *MATRIX), "--format", "orlib").code == 0
    assert db.sql("SELECT service_id FROM services ORDER BY 1").rows == [(n,) for n in "1234"]
    exact = cli("solve", "--export-model", "m.mps", "--json").json
    assert (exact["cost"], exact["lower_bound"], exact["status"]) == (4, 4, "optimal")
    assert (
        one(db, "SELECT sum(cost) FROM duties WHERE duty_id IN (SELECT duty_id FROM plan_services)")
        == 4
    )
    assert cli("solve", "--where", "cost > 1", "--export-model", "m.lp", "--json").json["cost"] == 6
    for name, optimum in (("m.mps", 4), ("m.lp", 6)):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 1)
        highs.readModel(name)
        highs.run()
        assert highs.getInfo().objective_function_value == optimum


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (MATRIX[:3], "ends where the cost of column 3"),
        (("2 1", "1 2 1 3"), "row 2: a row of column 1 is '3'"),
    ],
)
def test_a_bad_matrix_is_named(cli, lines, cause):
    assert cause in cli("import", write("m.txt", *lines), "--format", "orlib").err


@pytest.mark.parametrize(
    ("name", "best"),
    {
        "sppnw41": 11307,
        "sppnw42": 7656,
        "sppnw43": 8904,
        "bus-t2": 19,
        "bus-r1": 11,
        "bus-r4": 25,
        "bus-c1": 26,
        "rail516": 182,
    }.items(),
)
def test_published_matrices(db, shared, name, best):
    db.import_matrix(shared / "data/matrices" / name)
    summary = db.solve(SolveOptions(iterations=8, cover=name.startswith("rail")))
    assert (summary.cost, summary.uncovered) == (best, 0) and summary.lower_bound <= best

"""Costs, limits, the planner's hand, pricing, parts and imported matrices, through the commands."""

import random
from pathlib import Path

import highspy
import numpy as np
import pulp
import pytest
from helpers import one, write, write_timetable
from test_optimize import all_solutions, random_problem
from test_search import random_case

from crewdb import GenerateOptions, InputError, SolveOptions
from crewdb.examples.metro import metro_timetable, network_overrides
from crewdb.files.text import csv_text
from crewdb.optimize.presolve import presolved
from crewdb.optimize.solver import Tuning, optimise
from crewdb.stages.imports import store_timetable
from crewdb.support.budget import Budget

QUICK = SolveOptions(iterations=2)
# Two trains out and back. Each crew may come back on either.
PAIRS = (
    "a1 A X 06:00 Y 07:00",
    "a2 A Y 08:00 X 09:00",
    "b1 B X 06:30 Y 07:30",
    "b2 B Y 08:30 X 09:30",
)
HOME = 'bases = ["X"]'


def solved(db, services, *settings, pool="auto", **options):
    db.import_timetable(write_timetable(*services))
    db.generate(write("r.toml", *settings), options=GenerateOptions(pool=pool))
    db.solve(SolveOptions(iterations=2, **options))
    return [" ".join(ids) for (ids,) in db.sql("SELECT service_ids FROM plan_duties").rows]


@pytest.mark.parametrize("seed", [3, 10, 16, 23, 26])
def test_pricing_and_listing_give_the_same_bound(db, seed):
    timetable, rules = random_case(seed)
    store_timetable(db.path, timetable, "random")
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


def test_the_constructive_method_is_legal_and_claims_no_bound(planned):
    summary = planned.solve(SolveOptions(iterations=30, method="constructive"))
    assert summary.lower_bound is None and summary.uncovered < 40 and planned.check().legal


def test_fewest_duties_first_or_cost_alone(db):
    split = ("a1 A X 06:00 X 07:00", "a2 A X 12:00 X 13:00")
    assert solved(db, split, "[costs]", "paid_minute = 1") == ["a1 a2"]
    assert db.sql("SELECT cost, lower_bound, cost_bound, status FROM plan_summary").rows == [
        (421, 1, 421, "optimal")
    ]
    assert solved(db, split, "[costs]", "paid_minute = 1", 'objective = "cost"') == ["a1", "a2"]


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        ("fixed = 7", 7),
        ("paid_minute = 2", 1 + 2 * 210),
        ("paid_minute = 1\nguaranteed_minutes = 300", 301),
        ("overtime_after_minutes = 200\novertime_minute = 3", 31),
        ("night_minute = 1", 31),
        ("rake_change = 4", 5),
    ],
)
def test_each_cost(db, costs, expected):
    solved(db, ("1 A X 05:30 Y 07:00", "2 B Y 08:00 X 09:00"), HOME, "[costs]", costs)
    assert (
        one(db, "SELECT cost FROM plan_summary") == one(db, "SELECT cost FROM duties") == expected
    )


def test_among_equally_few_the_cheapest_wins(db):
    assert solved(db, PAIRS, HOME, "[costs]", "rake_change = 1") == ["a1 a2", "b1 b2"]
    assert solved(
        db, PAIRS, HOME, "[costs]", "overtime_after_minutes = 200", "overtime_minute = 1"
    ) == ["a1 a2", "b1 b2"]


def test_riding_is_duty_time_but_not_driving(db):
    solved(db, (PAIRS[0], PAIRS[1], PAIRS[3]), HOME, "riding = true")
    assert db.sql("SELECT role FROM plan_services WHERE service_id = 'a1' ORDER BY 1").rows == [
        ("drive",),
        ("ride",),
    ]
    assert db.sql("SELECT driving_minutes, riding_minutes FROM plan_duties ORDER BY 1").rows == [
        (60, 60),
        (120, 0),
    ]


@pytest.mark.parametrize(("minutes", "duties"), [(20, 1), (21, 2)])
def test_transfers_take_their_time(db, minutes, duties):
    services = ("1 A X 06:00 Y 07:00", "2 B Z 07:30 X 09:00")
    assert (
        len(
            solved(
                db,
                services,
                "min_rake_gap_minutes = 10",
                f'transfers = [{{between = ["Z", "Y"], minutes = {minutes}}}]',
            )
        )
        == duties
    )


def test_allowances_by_station(db):
    solved(
        db,
        ("1 A X 06:00 Y 07:00",),
        "sign_on_minutes = 15",
        "sign_off_minutes = 10",
        "sign_off_minutes_at = { Y = 20 }",
    )
    assert db.sql("SELECT sign_on, sign_off FROM plan_duties").rows == [("05:45", "07:20")]


def test_a_service_can_need_two_crews(db):
    path = write(
        "t.csv",
        "Service,Origin,Departure,Destination,Arrival,Crews",
        "1,X,06:00,Y,07:00,2",
        "2,Y,08:00,X,09:00,2",
    )
    assert db.plan(path, write("r.toml", HOME), options=QUICK).plan.duties == 2
    assert (
        one(db, "SELECT count(*) FROM plan_services WHERE role = 'drive'") == 4
        and db.check().complete
    )


def test_a_group_has_its_own_crews_and_rules(db):
    services = (*PAIRS[:2], "s1 S X 09:30 X 09:40", "s2 S X 09:45 X 09:55")
    group = ("[groups.shuttle]", 'within_stations = ["X"]', 'rules = { long_break = "off" }')
    assert solved(db, services, HOME, "long_break = 50", *group) == ["a1 a2", "s1 s2"]
    assert db.sql("SELECT base FROM plan_duties").rows == [("X",), ("X shuttle",)]
    assert [verdict.rule for verdict in db.check_duty(["a1", "a2", "s1"]).broken] == ["groups"]


FOUR = tuple(f"{n} - X 0{n}:00 X 0{n}:30" for n in range(5, 9))
TWO_BASES = ('jurisdiction_buckets = { P = ["X"], Q = ["X"] }', "max_services = 1")


@pytest.mark.parametrize("pool", ["list", "price"])
@pytest.mark.parametrize(
    ("limit", "at_q"),
    [
        ('limits = [{ base = "P", most = 1 }, { base = "Q", most = 3 }]', 3),
        ('limits = [{ base = "Q", least = 4 }]', 4),
        ('ratios = [{ bases = ["P", "Q"], ratio = [1, 3], within_duties = 0 }]', 3),
        ('ratios = [{ bases = ["P", "Q"], ratio = [3, 1], within_duties = 0, price = 0.1 }]', 1),
    ],
)
def test_limits_and_ratios_by_base(db, pool, limit, at_q):
    solved(db, FOUR, *TWO_BASES, limit, pool=pool)
    assert one(db, "SELECT count(*) FROM plan_duties WHERE base = 'Q'") == at_q


def test_the_share_of_a_kind(db):
    kind = ("[kinds.long]", "longer_than_minutes = 60")
    assert len(solved(db, FOUR, 'limits = [{ kind = "long", most_share = 0.4 }]', *kind)) == 3
    assert one(db, "SELECT count(*) FROM plan_duties WHERE 'long' IN kinds") == 1


def test_limits_that_conflict_are_named(db):
    with pytest.raises(InputError, match=r"limits\.[12] \(at .*limits\.[12] \(at "):
        solved(
            db, FOUR, *TWO_BASES, 'limits = [{ base = "P", least = 3 }, { base = "Q", least = 3 }]'
        )
    assert one(db, "SELECT count(*) FROM plans") == 0
    solved(db, FOUR, *TWO_BASES, "limits = [{ most = 3 }]")
    assert "conflicts with limits.1 (at most 3 duties)" in one(
        db, "SELECT reason FROM uncovered_services"
    )


@pytest.mark.parametrize("pool", ["list", "price"])
@pytest.mark.parametrize(
    "hand",
    [
        {"lock": [["a1", "b2"]]},
        {"forbid": [["a1", "a2"]]},
        {"connect": [("b1", "a2")]},
        {"disconnect": [("b1", "b2")]},
        {"where": "duty_minutes <> 180"},
    ],
)
def test_the_planners_hand(db, pool, hand):
    assert solved(db, PAIRS, HOME, "[costs]", "rake_change = 1", pool=pool, **hand) == [
        "a1 b2",
        "b1 a2",
    ]


def test_conflicts_in_the_hand_are_named(cli, db):
    solved(db, PAIRS, HOME)
    for arguments, named in [
        (["--lock", "a1 a2", "--lock", "a1 b2"], "service a1 is in 2 locked duties"),
        (["--lock", "1", "--forbid", "1"], "conflicts with a forbidden duty"),
        (["--lock", "a1,b1"], "conflicts with Connections"),
        (["--connect", "a1,a2", "--connect", "a1,b2"], "a1 to b2 is forced too"),
        (["--connect", "a2,a1"], "conflicts with the rules"),
        (["--where", "no_such > 1"], "not a condition on the view duties"),
        (["--solver", "nonesuch"], "PuLP finds"),
    ]:
        result = cli("solve", *arguments)
        assert result.code == 2 and named in result.err


def test_a_solve_can_start_from_an_imported_plan(cli, planned):
    best = planned.sql("SELECT duty_id, position, service_id FROM plan_services").dicts()
    Path("theirs.csv").write_text(csv_text(best))
    imported = cli("import", "theirs.csv", "--format", "duties", "--json").json
    for start in (imported["plan_id"], "theirs.csv"):
        result = cli("solve", "--start", start, "--time-limit", 0.01, "--json")
        assert result.code == 0 and result.json["duties"] <= imported["duties"]


def test_an_illegal_import_is_kept_out_of_force(cli, planned):
    result = cli("import", write("bad.csv", "1,2,3"), "--format", "duties")
    assert result.code == 3 and "breaks" in result.err
    assert one(planned, "SELECT plan_id FROM plan_summary") == 1 and cli("restore", 2).code == 2


def test_lines_that_share_nothing_are_solved_apart(db, metro):
    Path("lines.csv").write_text(csv_text(metro_timetable(seed=2, rakes=9, lines=2)))
    db.import_timetable("lines.csv")
    db.generate(metro[1], network_overrides(2))
    summary = db.solve(SolveOptions(iterations=1))
    assert one(db, "SELECT count(DISTINCT part) FROM store.duties") == 2
    assert summary.lower_bound <= summary.duties and db.check().legal


def test_the_italian_preset_from_timetable_to_roster(cli, db):
    cli("example", "regional")
    result = cli(
        "plan", "synthetic-regional.csv", "--rules", "italian-railways", "--iterations", 6, "--json"
    )
    assert result.code == 0 and result.json["plan"]["gap_percent"] < 3
    assert one(db, "SELECT count(*) FROM plan_duties WHERE shifts = 2 AND sign_off > '24'") > 0
    assert cli("check").code == 0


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
    "solver",
    [
        name
        for name in pulp.listSolvers(onlyAvailable=True)
        if name.startswith(("HiGHS", "PULP_CBC"))
    ],
)
def test_each_solver_proves_the_same_optimum(solver):
    for problem in map(random_problem, range(1, 20, 2)):
        outcome = optimise(problem, Budget(iterations=1), Tuning(solver=solver))
        assert outcome.proved and (outcome.solution.shortfall, outcome.solution.cost) == min(
            all_solutions(problem)
        )


def test_presolve_shrinks_a_covering_problem_and_keeps_its_optimum():
    removed = 0
    for problem in map(random_problem, random.Random(0).sample(range(0, 400, 2), 40)):
        if problem.source.columns.coverage(problem.row_count).all():
            reduced = presolved(problem)
            removed += (
                10 - len(reduced.problem.source.columns) + np.sum(reduced.problem.demand == 0)
            )
            solution = reduced.expand(
                optimise(reduced.problem, Budget(iterations=1), Tuning())
            ).solution
            assert (solution.shortfall, solution.cost) == min(all_solutions(problem))
    assert removed > 100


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

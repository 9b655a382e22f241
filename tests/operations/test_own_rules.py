"""Rules in SQL and slack, through the commands."""

import random
from itertools import combinations, pairwise

import numpy as np
import pytest
from helpers import quick_and_thorough, write, write_timetable
from samples.formulas import with_random_formulas
from scipy.optimize import Bounds, LinearConstraint, milp

from crewdb import Database, GenerateOptions, Rules, SolveOptions
from crewdb.check.checker import Checker
from crewdb.model.clock import format_clock
from crewdb.model.plan import Leg
from crewdb.model.timetable import Service, Timetable

SHUTTLE = [f"s{n} 1 X {6 + n:02}:00 X {6 + n:02}:50" for n in range(8)]
OWN = (
    *('totals.running = "sum(driving)"', 'totals.is_long = "running > 120"'),
    *('totals.opens = "first(service_id)"', 'totals.longest_gap = "max(gap)"'),
    *('require.three_hours = "running <= 150"', 'require.no_waits = "longest_gap <= 10"'),
)


def plan(cli, *lines, services=SHUTTLE, options=()):
    rules, timetable = write("own.toml", *lines), write_timetable(*services)
    cli("import", timetable)
    assert cli("generate", "--rules", rules, *options).code == 0
    return cli("solve", "--iterations", 3, "--json").json


def rows(cli, sql):
    return [tuple(row.values()) for row in cli("sql", sql, "--format", "json").json]


@pytest.mark.parametrize("pool", ["list", "price"])
def test_a_plan_keeps_own_rules_and_shows_its_totals(cli, pool):
    found = plan(cli, *OWN, 'costs.sql = "max(arrives) * count(*)"', options=("--pool", pool))
    assert (found["duties"], found["lower_bound"]) == (3, 3)
    totals = rows(cli, "SELECT running, is_long, opens, longest_gap FROM plan_totals")
    assert sorted(row[:2] for row in totals) == [(100, False), (150, True), (150, True)]
    assert totals[0][2:] == ("s0", 10)


def test_the_columns_of_totals_follow_the_plan(cli):
    plan(cli, *OWN)
    plan(cli, 'totals.gaps = "max(gap)"', 'require.alone = "count(*) = 1"')
    assert cli("sql", "FROM plan_totals LIMIT 1", "--format", "json").json == [
        {"duty_id": 1, "gaps": None}
    ]
    cli("undo"), cli("undo")
    assert rows(cli, "SELECT sum(running) FROM plan_totals") == [(400,)]


def test_an_edit_that_breaks_an_own_rule_is_refused_by_its_name(cli):
    plan(cli, *OWN, services=SHUTTLE[:6])
    refused = cli("move", "s3", "--to", 1)
    assert refused.code and "require.three_hours" in refused.out + refused.err
    assert "200" in refused.out + refused.err


def test_explain_names_the_own_rule_in_the_way(cli):
    plan(cli, *OWN, services=[*SHUTTLE, "long 2 X 06:00 X 09:00"])
    told = cli("explain", "long").out
    assert "require.three_hours" in told and "--set require.three_hours=off" in told
    assert "s2 cannot follow s0" in (pair := cli("explain", "s0", "s2").out)
    assert "require.no_waits" in pair


def test_a_replan_keeps_own_rules(cli):
    plan(cli, *OWN, services=SHUTTLE[:6])
    longer = write_timetable("s0 1 X 05:59 X 06:50", *SHUTTLE[1:6], name="longer.csv")
    assert cli("replan", longer, "--iterations", 3).code == 0
    assert rows(cli, "SELECT count(*), max(running) <= 150 FROM plan_totals") == [(3, True)]


@pytest.mark.parametrize(("delay", "crews"), [(4, 2), (5, 3)])
def test_a_disruption_spends_the_margin_and_keeps_own_rules(cli, delay, crews):
    rules = 'require.span = "length <= 174 - margin"', "margin_minutes = 4"
    plan(cli, *rules, services=[*SHUTTLE[:3], "x 2 Y 06:00 Y 07:00"])
    assert cli("disrupt", "--at", "06:30", "--delay", f"s2={delay}", "--time-limit", 2).code in (
        0,
        3,
    )
    assert rows(cli, "SELECT count(*) FROM disruption_duties") == [(crews,)]


@pytest.mark.parametrize("pool", ["list", "price"])
def test_a_share_of_an_own_kind_is_kept(cli, pool):
    kind = 'kinds.long.sql = "is_long"', 'limits = [{ kind = "long", most_share = 0.25 }]'
    assert plan(cli, *OWN, *kind, options=("--pool", pool))["duties"] == 4
    assert rows(cli, "SELECT count(*) FROM plan_duties WHERE 'long' IN kinds") <= [(1,)]


def test_a_roster_takes_own_kinds_under_its_own_rules(cli):
    plan(cli, *OWN)
    kind = "--set", "kinds.long.sql=running > 120", "--set", "roster.out_of_rotation=long"
    assert cli("roster", *kind, "--time-limit", 1).code == 0
    assert rows(cli, "SELECT count(DISTINCT duty_id) FROM out_of_rotation") == [(2,)]
    assert cli("check").code == 0


def test_cover_is_refused_where_formulas_tell_riding_apart(cli):
    plan(cli, *OWN)
    assert "--set riding=true" in (run := cli("solve", "--cover")).err and run.code == 2


@pytest.mark.parametrize("seed", quick_and_thorough(range(24), slow=range(3, 24)))
def test_no_bound_is_above_the_optimum_under_random_formulas(seed):
    rng = random.Random(seed)
    starts = sorted(rng.sample(range(330, 720, 5), 9))
    spans = [(start, start + rng.randrange(10, 50, 5)) for start in starts]
    services = [Service(str(n), str(n), "X", 60 * a, "X", 60 * b) for n, (a, b) in enumerate(spans)]
    chains = [
        chain
        for size in range(1, 10)
        for chain in combinations(range(9), size)
        if all(spans[a][1] <= spans[b][0] for a, b in pairwise(chain))
    ]

    def legal(rules):
        checker = Checker(Timetable(services), rules)
        checks = {chain: checker.check_duty([Leg(str(n)) for n in chain]) for chain in chains}
        return {chain: check for chain, check in checks.items() if check.legal}

    rules = with_random_formulas(
        rng,
        Rules(costs={"objective": "cost", "fixed": 10}),
        lambda book: [dict(check.totals) for check in legal(book).values()],
    ).model_copy(update={"limits": ()})
    pool = legal(rules)
    matrix = np.array([[n in chain for chain in pool] for n in range(9)], float).reshape(9, -1)
    costs = [check.cost for check in pool.values()] + [1e5] * 9
    exact = milp(
        costs,
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(np.hstack((matrix, np.eye(9))), 1, 1),
        options={"mip_rel_gap": 0},
    )
    left_out, optimum = divmod(exact.fun + 1e-6, 1e5)
    database = Database("crew.duckdb")
    database.import_timetable(
        write_timetable(
            *(
                f"{s.service_id} {s.rake} X {format_clock(s.start)} X {format_clock(s.end)}"
                for s in services
            )
        )
    )
    for method in ("list", "price") if pool else ():
        database.generate(rules, options=GenerateOptions(pool=method))
        found = database.solve(SolveOptions(iterations=8))
        assert found.uncovered == left_out and found.cost == pytest.approx(optimum, abs=1e-3)
        assert found.lower_bound <= optimum + 1e-3


@pytest.mark.parametrize(
    "limit", ["duty_time_limit = 170", 'require.span = "length <= 170 - margin"']
)
def test_planning_keeps_the_margin_and_checks_do_not(cli, limit):
    assert plan(cli, limit, services=SHUTTLE[:6])["duties"] == 2
    assert [*cli("slack", "--json").json["near_limits"].values()] == [["1", "2"]]
    assert plan(cli, limit, "margin_minutes = 5", services=SHUTTLE[:6])["duties"] == 3
    assert [*cli("slack", "--json").json["near_limits"].values()] == [[]]
    assert cli("check", "s0", "s1", "s2").code == 0
    assert cli("solve", "--start", 1, "--iterations", 2, "--json").json["duties"] == 3


def test_a_service_that_fits_only_without_the_margin_says_so(cli):
    plan(cli, "duty_time_limit = 52", "margin_minutes = 5", services=SHUTTLE[:1])
    told = cli("explain", "s0").out
    assert "margin_minutes" in told and "--set margin_minutes=2" in told


def test_a_margin_cannot_loosen_a_rule(cli):
    found = plan(
        cli, 'require.span = "length <= 165 + margin"', "margin_minutes = 5", services=SHUTTLE[:6]
    )
    assert found["duties"] == 3


TWO_TRAINS = (
    "a 1 X 06:00 X 07:00",
    "b 2 X 06:05 X 07:05",
    "c 3 X 07:13 X 08:00",
    "d 4 X 07:18 X 08:05",
)


def test_a_buffer_is_kept_where_it_costs_no_duty(cli):
    wish = "min_rake_gap_minutes = 8", "costs = { buffer_minutes = 6, missing_buffer_minute = 0.1 }"
    assert plan(cli, *wish, services=TWO_TRAINS)["cost"] == pytest.approx(2.2)
    assert rows(cli, "SELECT service_ids FROM plan_duties") == [(["a", "c"],), (["b", "d"],)]


def test_slack_says_what_a_delay_would_break(cli):
    plan(
        cli,
        "min_rake_gap_minutes = 8",
        "costs = { buffer_minutes = 6, missing_buffer_minute = 0.1 }",
        services=TWO_TRAINS,
    )
    found = cli("slack", "--within", 6, "--json").json
    assert (found["changes"], found["tight_changes"]) == (2, 2)
    assert [delay["by_rule"] for delay in found["delays"]] == [
        {},
        {"min_rake_gap_minutes": ["1", "2"]},
    ]
    assert "broken by a delay of 10 min" in cli("slack").out
    assert cli("slack", "--within", -1).code == 2


def test_a_delay_runs_on_with_the_rake_until_a_gap_absorbs_it(cli):
    services = "a 1 X 06:00 X 07:00", "b 1 X 07:02 X 07:30", "c 1 X 07:40 X 08:00"
    plan(cli, "duty_time_limit = 127", services=services)
    delays = cli("slack", "--json").json["delays"]
    assert [delay["by_rule"] for delay in delays] == [{}, {"duty_time_limit": ["1"]}]

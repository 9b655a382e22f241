"""Rules that were once misapplied, each with its right result."""

import pytest
from helpers import HEADER, write, write_timetable


def planned_by(cli, timetable, *rules):
    run = cli("plan", timetable, "--rules", write("own.toml", *rules), "--iterations", 2, "--json")
    return run.json["plan"]


def test_a_limit_on_a_base_leaves_out_one_whose_name_begins_alike(cli):
    rows = "a,1,Delhi,08:00,Delhi,09:00", "b,2,Delhi Cantt,08:00,Delhi Cantt,09:00"
    rules = 'bases = ["Delhi", "Delhi Cantt"]', 'limits = [{ base = "Delhi", most = 1 }]'
    plan = planned_by(cli, write("t.csv", HEADER, *rows), *rules)
    assert (plan["duties"], plan["uncovered"]) == (2, 0)


def test_a_limit_on_a_base_counts_the_crews_of_its_groups(cli):
    rules = 'bases = ["A"]', 'limits = [{ base = "A", most = 1 }]', 'groups.own.rakes = ["2"]'
    plan = planned_by(cli, write_timetable("a 1 A 08:00 A 09:00", "b 2 A 08:00 A 09:00"), *rules)
    assert (plan["duties"], plan["uncovered"]) == (1, 1)


@pytest.mark.parametrize(("longest", "shifts"), [(480, 2), (700, 1)])
def test_a_gap_that_may_be_a_rest_or_an_unpaid_break_is_tried_as_both(cli, longest, shifts):
    rules = (
        *('bases = ["A"]', f"duty_time_limit = {longest}", "max_connection_gap_minutes = 120"),
        "away_rest = { away_time_limit = 1000, min_minutes = 240 }",
        'unpaid_break = { stations = ["B"], min_minutes = 120, max_minutes = 300 }',
        "costs = { paid_minute = 1, rest_paid_share = 0.5 }",
    )
    plan = planned_by(cli, write_timetable("1 1 A 08:00 B 11:00", "2 2 B 15:30 A 18:30"), *rules)
    assert (plan["duties"], plan["uncovered"]) == (1, 0)
    assert len(cli("sql", "FROM plan_shifts", "--format", "json").json) == shifts
    assert cli("check").code == cli("check", 1, 2).code == 0


def test_a_plan_keeps_the_reading_that_its_limits_needed(cli):
    rules = (
        *('bases = ["A"]', "duty_time_limit = 700", "max_connection_gap_minutes = 120"),
        "away_rest = { away_time_limit = 1000, min_minutes = 240 }",
        'unpaid_break = { stations = ["B"], min_minutes = 120, max_minutes = 300 }',
        *("kinds.split.unpaid_over_minutes = 0", 'limits = [{ kind = "split", most = 0 }]'),
    )
    plan = planned_by(cli, write_timetable("1 1 A 08:00 B 11:00", "2 2 B 15:30 A 18:30"), *rules)
    assert plan["uncovered"] == 0 and cli("check").code == 0


def test_a_long_kind_counts_an_unpaid_break(cli):
    rules = "unpaid_break.min_minutes = 120", "kinds.long.longer_than_minutes = 300"
    planned_by(cli, write_timetable("1 1 A 08:00 A 10:00", "2 1 A 13:00 A 14:00"), *rules)
    assert cli("sql", "SELECT kinds FROM plan_duties", "--format", "json").json == [
        {"kinds": ["long"]}
    ]


@pytest.mark.parametrize("move", [("a", "--to", 2), ("b", "--to", 1)])
def test_a_service_moves_across_midnight_either_way(cli, move):
    cli("import", write_timetable("a 1 A 23:00 A 23:50", "b 2 A 05:00 A 06:00"))
    rules = write("own.toml", "repeats = true", "duty_time_limit = 600")
    cli(
        "import",
        write("d.csv", "duty,service", "1,a", "2,b"),
        "--format",
        "duties",
        "--rules",
        rules,
    )
    assert cli("move", *move).code == 0
    duties = cli("sql", "SELECT service_ids, sign_off FROM plan_duties", "--format", "json").json
    assert duties == [{"service_ids": ["a", "b"], "sign_off": "30:00"}]


@pytest.mark.parametrize("pool", ["list", "price"])
def test_in_plan_means_the_same_on_either_pool(cli, pool):
    cli("import", write_timetable(*(f"s{n} 1 X {6 + n}:00 X {6 + n}:50" for n in range(9))))
    cli("generate", "--rules", write("own.toml", "max_services = 3"), "--pool", pool)

    def solved(*options):
        assert cli("solve", "--iterations", 3, *options).code == 0
        found = cli("sql", "SELECT service_ids FROM plan_duties", "--format", "json").json
        return {tuple(row["service_ids"]) for row in found}

    first = solved()
    assert solved("--where", "in_plan") == first
    assert not solved("--where", "NOT in_plan") & first


def test_a_rest_of_over_a_year_is_refused_at_once(cli):
    planned_by(cli, write_timetable("a 1 A 08:00 A 09:00"), "duty_time_limit = 480")
    run = cli("roster", "--set", "roster.min_rest_hours=9000")
    assert run.code == 2 and "roster.min_rest_hours" in run.err


@pytest.mark.parametrize("riding", ["true", "false"])
def test_riding_is_advised_only_where_it_is_off(cli, riding):
    timetable = write_timetable("a 1 A 08:00 A 09:00", "b 2 A 08:00 A 09:00", "c 1 A 09:00 A 09:30")
    rules = f"riding = {riding}", "min_services = 2", 'require.once = "sum(is_riding) = 0"'
    planned_by(cli, timetable, *rules)
    [row] = cli("sql", "FROM uncovered_services", "--format", "json").json
    assert ("riding=true" in row["reason"]) == (riding == "false")

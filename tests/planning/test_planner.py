"""Costs, limits and independent parts, through the commands."""

from pathlib import Path

import pytest
from helpers import one, write
from samples.pairs import HOME, PAIRS, solved

from crewdb import InputError, SolveOptions
from crewdb.examples.metro import metro_timetable, network_overrides
from crewdb.files.text import csv_text

QUICK = SolveOptions(iterations=2)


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


@pytest.mark.thorough
def test_lines_that_share_nothing_are_solved_apart(db, metro):
    Path("lines.csv").write_text(csv_text(metro_timetable(seed=2, rakes=9, lines=2)))
    db.import_timetable("lines.csv")
    db.generate(metro[1], network_overrides(2))
    summary = db.solve(SolveOptions(iterations=1))
    assert one(db, "SELECT count(DISTINCT part) FROM store.duties") == 2
    assert summary.lower_bound <= summary.duties and db.check().legal

import random
from itertools import combinations_with_replacement, product

import pytest
from helpers import every_view, timetable_of, write
from samples.pairs import solved

from crewdb.check.checker import Checker
from crewdb.model.clock import format_clock
from crewdb.model.plan import Leg

DUTIES = "SELECT duty_id, array_to_string(service_ids, ' ') FROM plan_duties"


def test_legal_edits_become_plans_and_illegal_ones_do_not(cli, small):
    assert cli("swap", "a1", "b1").code == cli("move", "c", "--to", 1).code == 0
    assert small.sql(DUTIES).rows == [(1, "a1 b2 c"), (2, "b1 a2"), (3, "d")]
    refused = cli("move", "d", "--to", 1)
    assert refused.code == 3 and "BROKEN" in refused.out and "nothing was stored" in refused.out
    assert small.sql("SELECT origin FROM plans").rows == [("import",), ("edit",), ("edit",)]
    assert cli("move", "d", "--to", 9).code == 2 and cli("check").code == 0


def test_solve_finishes_around_an_edit(cli, small):
    small.generate(overrides={"min_services": 2, "duty_time_limit": 400})
    small.import_duties("d.csv")
    assert small.move("c", 1).plan is None
    assert cli("move", "c", "--to", 1, "--release").code == 3
    assert small.sql("SELECT service_id FROM uncovered_services").rows == [("d",)]
    assert cli("solve", "--finish").code == 0
    assert small.sql(DUTIES).rows == [(1, "a1 a2 c"), (2, "b1 b2 d")]


def test_edits_in_a_file_are_judged_together(cli, small):
    assert cli("move", "a2", "--to", 2).code == cli("move", "b2", "--to", 1).code == 3
    assert cli("edit", write("e.txt", "move a2 --to 2", "move b2 --to 1")).code == 0
    assert small.sql(DUTIES).rows == [(1, "a1 b2"), (2, "b1 a2"), (3, "c d")]
    assert small.undo().command == "edit: move a2 --to 2; move b2 --to 1"


def test_one_bad_edit_keeps_all_the_others_out(cli, small):
    before = every_view(small)
    illegal = cli("edit", write("e.txt", "swap a1 b1", "move d --to 1"))
    assert illegal.code == 3 and "(duty_time_limit): 330 min" in illegal.out
    assert "out by 30 min" in illegal.out
    unknown = cli("edit", write("e.txt", "swap a1 b1", "move z --to 1"))
    assert unknown.code == 2 and "e.txt: row 2" in unknown.err and every_view(small) == before


def test_a_refusal_offers_the_swap_that_makes_room(cli, small):
    refused = small.move("a2", 2)
    assert refused.plan is None and (refused.offers[0].duty, refused.offers[0].edits) == (
        "2",
        ["swap a1 b1"],
    )
    assert "swap a1 b1" in cli("move", "a2", "--to", 2).out
    assert "move d --to 2" in cli("move", "d").out


def test_new_duties_are_told_apart_by_their_names(small):
    assert small.edit(["move a1 a2 --to new", "move c --to new2", "move b1 b2 --to NEW2"]).plan
    assert small.sql(DUTIES).rows == [(3, "d"), (4, "a1 a2"), (5, "b1 b2 c")]


def test_a_duty_keeps_its_key_through_edits(small):
    keys = "SELECT list(duty_key ORDER BY duty_id) FROM store.plan_duties GROUP BY plan_id ORDER BY plan_id"
    small.swap("a1", "b1")
    small.move("c", None)
    [first], [second], [third] = small.sql(keys).rows
    assert first == second == third[:3] and third[3] not in first


def least_exchanges(duties, service, is_legal):
    """By brute force: the fewest services that must move, for each duty that could take one."""
    donor = next(number for number, own in duties.items() if service in own)
    a, place, least = duties[donor], duties[donor].index(service), {}
    for taker, b in {**duties, "new": []}.items():
        runs = product(range(place + 1), range(place + 1, len(a) + 1))
        for (i, j), (k, m) in product(runs, combinations_with_replacement(range(len(b) + 1), 2)):
            is_renaming = (i, j, k, m) == (0, len(a), 0, len(b))
            outcome = b[:k] + a[i:j] + b[m:], a[:i] + b[k:m] + a[j:]
            if taker != donor and not is_renaming and all(is_legal(o) for o in outcome if o):
                least[str(taker)] = min(least.get(str(taker), 99), j - i + m - k)
    return least


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(2, 10))]
)
def test_the_legal_targets_are_those_of_brute_force(db, seed):
    rng = random.Random(seed)
    starts = sorted(rng.sample(range(5 * 60, 15 * 60, 5), 16))
    rows = [
        f"s{n} - {rng.choice('XY')} {format_clock(at * 60)} {rng.choice('XY')} {format_clock(at * 60 + 2400)}"
        for n, at in enumerate(starts)
    ]
    limits = f"duty_time_limit = {rng.choice((240, 360))}", "max_connection_gap_minutes = 150"
    solved(db, rows, *limits, f"driving_time_limit = {rng.choice((120, 200))}")
    duties = dict(db.sql("SELECT duty_id, service_ids FROM plan_duties").rows)
    checker = Checker(timetable_of(*rows), db.rules())
    found = 0
    for service in (row.split()[0] for row in rows):
        ways = db.legal_targets(service)
        wanted = least_exchanges(
            duties, service, lambda ids: checker.check_duty([Leg(i, "drive", 0) for i in ids]).legal
        )
        assert {way.duty: way.services_moved for way in ways} == wanted
        for way in ways:
            preview = db.edit(way.edits, dry_run=True)
            assert preview.plan and not preview.plan.uncovered
        found += len(ways)
    assert found > len(rows) / 2


def test_a_service_of_another_day_leads_to_that_days_plan(cli, week):
    refused = cli("move", "80", "--for", "sunday")
    assert refused.code == 2 and "The plan is sunday; --for" in refused.err
    assert cli("move", "80", "--for", "weekday").code != 2

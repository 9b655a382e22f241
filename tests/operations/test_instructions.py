import pytest
from helpers import one, write, write_timetable
from samples.databases import made_or_copied

from crewdb import ReplanOptions, SolveOptions

DAY = ("a A X 06:00 X 07:00", "b A X 07:10 X 08:00", "c A X 08:10 X 09:00", "d A X 09:10 X 10:00")
QUICK = ("--iterations", 1)


def duties(db):
    return sorted("".join(ids) for (ids,) in db.sql("SELECT service_ids FROM plan_duties").rows)


def generate(db):
    db.import_timetable(write_timetable(*DAY))
    db.generate(write("r.toml", "max_connection_gap_minutes = 20"))


def plan(db):
    made_or_copied(db, generate).solve(SolveOptions(iterations=1))
    db.roster()


@pytest.mark.thorough
def test_a_solves_lock_follows_renumbered_services_until_the_next_plain_solve(cli, db):
    made_or_copied(db, generate)
    cli("solve", "--lock", "a b", *QUICK)
    db.roster()
    cli("replan", write_timetable(*(f"n{row}" for row in DAY)), *QUICK)
    cli("replan", "--fresh", *QUICK)
    assert duties(db) == ["nanb", "ncnd"]
    cli("solve", *QUICK)
    db.roster()
    assert duties(db) == ["nanbncnd"] and db.instruct().rows == []


def test_an_instruction_stands_until_it_is_lifted(cli, db):
    made_or_copied(db, plan)
    assert "`crewdb replan` applies it" in cli("instruct", "--disconnect", "b,c").err
    cli("replan", *QUICK)
    assert duties(db) == ["ab", "cd"] and db.instruct().rows == [
        (1, "default", "disconnect", "b c", None)
    ]
    refusal = cli(
        "move", "c", "--to", one(db, "SELECT duty_id FROM plan_services WHERE service_id = 'b'")
    )
    assert refusal.code == 3 and "instruction 1 (disconnect b c)" in refusal.out
    cli("solve", *QUICK)
    assert duties(db) == ["ab", "cd"]
    cli("restore", 1)
    assert "does not keep to it" in db.instruct().rows[0][-1]
    assert cli("instruct", "--lift", 2).code == 2 and cli("instruct", "--lift", 1).code == 0
    cli("restore", 2)
    db.replan(options=ReplanOptions(fresh=True, iterations=1))
    assert duties(db) == ["abcd"]


def test_a_timetable_that_breaks_an_instruction_is_reported_and_still_covered(cli, db):
    made_or_copied(db, plan)
    assert cli("instruct", "--lock", "a b", "--connect", "c,d").code == 0
    assert "conflicts" in cli("instruct", "--disconnect", "a,b").err
    result = cli("replan", write_timetable(*DAY[1:3], "d A X 09:30 X 10:20"), *QUICK)
    assert result.code == 0 and duties(db) == ["bc", "d"]
    assert "Instruction 1 (lock a b) cannot hold: service a no longer runs" in result.err
    assert "Instruction 2 (connect c d) cannot hold" in result.err
    cli("replan", write_timetable(*DAY), *QUICK)
    assert duties(db) == ["ab", "cd"] and one(db, "SELECT count(broken) FROM instructions") == 0

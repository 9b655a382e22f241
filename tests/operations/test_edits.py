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

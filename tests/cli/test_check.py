from helpers import one, write


def test_one_duty_shows_its_timeline_and_rules(cli, planned):
    ids = one(planned, "SELECT service_ids FROM plan_duties")
    legal, short = cli("check", *ids), cli("check", ",".join(ids[:2]))
    assert (legal.code, short.code) == (0, 3)
    assert "at most 360 min" in legal.out and "break" in legal.out and "BROKEN" not in legal.out
    assert "BROKEN" in short.out
    assert cli("check", "no-such").code == 2


def test_a_file_need_be_complete_only_when_asked(cli, planned):
    path = write("duties.csv", " ".join(one(planned, "SELECT service_ids FROM plan_duties")))
    assert (cli("check", path).code, cli("check", path, "--complete").code) == (0, 3)
    assert (
        "row 2: the timetable has no service 9999"
        in cli("check", write("d.csv", "1,2", "3,9999")).err
    )


def test_the_stored_plan_is_checked_afresh(cli, planned):
    assert cli("check").code == 0
    assert cli("check", "--set", "driving_time_limit=200").code == 3
    planned.sql("DELETE FROM store.plan_services WHERE duty_id = 1 AND position = 2", write=True)
    result = cli("check", "--json")
    assert (result.code, len(result.json["uncovered"])) == (3, 1)


def test_check_covers_the_stored_roster(cli, planned):
    assert "Roster checked, 0 faults" in cli("check").out
    stricter = cli("check", "--set", "roster.min_rest_hours=17")
    assert stricter.code == 3 and "roster.min_rest_hours" in stricter.out
    planned.sql("UPDATE store.roster_days SET duty_id = NULL WHERE duty_id = 1", write=True)
    assert "duty 1 on Mon is in no cycle" in cli("check").out

import pytest
from helpers import write, write_timetable

DUTIES = "SELECT duty_id, service_ids FROM plan_duties"


@pytest.fixture
def small_day(cli, db):
    """Two crews, each out and back, that could swap trains at Y."""
    timetable = write_timetable(
        "a1 A X 06:00 Y 07:00",
        "a2 A Y 07:10 X 08:10",
        "b1 B X 06:30 Y 07:30",
        "b2 B Y 07:50 X 08:50",
    )
    rules = write(
        "r.toml",
        'bases = ["X"]',
        "min_rake_gap_minutes = 10",
        "max_connection_gap_minutes = 50",
        "duty_time_limit = 200",
    )
    cli("import", timetable)
    cli("import", write("duties.csv", "a1,a2", "b1,b2"), "--format", "duties", "--rules", rules)
    return db


def today(db):
    return {
        row[0]: row[1:]
        for row in db.sql("SELECT duty_id, note, service_ids FROM disruption_duties").rows
    }


def test_a_delay_is_met_by_a_swap_and_the_standing_plan_stays(cli, small_day):
    standing = small_day.sql(DUTIES).rows
    assert cli("disrupt", "--at", "06:45", "--delay", "a2=60").code == 0
    assert today(small_day) == {1: ("changed", ["a1", "b2"]), 2: ("changed", ["b1", "a2"])}
    assert small_day.sql(DUTIES).rows == standing
    assert cli("check", "--plan", 2).code == 0 and cli("restore", 2).code == 2


def test_spare_crews_are_called_last_and_only_as_many_as_there_are(cli, small_day):
    events = write("events.csv", "event,service,duty,minutes", "absent,,2,")
    assert cli("disrupt", "--at", "05:00", events).code == 0
    assert today(small_day) == {
        1: ("as planned", ["a1", "a2"]),
        2: ("absent", []),
        3: ("spare", ["b1", "b2"]),
    }
    result = cli("disrupt", "--at", "05:00", events, "--spares", 0)
    assert result.code == 3 and "Not covered: 2 services" in result.out


def test_a_stranded_crew_is_reported_and_given_no_more_work(cli, small_day):
    assert cli("disrupt", "--at", "07:40", "--cancel", "b2").code == 3
    assert today(small_day)[2] == ("no legal way on: bases", ["b1"])


def test_bad_events_are_named(cli, small_day):
    result = cli(
        "disrupt",
        "--at",
        "07:00",
        write("e.csv", "event,service,minutes", "cancel,a1,", "delay,zz,5", "delay,a2,soon"),
    )
    assert result.code == 2
    assert all(text in result.err for text in ("row 2: service a1 left at 06:00", "row 3", "row 4"))


@pytest.mark.thorough
def test_on_a_real_size_day_work_done_is_fixed_and_the_rest_is_legal(cli, planned):
    on_duty, late = planned.sql(
        "SELECT duty_id, service_id FROM plan_services WHERE position = 2 AND start_time > '12:00' ORDER BY start_time"
    ).rows[0]
    result = cli(
        "disrupt",
        "--at",
        "12:00",
        "--delay",
        f"{late}=25",
        "--absent",
        45,
        "--time-limit",
        4,
        "--json",
    )
    past = "SELECT duty_id, position, service_id FROM {} WHERE start_time < '12:00' ORDER BY ALL"
    assert (
        planned.sql(past.format("disruption_services")).rows
        == planned.sql(past.format("plan_services")).rows
    )
    notes, report = today(planned), planned.check(plan=result.json["plan_id"])
    assert all(
        duty.legal or notes[int(duty.name)][0].startswith(("absent", "no legal"))
        for duty in report.duties
    )
    assert len(report.uncovered) == result.json["uncovered"] and not report.worked_twice
    assert notes[45][0] == "absent" and on_duty in notes

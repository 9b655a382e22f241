import csv
from pathlib import Path

import pytest
from helpers import one, timetable_of, write, write_timetable

from crewdb import ReplanOptions
from crewdb.files.text import csv_text
from crewdb.model.clock import format_clock, parse_clock
from crewdb.model.service_matching import match_services

QUICK = ReplanOptions(iterations=2)
DUTIES = "SELECT duty_id, service_ids FROM plan_duties"
PLACES = "SELECT cycle, day, duty_id FROM roster_days WHERE duty_id NOT NULL"


def changed_file(metro, change):
    with metro[0].open() as file:
        rows = [changed for row in csv.DictReader(file) if (changed := change(row))]
    Path("new.csv").write_text(csv_text(rows))
    return "new.csv"


def retime(row):
    if row["Rake"] != "103" or row["Start Time"] < "18:00":
        return row
    return row | {
        key: format_clock(parse_clock(row[key]) + 180) for key in ("Start Time", "End Time")
    }


def test_every_kind_of_change_is_found_even_when_all_is_renumbered():
    old = timetable_of(
        "1 A X 06:00 Y 07:00", "2 B X 06:05 Y 07:05", "3 A Y 08:00 X 09:00", "4 B Y 12:00 X 13:00"
    )
    new = timetable_of(
        "2 A X 06:00 Y 07:00", "3 B X 06:08 Y 07:08", "4 C Y 08:00 X 09:00", "1 B Y 18:00 X 19:00"
    )
    found = {
        (a and a.service_id, b and b.service_id): pair.change
        for pair in match_services(old, new)
        for a, b in [pair]
    }
    assert found == {
        ("1", "2"): "renumbered",
        ("2", "3"): "retimed, renumbered",
        ("3", "4"): "rake changed, renumbered",
        ("4", None): "cancelled",
        (None, "1"): "added",
    }


def test_a_shift_by_one_headway_is_a_retiming():
    old, new = (
        timetable_of(*(f"{n} R{n} X 6:{n + k}0 Y 7:{n + k}0" for n in range(4))) for k in (0, 1)
    )
    assert {pair.change for pair in match_services(old, new)} == {"retimed"}


def test_a_repair_keeps_most_duties_with_their_numbers_and_places(planned, metro):
    duties, places = planned.sql(DUTIES).rows, set(planned.sql(PLACES).rows)
    summary = planned.replan(changed_file(metro, retime), options=QUICK)
    kept = {row[0] for row in planned.sql(DUTIES).rows if row in duties}
    assert len(kept) >= 0.85 * len(duties) and summary.plan.duties <= len(duties) + 2
    assert summary.changes.services.keys() == {"retimed"}
    assert summary.changes.duties["unchanged"] + summary.changes.duties["retimed"] == len(kept)
    own = {place for place in places if place[2] in kept}
    assert len(own & set(planned.sql(PLACES).rows)) >= 0.9 * len(own)
    assert summary.plan.lower_bound <= summary.plan.duties
    assert planned.check().legal and planned.check().complete
    assert planned.replan("new.csv", options=QUICK).plan.reused


def test_renumbering_alone_changes_no_duty_and_no_roster_day(planned, metro):
    places = planned.sql(PLACES).rows
    summary = planned.replan(
        changed_file(metro, lambda row: row | {"Service": str(9000 - int(row["Service"]))}),
        options=ReplanOptions(iterations=1, change_price=2),
    )
    assert summary.changes.duties.keys() == {"unchanged"}
    assert planned.sql(PLACES).rows == places


def test_new_rules_are_replanned_the_same_way_and_can_be_undone(cli, planned):
    duties, places = planned.sql(DUTIES).rows, planned.sql(PLACES).rows
    assert cli("replan", "--set", "driving_time_limit=345", "--iterations", 2).code == 0
    assert one(planned, "SELECT max(driving_minutes) FROM plan_duties") <= 345
    changes = cli("diff", "--json").json
    assert changes["services"] == {} and changes["duties"]["unchanged"] > 0 < len(
        changes["duty_changes"]
    )
    assert [row["origin"] for row in cli("history", "--json").json] == ["solve", "replan"]
    assert cli("prune").out == "Pruned 1 pool.\n"
    assert cli("restore", 1).code == 0
    assert (planned.sql(DUTIES).rows, planned.sql(PLACES).rows) == (duties, places)
    assert planned.rules().driving_time_limit == 360 and planned.check().legal


def test_a_plan_beyond_the_limits_or_a_bad_file_leaves_all_in_force(cli, planned, metro):
    state = "SELECT * FROM store.current"
    before = planned.sql(state).rows
    summary = planned.replan(
        changed_file(metro, retime), options=ReplanOptions(iterations=1, max_duties=5)
    )
    assert "max_duties is 5" in summary.rejected
    assert cli("replan", write("bad.csv", "nonsense")).code == 2
    assert planned.sql(state).rows == before


def test_timetables_are_compared_in_a_view(cli, db):
    cli("import", write_timetable("1 A X 06:00 Y 07:00"))
    cli("import", write_timetable("1 B X 06:00 Y 07:00", "2 B Y 08:00 X 09:00"))
    assert "1 rake changed, 1 added" in cli("diff", 1, 2, "--timetables").out
    assert db.sql("SELECT change, old_rake, new_rake FROM timetable_changes").rows == [
        ("rake changed", "A", "B"),
        ("added", None, "B"),
    ]
    assert cli("diff", 1, 7, "--timetables").code == 2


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

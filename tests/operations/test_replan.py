import csv
from pathlib import Path

import pytest
from helpers import one, write

from crewdb import ReplanOptions
from crewdb.files.text import csv_text
from crewdb.model.clock import format_clock, parse_clock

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


@pytest.mark.thorough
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
    state = "SELECT * EXCLUDE (comparison_id) FROM store.current"
    before = planned.sql(state).rows
    summary = planned.replan(
        changed_file(metro, retime), options=ReplanOptions(iterations=1, max_duties=5)
    )
    assert "max_duties is 5" in summary.rejected
    assert cli("replan", write("bad.csv", "nonsense")).code == 2
    assert planned.sql(state).rows == before

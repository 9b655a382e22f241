from pathlib import Path

import pytest
from samples.feeds import FEED, feed

from crewdb import ImportOptions, SolveOptions, load_rules


@pytest.mark.parametrize("example", ["metro", "roha"])
def test_proposed_rules_cover_the_timetable(cli, db, metro, example):
    cli("example", "roha")
    db.import_timetable(metro[0] if example == "metro" else "mumbai-roha.csv")
    Path("rules.toml").write_text(db.propose_rules())
    assert db.generate("rules.toml").uncoverable == 0
    assert db.solve(SolveOptions(iterations=20, method="constructive")).uncovered == 0


def test_proposed_rules_do_not_cut_a_line_at_another_lines_terminus(db):
    stops = FEED["stops"] + "\nP,Park,"
    times = FEED["stop_times"].replace("loop,1,X1", "loop,1,P").replace("pool,2,X2", "pool,2,P")
    db.import_timetable(
        feed(stops=stops, stop_times=times), ImportOptions(service_ids=["wk", "sun"])
    )
    Path("rules.toml").write_text(db.propose_rules())
    rules = load_rules("rules.toml")
    assert "Middle" in rules.break_stations
    assert "Middle" not in rules.relief_stations
    assert sorted(map(sorted, rules.homes.values())) == [["Central", "Harbour"], ["Middle", "Park"]]

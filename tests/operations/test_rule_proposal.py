from pathlib import Path

import pytest
from samples import strangers
from samples.feeds import FEED, feed

from crewdb import ImportOptions, SolveOptions, load_rules
from crewdb.files.timetable import read_timetable
from crewdb.rules.proposal.draft import first_proposal
from crewdb.rules.proposal.rule_file import rules_of


def written(text):
    Path("trips.csv").write_text(text, encoding="utf-8")
    return Path("trips.csv")


def untried(text):
    return rules_of(first_proposal(read_timetable(written(text), ImportOptions())))


def proposed(db, text):
    db.import_timetable(written(text))
    Path("rules.toml").write_text(db.propose_rules(), encoding="utf-8")
    return load_rules("rules.toml")


def first_plan(db):
    db.generate("rules.toml")
    return db.solve(SolveOptions(iterations=2))


@pytest.mark.parametrize("example", ["metro", "roha"])
def test_proposed_rules_cover_the_timetable(cli, db, metro, example):
    cli("example", "roha")
    proposed(db, Path(metro[0] if example == "metro" else "mumbai-roha.csv").read_text("utf-8"))
    assert db.generate("rules.toml").uncoverable == 0
    assert db.solve(SolveOptions(iterations=20, method="constructive")).uncovered == 0


@pytest.mark.parametrize(
    ("railway", "bases", "duties"),
    [
        (strangers.radial, ("Hub",), 12),
        (strangers.turning_loop, ("Alder",), 2),
        (strangers.two_regions_week, ("Alder", "Cedar"), 4),
        (strangers.one_way_week, ("Alder", "Cedar"), 4),
        (strangers.overnight, ("Capital",), 1),
    ],
)
def test_a_first_plan_covers_all_and_draws_no_objection(db, railway, bases, duties):
    assert proposed(db, railway()).bases == bases
    plan = first_plan(db)
    assert (plan.duties, plan.uncovered, plan.objections) == (duties, 0, ())


def test_every_duty_comes_home(db):
    rules = proposed(db, strangers.ends_away())
    assert first_plan(db).uncovered == 0
    for duty in db.check().duties:
        first, last = duty.shifts[0], duty.shifts[-1]
        travel = {duty.base: 0} | rules.travel_minutes.get(duty.base, {})
        needed = travel[first.start_station] + travel[last.end_station]
        assert sum(shift.travel_seconds for shift in duty.shifts) == 60 * needed
        assert duty.timeline[0].start_station == duty.timeline[-1].end_station == duty.base


def test_a_first_roster_has_a_five_day_week_and_rest_days_that_rotate(db, caplog):
    proposed(db, strangers.radial())
    first_plan(db)
    assert db.roster().cycles == 1
    worked = db.sql("SELECT count(duty_id) FROM roster_days GROUP BY cycle, week").rows
    assert max(worked) == (5,) and not caplog.text
    db.roster(overrides={"roster.limits": []}, force=True)
    assert "Some crews at Hub never have a Saturday or Sunday off" in caplog.text


def test_a_long_distance_crew_rests_long_enough_to_sleep(db):
    assert proposed(db, strangers.one_way_week()).away_rest.min_minutes == 360


def test_a_service_that_is_too_long_is_named_and_no_limit_is_raised(cli):
    cli("import", written(strangers.long_run()))
    run, rules = cli("rules", "init"), load_rules("rules.toml")
    limits = rules.duty_time_limit, rules.driving_time_limit, rules.continuous_drive_limit
    assert (run.code, limits, rules.bases) == (0, (480, 390, 240), ("Alder",))
    text = " ".join(Path("rules.toml").read_text("utf-8").replace("#", "").split())
    assert "1 (Alder to Birch, 600 min)" in run.err
    assert "1 (Alder to Birch, 600 min)" in text
    for said in ("starts and ends at its base: Alder.", "Tried: 3 of 4 services can be worked."):
        assert said in run.out
        assert said in text


def test_a_service_with_no_way_home_is_named(db, caplog):
    proposed(db, f"{strangers.SERVICE_HEADER}\nout,1,Port,06:00,Capital,09:55\n")
    assert "No crew can work 1 service and get home within the limits: out." in caplog.text


def test_a_trial_with_many_short_duties_allows_longer_waits(db):
    assert untried(strangers.two_peaks()).max_connection_gap_minutes == 180
    assert proposed(db, strangers.two_peaks()).max_connection_gap_minutes == 240
    assert "allowed waits of 240 minutes" in Path("rules.toml").read_text("utf-8")
    assert first_plan(db).duties == 3


def test_peaks_far_apart_get_split_duties_within_the_same_limits(db):
    rules = proposed(db, strangers.two_peaks(second=960))
    assert (rules.duty_time_limit, rules.unpaid_break.spread_limit) == (480, 720)
    assert "allowed split duties" in Path("rules.toml").read_text("utf-8")
    assert first_plan(db).duties == 3


def test_long_trips_get_relief_stations():
    rules = untried(strangers.long_line())
    assert (rules.relief_stations, rules.continuous_drive_limit) == (("Birch", "Dogwood"), 240)


def test_lines_that_cross_are_worked_from_the_crossing():
    rules = untried(strangers.trams())
    assert rules.bases == rules.relief_stations == ("Cross",)


def test_a_branch_has_a_base_and_travel_takes_the_run_and_a_wait():
    rules = untried(strangers.commuter())
    assert rules.bases == ("City", "Market", "Junction")
    assert rules.travel_minutes["Market"]["Moor"] == 35 + 15
    assert rules.travel_minutes["Junction"] == {"Halt": 10 + 15, "Cove": 25 + 15}


@pytest.mark.parametrize(("back_at", "is_base"), [(600, True), (1110, False)])
def test_no_base_is_where_no_duty_could_come_back(back_at, is_base):
    assert ("Moor" in untried(strangers.commuter(10, back_at)).bases) == is_base


def test_travel_on_a_one_way_circle_takes_the_long_way_round():
    assert untried(strangers.circle()).travel_minutes == {"Shed": {"East": 45, "North": 50}}


def test_a_crew_walks_between_facing_stops_that_no_rake_links():
    [walk] = untried(strangers.facing_stops()).transfers
    assert (walk.between, walk.minutes) == (("Quay-In", "Quay-Out"), 5)


def test_the_two_ends_of_a_one_way_line_are_no_walk_apart():
    one_way = (
        strangers.facing_stops().replace("Quay-In", "San Jose").replace("Quay-Out", "San Bruno")
    )
    assert untried(one_way).transfers == ()


def test_a_crew_walks_round_a_loop_whose_stops_have_other_names():
    railway = strangers.Railway()
    railway.trip("out", 360, ["Alder", "Birch", "Pier"], [30, 5])
    railway.trip("back", 420, ["Chapel", "Birch", "Alder"], [4, 30])
    assert [walk.between for walk in untried(str(railway)).transfers] == [("Chapel", "Pier")]


def test_a_rake_that_outruns_the_trains_makes_no_transfer():
    rows = "1,1,Alder,06:00,Birch,07:00\n2,1,Alder,07:10,Birch,08:10\n3,2,Birch,09:00,Alder,10:00"
    assert untried(f"{strangers.SERVICE_HEADER}\n{rows}\n").transfers == ()


def test_a_week_of_local_trains_is_day_work():
    rules = untried(strangers.local_week())
    assert (rules.duty_time_limit, rules.away_rest, rules.bases) == (480, None, ("Town",))


def test_more_lines_than_there_can_be_bases_get_none():
    rows = "".join(f"{n},{n},A{n},06:00,B{n},07:00\n" for n in range(63))
    assert untried(f"{strangers.SERVICE_HEADER}\n{rows}").bases == ()


def test_odd_names_stay_text(db):
    name = 'St. "Mary\'s" $gap #1 \\ [x]'
    cell = '"' + name.replace('"', '""') + '"'
    assert proposed(db, strangers.turning_loop().replace("Alder", cell)).bases == (name,)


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
    assert len(rules.bases) == 2

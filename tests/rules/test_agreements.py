"""Rules of real agreements, from a rule file to the plan, the checker and `explain`."""

from datetime import date

import pytest
from helpers import captured_warnings, one, timetable_of, write, write_timetable

from crewdb import DisruptionOptions, InputError, RosterOptions, Rules, SolveOptions, load_rules
from crewdb.check.checker import Checker
from crewdb.check.uncovered_reasons import Reasons
from crewdb.files.timetable import read_timetable
from crewdb.model.plan import Leg
from crewdb.planning.least_rule_change import least_changes

QUICK = SolveOptions(iterations=1)


def broken(rules, *rows):
    timetable = timetable_of(*rows)
    legs = [Leg(service.service_id) for service in timetable.services]
    return [verdict.rule for verdict in Checker(timetable, rules).check_duty(legs).broken]


def test_a_late_finish_has_the_shorter_limit(cli, db):
    db.import_timetable(
        write_timetable(
            "1 1 Alder 16:50 Birch 19:40",
            "2 1 Birch 20:40 Alder 22:10",
            "3 1 Alder 22:12 Birch 23:05",
            "4 1 Birch 23:07 Alder 23:58",
        )
    )
    limits = "duty_time_limit = 440", "morn_even_duty_time_limit = 400"
    rules = write("r.toml", 'bases = ["Alder"]', *limits, 'evening_shift_cutoff = "23:15"')
    whole = "SELECT count(*) FROM duties WHERE services = 4"
    cli("generate", "--rules", rules)
    assert "Legal." in cli("check", 1, 2, 3, 4).out and one(db, whole) == 1
    cli("generate", "--set", "evening_cutoff_at_sign_off=true")
    refused = cli("check", 1, 2, 3, 4).out
    assert "428 min" in refused and "at most 400 min" in refused and "Illegal" in refused
    assert one(db, whole) == 0


def test_an_early_break_is_owed_only_from_away():
    rules = Rules(short_break=30, break_stations="X", max_work_before_break_if_away=90)
    assert not broken(rules, "1 A Y 06:00 X 07:30", "2 A X 08:00 Y 11:00")
    assert not broken(rules, "1 A X 06:00 X 07:31", "2 A X 08:10 Y 11:00")
    assert broken(rules, "1 A Y 06:00 X 07:31", "2 A X 08:10 Y 11:00") == [
        "max_work_before_break_if_away"
    ]


def test_a_long_wait_on_one_rake_is_explained(db):
    db.import_timetable(
        write_timetable("1 A X 06:00 Y 07:00", "2 A Y 07:16 X 08:00", "3 B Y 07:30 Z 08:00")
    )
    db.generate(Rules(max_same_rake_gap_minutes=15, min_services=2))
    assert db.sql("SELECT from_service, to_service FROM edges").rows == [("1", "3")]
    assert "max_same_rake_gap_minutes" in db.explain("1", "2").lines[1]
    assert {"max_same_rake_gap_minutes": 16} in db.explain("2").changes


def test_a_groups_own_limit_is_the_one_to_change_even_at_zero():
    timetable = timetable_of("1 A X 06:00 Y 07:00", "2 A Y 07:16 X 08:00")
    group = {"rakes": "A", "rules": {"max_same_rake_gap_minutes": 0}}
    rules = Rules(bases="X", groups={"St. Ann": group})
    changes = [*least_changes(timetable, rules, "2")]
    assert changes == [{"groups.St. Ann.rules.max_same_rake_gap_minutes": 16}]


def test_one_entry_of_a_table_is_set_or_unset_whatever_its_name():
    rules = Rules(bases="St. Ann", base_knowledge={"St. Ann": {"route": "Hill", "stock": "EMU"}})
    changes = {"base_knowledge.St. Ann.route": "Moor", "base_knowledge.St. Ann.stock": "off"}
    assert load_rules(rules, changes).base_knowledge == {"St. Ann": {"route": ("Moor",)}}
    assert not load_rules("mumbai-suburban", {"earliest_sign_on_at.MX": "off"}).earliest_sign_on_at


LUNCH = {"between": "12:00,14:00", "minutes": 40, "every_crew": True}


@pytest.mark.parametrize(
    ("times", "is_legal"),
    [
        (("12:00", "13:30", "14:10", "15:00"), False),  # it spans the window, from its edge
        (("12:00", "13:20", "14:00", "15:00"), True),
        (("11:00", "12:30", "12:50", "14:00"), False),
        (("11:00", "12:30", "12:50", "13:59"), True),  # it eats after signing off
        (("12:40", "13:30", "13:40", "16:00"), True),  # it has eaten before signing on
        (("12:39", "13:30", "13:40", "16:00"), False),
        (("12:05", "14:00", "14:40", "16:00"), True),  # its break begins within the window
        (("12:05", "14:01", "14:41", "16:00"), False),
    ],
)
def test_every_crew_has_a_meal(times, is_legal):
    rows = "1 A X {} X {}|2 A X {} X {}".format(*times).split("|")
    assert (not broken(Rules(meal_breaks=[LUNCH]), *rows)) == is_legal


def test_only_a_service_that_leaves_no_time_moves_the_meal(db):
    rules = Rules(meal_breaks=[LUNCH | {"beside_long_services": True}])
    assert not broken(rules, "1 A X 11:00 X 11:40", "2 A X 12:20 X 14:05")
    assert broken(rules, "1 A X 11:00 X 11:41", "2 A X 12:20 X 14:05")
    # A crew that signs on for the shorter run can eat after it, so it is no exception.
    assert broken(rules, "1 A X 11:00 X 11:40", "2 A X 12:20 X 13:55", "3 A X 14:00 X 15:00")
    path = write_timetable("1 A X 11:00 X 11:40", "2 A X 12:20 X 14:05")
    db.plan(path, Rules(meal_breaks=[LUNCH]), options=QUICK)
    assert "no 40 minutes for the meal" in one(db, "SELECT reason FROM uncovered_services")
    assert {"meal_breaks.1.beside_services": "2"} in db.explain("2").changes


def test_a_run_that_ends_at_a_rest_room_in_time_moves_no_meal():
    rows = "1 A X 11:00 X 11:20", "2 A X 12:00 Y 13:40"
    meal = LUNCH | {"beside_long_services": True}
    halting = {
        "bases": "X",
        "travel_minutes": {"X": {"Y": 30}},
        "max_connection_gap_minutes": 60,
        "away_rest": {"stations": "Y", "away_time_limit": 1440},
    }
    narrow = Rules(**halting, meal_breaks=[meal | {"unless_at_rest_room": True}])
    assert not broken(Rules(**halting, meal_breaks=[meal]), *rows)
    assert broken(narrow, *rows) == ["meal_breaks"]
    assert not broken(load_rules(narrow, {"away_rest.stations": "X"}), *rows)
    assert not broken(load_rules(narrow, {"sign_off_minutes": 20}), *rows)


PEAKS = "1 A X 06:00 Y 08:00", "2 A Y 08:10 X 10:00", "3 B X 15:00 Y 17:00", "4 B Y 17:10 X 18:30"
SPLIT = {
    "bases": "X",
    "duty_time_limit": 480,
    "max_connection_gap_minutes": 60,
    "unpaid_break": {"min_minutes": 120, "max_minutes": 300, "stations": "X", "spread_limit": 750},
    "kinds": {"split": {"unpaid_over_minutes": 0}},
}


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"work_time_limit": 449}, "work_time_limit"),
        ({"duty_time_limit": 449}, "duty_time_limit"),
        ({"unpaid_break.spread_limit": 749}, "unpaid_break.spread_limit"),
        ({"unpaid_break.spread_limit": None}, "duty_time_limit"),
        ({"unpaid_break.max_minutes": 299}, "unpaid_break.max_minutes"),
        ({"unpaid_break.stations": "Y"}, "max_connection_gap_minutes"),
    ],
)
def test_each_limit_on_a_split_duty(change, rule):
    assert not broken(load_rules(Rules(**SPLIT), {"work_time_limit": 450}), *PEAKS)
    assert rule in broken(load_rules(Rules(**SPLIT), change), *PEAKS)


def test_an_unpaid_break_is_neither_work_nor_pay_in_the_plan_or_the_roster(db):
    # Seven days of 7.5 hours fit the limit, where seven of 12.5 would not.
    roster = {"limits": [{"measure": "working_hours", "days": 7, "most": 52.5}]}
    rules = Rules(**SPLIT, costs={"paid_minute": 1, "fixed": 100}, roster=roster)
    summary = db.plan(write_timetable(*PEAKS), rules, options=QUICK)
    figures = "duty_minutes, working_minutes, paid_minutes, cost, kinds"
    assert db.sql(f"SELECT {figures} FROM plan_duties").rows == [(750, 450, 450, 550, ["split"])]
    assert one(db, "SELECT unpaid_minutes FROM plan_shifts") == 300
    assert db.sql("SELECT DISTINCT working_hours, kinds FROM roster_days").rows == [
        (7.5, ["split"])
    ]
    assert summary.roster.crews == 1 and db.check().legal
    assert not db.check(overrides={"roster.limits.1.most": 52}).legal

    db.generate(overrides={"limits": [{"kind": "split", "most_share": 0.4}]})
    assert db.solve(QUICK).duties == 2


def test_the_spread_that_a_service_needs_is_found(db):
    db.import_timetable(write_timetable(*PEAKS))
    db.generate(Rules(**SPLIT, min_services=4), {"unpaid_break.spread_limit": 700})
    assert {"unpaid_break.spread_limit": 750} in db.explain("4").changes


@pytest.fixture
def two_routes():
    return write(
        "t.csv",
        "Service,From,Dep,To,Arr,Route",
        "1,North,06:00,South,07:00,Coast",
        "2,South,07:10,North,08:00,Hill",
        "3,North,08:10,South,09:00,Coast",
        "4,South,09:10,North,10:00,Moor",
    )


KNOWING = {
    "bases": "North,South",
    "riding": True,
    "base_knowledge": {"North": {"route": "coast"}, "South": {"route": "Hill,Hil"}},
}


def test_a_base_drives_what_it_knows_and_rides_the_rest(db, two_routes):
    with captured_warnings() as warnings:
        db.plan(two_routes, Rules(**KNOWING), options=QUICK)
    assert "base_knowledge.South.route lists Hil, which no service has." in warnings[1]
    assert "no base can drive 1 service: 4" in warnings[2]
    driven = "FROM plan_services JOIN plan_duties USING (duty_id) WHERE role = 'drive' ORDER BY 1"
    rows = db.sql(f"SELECT service_id, base {driven}").rows
    assert rows == [("1", "North"), ("2", "South"), ("3", "North")]
    reason = one(db, "SELECT reason FROM uncovered_services")
    assert "no base knows it" in reason and "North lacks route Moor" in reason
    assert {"base_knowledge.North.route": "coast,Moor"} in db.explain("4").changes
    assert not db.check(overrides={"base_knowledge.North.route": "Hill"}).legal
    assert "No base may drive both" in db.explain("3", "4").lines[1]


def test_a_way_home_that_the_base_does_not_know_is_named(two_routes):
    timetable = read_timetable(two_routes, None)
    rules = Rules(bases="North", base_knowledge={"North": {"route": "Coast"}})
    reason = Reasons(Checker(timetable, rules), [(0, 1)]).explain([0])[0]
    assert "1 2, fails base_knowledge (2 needs route Hill" in reason


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"base_knowledge.Nort.route": "Hill"}, "Nort, which is no base. Did you mean North"),
        ({"base_knowledge.North.rout": "Hill"}, "column 'rout', which the timetable lacks"),
        ({"evening_cutoff_at_sign_off": True}, "needs evening_shift_cutoff"),
        ({"max_work_before_break_if_away": 90}, "needs break_stations"),
        ({"unpaid_break.max_minutes": 60}, "unpaid_break.min_minutes must be set"),
        ({"unpaid_break": {"min_minutes": 90, "max_minutes": 60}}, "above max_minutes"),
        ({"unpaid_break": {"min_minutes": 90, "spread_limit": 600}}, "needs a duty_time_limit"),
        ({"unpaid_break.min_minutes": 20, "short_break": 30}, "at least short_break"),
    ],
)
def test_settings_that_make_no_sense_are_refused(db, two_routes, change, message):
    db.import_timetable(two_routes)
    with pytest.raises(InputError, match=message):
        db.generate(Rules(**KNOWING), change)


MONDAY = date(2027, 1, 4)


def staffed(db, timetable, duties, rules, *people):
    """One day, with these duties and people."""
    db.import_timetable(timetable)
    db.import_duties(write("d.csv", *duties), rules)
    staff = write("staff.csv", "ID,Routes,Max Hours", *people)
    db.roster(options=RosterOptions(staff=staff, start=MONDAY, days=1))


def after_absence(db, who):
    db.disrupt(f"{MONDAY} 05:00", options=DisruptionOptions(absent=[f"person:{who}"]))
    return db.sql("SELECT staff_id, note FROM disruption_duties ORDER BY ALL").rows


def test_a_disruption_gives_nobody_a_route_that_they_do_not_know(db):
    rows = "1,X,06:00,X,07:00,Coast", "2,X,07:10,X,08:00,Hill"
    timetable = write("t.csv", "Service,From,Dep,To,Arr,Route", *rows)
    people = "A,Coast,", "B,Hill,", "C,Coast,", "D,Hill,"
    with captured_warnings() as warnings:
        staffed(db, timetable, ["1", "2"], Rules(bases="X"), *people)
    assert not any("know only part" in text for text in warnings)
    assert not db.query("open-duties").rows  # each pair has a cycle of its own
    assert after_absence(db, "B") == [("A", "as planned"), ("B", "absent"), ("D", "spare")]


def test_a_disruption_leaves_unpaid_breaks_out_of_a_part_timers_hours(db):
    rules = Rules(**SPLIT, min_services=4)
    staffed(db, write_timetable(*PEAKS), ["1 2 3 4"], rules, "A,,", "B,,7.4", "C,,7.5")
    assert after_absence(db, "A") == [("A", "absent"), ("C", "spare")]

"""Ways in which illegal work or a false bound could slip in between the stages."""

import pytest
from helpers import captured_warnings, one, write, write_timetable

from crewdb import DisruptionOptions, InputError, ReplanOptions, RosterOptions, SolveOptions

DAY = ("1 A X 06:00 Y 08:00", "2 A Y 08:10 X 10:00", "3 B X 22:00 Y 23:50", "4 B Y 24:00 X 26:00")
QUICK = {"iterations": 1}


@pytest.fixture
def day(db):
    rules = write("rules.toml", "duty_time_limit = 300", "[roster]", "min_rest_hours = 12")
    db.plan(write_timetable(*DAY), rules, options=SolveOptions(**QUICK))
    return db


def test_an_illegal_plan_or_a_disrupted_day_is_not_rostered(day):
    illegal = day.import_duties(write("bad.csv", "Duty,Service", "1,1", "1,2", "1,3", "1,4"))
    disrupted = day.disrupt("07:00", options=DisruptionOptions(delays={"1": 5}))
    for plan, cause in ((illegal, "duty_time_limit"), (disrupted, "one disrupted day")):
        with pytest.raises(InputError, match=cause):
            day.roster(options=RosterOptions(on={"sun": plan.plan_id}))


def test_new_rules_reach_the_plans_of_the_other_days(day):
    with pytest.raises(InputError, match="duty_time_limit"):
        day.roster(overrides={"duty_time_limit": 150})
    day.solve(SolveOptions(seed=1, **QUICK))
    day.roster(options=RosterOptions(on={"sun": 1}))
    assert any("of plan 1" in str(f) for f in day.check(overrides={"duty_time_limit": 150}).faults)
    tighter = day.replan(overrides={"duty_time_limit": 150}, options=ReplanOptions(**QUICK))
    assert tighter.rejected is None and tighter.day_plans["plan-1"].duties == 4
    assert day.check().legal and one(day, "SELECT max(working_hours) FROM roster_days") <= 2.5


def test_the_small_hours_of_a_disruption_are_the_end_of_the_day(day):
    with pytest.raises(InputError, match="cannot be cancelled"):
        day.disrupt("00:30", options=DisruptionOptions(cancel=["3"]))


def test_a_delay_that_eats_into_the_rest_is_reported(day):
    day.roster(overrides={"roster.min_rest_hours": 19.8})
    day.replan(options=ReplanOptions(fresh=True, **QUICK))
    assert not day.disrupt("09:00", options=DisruptionOptions(delays={"2": 5})).rules_broken
    assert day.disrupt("09:00", options=DisruptionOptions(delays={"2": 25})).rules_broken == 1


def test_a_bound_under_locks_is_not_handed_on(day):
    assert day.solve(SolveOptions(lock=[["1"]], **QUICK)).lower_bound == 3
    plan = day.move("2", 1).plan
    assert (plan.duties, plan.lower_bound) == (2, None)


def test_locks_that_cannot_hold_are_refused(day):
    with pytest.raises(InputError, match="three-pass"):
        SolveOptions(method="three-pass", forbid=[1])
    with pytest.raises(InputError, match="locks conflict"):
        day.solve(SolveOptions(cover=True, lock=[["1"], ["1", "2"]]))


def test_a_sql_condition_is_said_to_lapse_in_a_replan(day):
    day.solve(SolveOptions(where="services = 1", **QUICK))
    with captured_warnings() as warnings:
        day.replan(write_timetable(*DAY[:3]), options=ReplanOptions(**QUICK))
    assert any("lapse" in text for text in warnings)


def test_a_cover_plan_survives_export_and_can_become_a_partition(db):
    rules = write("rules.toml", "min_services = 2", "max_services = 2")
    fork = write_timetable("1 - X 06:00 Y 07:00", "2 - Y 08:00 A 09:00", "3 - Y 08:00 B 09:00")
    assert not db.plan(fork, rules, options=SolveOptions(cover=True, **QUICK)).plan.uncovered
    db.export("plan.csv")
    assert db.check("plan.csv").legal
    assert db.import_duties("plan.csv").status == "imported"
    db.roster()
    assert db.replan(options=ReplanOptions(cover=False, **QUICK)).plan.uncovered == 1


def test_duties_with_times_alone_are_not_passed_off_as_checked(day):
    with captured_warnings() as warnings:
        day.import_duties(write("timed.csv", "Duty,Sign On,Sign Off", "7,06:00,17:00"))
        day.check()
    assert sum("300 minutes: duty 7" in text for text in warnings) == 2

import pytest
from helpers import one, write
from samples.timed_duties import DUTIES, RULES

pytestmark = pytest.mark.full_rostering


def test_every_duty_is_on_every_weekday_once_with_even_hours(cli, planned):
    counts = planned.sql(
        "SELECT count(*) FROM roster_days WHERE duty_id NOT NULL GROUP BY duty_id, weekday"
    ).rows
    assert counts == [(1,)] * 7 * one(planned, "SELECT duties FROM plan_summary")
    crews, bound = planned.sql("SELECT crews, lower_bound FROM roster_summary").rows[0]
    assert crews == bound == one(planned, "SELECT count(*) / 7 FROM roster_days")
    assert one(planned, "SELECT min(rest_after_hours) FROM roster_days") >= 12
    assert one(planned, "SELECT stddev(working_hours) FROM roster_weeks") < 2.5
    result = cli("roster")
    assert "Mon  Tue  Wed" in result.out and "already stored" in result.out


def test_a_week_of_different_plans_and_chosen_days(cli, db):
    rules = write("r.toml", *RULES)
    db.import_duties(write("sat.csv", DUTIES, "7,B,08:00,15:00,"), rules)
    db.import_duties(
        write(
            "week.csv", DUTIES, "1,B,06:00,14:00,", '2,B,07:00,15:00,"Mon,Thu"', "3,B,09:00,16:00,"
        )
    )
    assert cli("roster", "--on", "sat=1", "--on", "sun=none", "--only", "3=tue-wed").code == 0
    days = db.sql(
        "SELECT duty_id, list(weekday ORDER BY day_of_week) FROM roster_days WHERE duty_id NOT NULL GROUP BY 1"
    ).rows
    assert dict(days) == {
        1: ["Mon", "Tue", "Wed", "Thu", "Fri"],
        2: ["Mon", "Thu"],
        3: ["Tue", "Wed"],
        7: ["Sat"],
    }
    assert cli("check").code == 0
    assert "no plan sunday" in cli("roster", "--on", "sun=sunday").err


@pytest.fixture
def pair(db):
    """One duty a day, which signs on at 20:00 and again at 05:00."""
    duties = write(
        "pair.csv", "Duty,Sign On,Sign Off,Rest From,Rest To", "1,20:00,31:00,23:00,29:00"
    )
    rules = write("pair.toml", "[roster]", "min_rest_hours = 12", "max_working_days = 6")
    db.import_duties(duties, rules)
    return db


@pytest.mark.parametrize(
    ("setting", "crews"),
    [("max_working_days=6", 3), ("max_working_days=off", 2), ("week_days=6", 6)],
)
def test_a_duty_holds_the_morning_on_which_it_signs_on_again(cli, pair, setting, crews):
    summary = cli("roster", "--set", f"roster.{setting}", "--json").json
    assert (summary["crews"], summary["lower_bound"], summary["status"]) == (
        crews,
        crews,
        "optimal",
    )
    assert cli("check").code == 0


def test_a_stored_roster_with_two_sign_ons_in_a_day_is_refused_and_not_reused(pair):
    pair.roster()
    pair.sql("DELETE FROM store.roster_days", write=True)
    pair.sql(
        "INSERT INTO store.roster_days (roster_id, cycle, day, plan_id, duty_id) "
        "SELECT 1, 1, range, 1, if(range IN (1, 2, 3, 6, 7, 11, 12), 1, NULL) FROM range(1, 15)",
        write=True,
    )
    assert "roster.one_duty_a_day" in {fault.rule for fault in pair.check().faults}
    assert not pair.roster().reused and pair.check().legal


def test_a_plans_bound_on_crews_is_shown_only_where_it_holds(pair):
    def bound_shown(plans_bound):
        pair.sql("UPDATE store.plans SET crew_bound = ?", [plans_bound], write=True)
        return pair.roster(force=True).lower_bound

    assert [bound_shown(2), bound_shown(4)] == [2, 3]


def test_the_italian_preset_on_the_synthetic_depot(cli, db):
    cli("example", "depot")
    cli("import", "synthetic-depot.csv", "--format", "duties", "--rules", "italian-railways")
    summary = cli("roster", "--json").json
    assert summary["lower_bound"] <= summary["crews"] <= 1.05 * summary["lower_bound"]
    assert summary["crews"] == one(db, "SELECT count(*) FROM roster_days")
    assert one(db, "SELECT count(duty_id) FROM roster_days WHERE day_of_week < 6") == 100
    assert one(db, "SELECT max(day) FROM roster_days") <= 60
    assert (
        one(db, "SELECT count(DISTINCT kind) FROM (SELECT unnest(kinds) AS kind FROM roster_days)")
        == 4
    )
    assert cli("check").code == 0

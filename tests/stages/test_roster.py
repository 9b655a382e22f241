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

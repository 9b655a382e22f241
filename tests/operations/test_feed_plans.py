from datetime import date, timedelta

import pytest
from helpers import one, write
from samples.feeds import feed

from crewdb.operations.plans.feed_week import sort_into_day_types

TRIPS = "SELECT list(service_id ORDER BY service_id) FROM calendar LEFT JOIN all_plan_services USING (plan_id) WHERE date = ?"
HOURS = range(6, 18)


def month_feed():
    """Twelve trips on weekdays, one more on Fridays, two on Sundays and on a holiday."""
    trips = {f"w{h}": ("wk", h) for h in HOURS} | {
        "late": ("fri", 18),
        "s1": ("sun", 9),
        "s2": ("sun", 10),
    }
    days = {"wk": "1,1,1,1,1,0,0", "fri": "0,0,0,0,1,0,0", "sun": "0,0,0,0,0,0,1"}
    return feed(
        agency="agency_name,agency_timezone\nSynthetic,Europe/Rome",
        trips="route_id,service_id,trip_id,block_id\n"
        + "\n".join(f"r,{s},{t},b" for t, (s, _) in trips.items()),
        stop_times="trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
        + "\n".join(
            f"{t},1,M,{h}:00:00,{h}:00:00\n{t},2,M,{h}:50:00,{h}:50:00"
            for t, (_, h) in trips.items()
        ),
        calendar="service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        + "\n".join(f"{s},{on},20270101,20270331" for s, on in days.items()),
        frequencies="",
    )


def plan(cli, first, last, *options):
    rules = write("r.toml", "duty_time_limit = 300", "[roster]", "min_rest_hours = 12")
    return cli(
        "plan",
        month_feed(),
        "--rules",
        rules,
        "--from",
        first,
        "--to",
        last,
        "--iterations",
        1,
        *options,
    )


def test_each_distinct_day_is_planned_once_and_each_date_has_its_own_trips(cli, db):
    result = plan(cli, "2027-01-04", "2027-01-24", "--staff", write("s.csv", "id", *"abcde"))
    assert result.code == 0 and "no trips run on 2027-01-09, 2027-01-16" in result.err
    assert [name for (name,) in db.sql("SELECT name FROM plans").rows] == [
        "mon-thu",
        "sunday",
        "friday",
    ]
    weekday = sorted(f"w{hour}" for hour in HOURS)
    wanted = {
        4: weekday,
        6: ["s1", "s2"],
        8: ["late", *weekday],
        9: [None],
        10: ["s1", "s2"],
        13: weekday,
    }
    assert {day: one(db, TRIPS, date(2027, 1, day)) for day in wanted} == wanted
    assert cli("diff", "mon-thu", "friday", "--json").json["duties"]["unchanged"] >= 2
    assert (
        one(db, "SELECT timezone FROM store.calendar_settings") == "Europe/Rome"
        and db.check().legal
    )

    later = plan(cli, "2027-01-25", "2027-02-07", "--json").json
    assert (
        later["roster"]["dates"]["changed_days"] == 0 and one(db, "SELECT count(*) FROM plans") == 3
    )
    assert one(db, "SELECT count(*) FROM dated_roster") == 5 * 35
    days = db.sql("FROM calendar").rows
    assert plan(cli, "2027-01-04", "2027-01-10").code == 0 and db.sql("FROM calendar").rows == days


def test_dates_beyond_the_feed_are_refused(cli, db):
    result = plan(cli, "2027-03-29", "2027-04-04")
    assert result.code == 2 and "does not say what runs on 2027-04-01" in result.err
    assert not db.path.exists()


def test_a_weekday_with_as_many_holidays_as_usual_days_goes_with_its_neighbours():
    days = [date(2023, 12, 25) + timedelta(n) for n in range(28)]
    trips = {day: "a" if day.weekday() < 5 else "b" for day in days} | {
        days[0]: "b",
        days[7]: "b",
        days[9]: "c",
    }
    week, day_types = sort_into_day_types(trips)
    assert week == ["weekday"] * 5 + ["weekend"] * 2
    assert (day_types[days[0]], day_types[days[9]]) == ("weekend", "special-2024-01-03")


@pytest.mark.thorough
def test_a_date_that_was_set_by_hand_outlasts_the_next_plan_of_the_feed(cli, db):
    assert (
        plan(cli, "2027-01-04", "2027-01-31", "--staff", write("s.csv", "id", *"abcde")).code == 0
    )
    assert cli("roster", "--on", "2027-01-26=sunday").code == 0
    again = plan(cli, "2027-01-04", "2027-01-31")
    assert again.code == 0 and "2027-01-26" in again.err
    assert one(db, TRIPS, "2027-01-26") == ["s1", "s2"]

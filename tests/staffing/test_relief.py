"""Relief lines, fair cover, and the rules on days in a row on people's own dates."""

import random
import re
from collections import Counter, defaultdict
from datetime import date, timedelta
from itertools import pairwise

import pytest
from helpers import one, write
from samples.timed_duties import DUTIES, FIVE_DAYS, turns_of_a_depot

from crewdb import RosterOptions

MONDAY = date(2027, 1, 4)
MUSTS = {
    "roster.runs": [{"of": "rest", "least": 2}, {"of": "work", "least": 3}],
    "roster.weekend_off_every": 4,
}
LETTERS = {"duty": "w", "cover": "w", "spare": "w", "rest": ".", "leave": "l"}


@pytest.fixture(autouse=True)
def before_the_dates(monkeypatch):
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-01")


def staffed(db, people, days=84, settings=None):
    db.import_duties(write("d.csv", DUTIES, *turns_of_a_depot()), write("r.toml", *FIVE_DAYS))
    staff = write("s.csv", "id", *(f"P{n:02}" for n in range(people)))
    return db.roster(None, settings, RosterOptions(staff=staff, start=MONDAY, days=days))


def leave(db, *rows):
    return db.roster(options=RosterOptions(leave=write("leave.csv", "id,leave", *rows)))


def diaries(db):
    sql = "SELECT staff_id, list(activity ORDER BY date) FROM dated_roster WHERE staff_id NOT NULL GROUP BY 1"
    return {who: "".join(map(LETTERS.get, days)) for who, days in db.sql(sql).rows}


def assert_rests_and_weeks_are_kept(db):
    """A recount from the view, in which a spare turn is work."""
    sql = "SELECT staff_id, coalesce(signs_on_at, spare_from), coalesce(signs_off_at, spare_until) FROM dated_roster"
    spans = defaultdict(list)
    for who, start, end in db.sql(sql).rows:
        spans[who] += [(start, end)] if who and start else []
    for own in spans.values():
        assert all(b[0] - a[1] >= timedelta(hours=12) for a, b in pairwise(own))
    for days in diaries(db).values():
        assert "w" * 7 not in days
        assert max(days[n : n + 7].count("w") for n in range(0, len(days), 7)) <= 5


def test_spare_people_have_rest_days_and_stand_by_early_and_late(db):
    staffed(db, 18)
    assert len(db.query("relief-lines").rows) == 5
    assert_rests_and_weeks_are_kept(db)
    by_day = "SELECT count(*), min(hour(spare_from)), max(hour(spare_from)) FROM dated_roster WHERE activity = 'spare' AND isodow(date) < 6 GROUP BY date"
    days = db.sql(by_day).rows
    assert len(days) == 60 and min(count for count, _, _ in days) >= 2
    assert sum(first < 10 <= last for _, first, last in days) >= 50


def test_a_new_starter_follows_a_line_and_nobody_else_is_moved(db):
    staffed(db, 15)
    before = diaries(db)
    db.roster(options=RosterOptions(staff=write("s.csv", "id", *before, "new")))
    after = diaries(db)
    assert after.pop("new") in before.values() and after == before


def test_a_day_of_leave_changes_two_days_and_the_hours_come_back_after_it(db):
    staffed(db, 16, days=28)
    before = db.sql("FROM dated_roster").rows
    for who, day in db.sql(
        "SELECT staff_id, date FROM dated_roster WHERE duty_id NOT NULL AND date = '2027-01-13' LIMIT 4"
    ).rows:
        assert leave(db, f"{who},{day}").dates.changed_days == 2
        assert_rests_and_weeks_are_kept(db)
        leave(db, f"{who},2028-01-01")
        assert db.sql("FROM dated_roster").rows == before


def test_a_relief_rest_day_gives_way_before_a_duty_stays_open(db):
    staffed(db, 14, days=28)
    day = one(
        db,
        "SELECT min(date) FROM dated_roster WHERE staff_id = 'P13' AND activity = 'rest' AND date > '2027-01-11'",
    )
    who = one(
        db, f"SELECT min(staff_id) FROM dated_roster WHERE date = '{day}' AND duty_id NOT NULL"
    )
    assert leave(db, f"{who},{day}").open_duties == 0
    assert db.sql("SELECT covered_by FROM open_duties").rows == [("P13",)]
    assert_rests_and_weeks_are_kept(db)


@pytest.mark.thorough
def test_weekend_cover_goes_to_whoever_is_owed_it_though_leave_comes_a_day_at_a_time(db):
    staffed(db, 19)
    rows = []
    for week in range(12):
        day = MONDAY + timedelta(7 * week + 5)
        who = one(
            db, f"SELECT staff_id FROM dated_roster WHERE date = '{day}' AND duty_name = 'Sa4'"
        )
        leave(db, *(rows := [*rows, f"{who},{day}"]))
    covers = [
        n
        for (n,) in db.sql(
            "SELECT covers FROM fairness SEMI JOIN relief_lines USING (staff_id)"
        ).rows
    ]
    assert sum(covers) == 12 and max(covers) - min(covers) <= 2


def test_the_view_of_fairness_agrees_with_a_recount(db):
    staffed(db, 15, days=28)
    db.roster(options=RosterOptions(on={"2027-01-12": None}))
    leave(db, "P00,2027-01-14..2027-01-24")
    counts = defaultdict(Counter)
    for row in db.sql("FROM dated_roster WHERE duty_id NOT NULL AND date >= '2027-01-11'").dicts():
        on, off = row["signs_on_at"], row["signs_off_at"]
        counts[row["staff_id"]].update(
            duties=1,
            working_hours=7,
            weekend_duties=on.weekday() > 4,
            earlies=on.hour < 7,
            lates=(off.hour, off.minute) > (21, 0),
            covers=row["activity"] == "cover",
        )
    for row in db.query("fairness", first="2027-01-11").dicts():
        own, days = counts[row["staff_id"]], diaries(db)[row["staff_id"]][7:]
        assert {name: row[name] for name in own} == own and row["nights"] == 0
        assert row["weekends_off"] == sum(days[n + 5 : n + 7] == ".." for n in range(0, 21, 7))


def test_nights_and_holidays_are_counted(db):
    db.import_duties(
        write("d.csv", DUTIES, "N,B,23:00,02:00,", "E,B,03:01,11:00,"), write("r.toml", *FIVE_DAYS)
    )
    db.roster(
        options=RosterOptions(
            staff=write("s.csv", "id", *"abcdefg"),
            start=MONDAY,
            days=7,
            on={"sun": None, "2027-01-10": "default"},
        )
    )
    assert db.sql("SELECT sum(nights), sum(earlies), sum(holidays) FROM fairness").rows == [
        (7, 7, 2)
    ]


def assert_runs_are_whole(db):
    """Days next to leave are left to `check`, as leave counts as what the line has."""
    assert db.check().legal
    assert_rests_and_weeks_are_kept(db)
    for who, days in diaries(db).items():
        assert not re.search(r"w\.w|\.w{1,2}\.", days), who
        weekends = "".join(
            "w" if "w" in days[n + 5 : n + 7] else "." for n in range(0, len(days), 7)
        )
        assert "wwww" not in weekends, who


def test_someone_whose_duty_does_not_run_is_spare_where_a_rest_would_break_a_run(db):
    staffed(db, 16, days=28, settings=MUSTS)
    db.roster(options=RosterOptions(on={"2027-01-13": None}))
    assert_runs_are_whole(db)
    assert (
        one(
            db, "SELECT count(*) FROM dated_roster WHERE date = '2027-01-13' AND activity = 'spare'"
        )
        > 3
    )


def test_a_day_off_by_hand_that_would_stand_alone_is_refused(db):
    staffed(db, 16, days=28, settings=MUSTS)
    who, days = next((who, days) for who, days in diaries(db).items() if days[7:10] == "www")
    refused = db.take_duty(who, MONDAY + timedelta(8))
    assert "roster.runs" in refused.faults[0] and diaries(db)[who] == days


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(1, 6))]
)
def test_musts_hold_through_leave_holidays_swaps_and_a_new_roster(db, monkeypatch, seed):
    rng, rows = random.Random(seed), []
    people = staffed(db, 18, days=56, settings=MUSTS).dates.people

    def some_day():
        return MONDAY + timedelta(rng.randrange(21, 52))

    for step in rng.sample(["leave", "leave", "holiday", "swap", "swap", "new roster"], 6):
        if step == "leave":
            first = some_day()
            rows.append(
                f"P{rng.randrange(people):02},{first}..{first + timedelta(rng.randrange(9))}"
            )
            leave(db, *rows)
        elif step == "holiday":
            db.roster(options=RosterOptions(on={str(some_day()): None}))
        elif step == "swap":
            day = some_day()
            sql = "SELECT staff_id FROM dated_roster WHERE date = ? AND activity <> 'leave' AND staff_id NOT NULL ORDER BY duty_id NULLS LAST"
            if (ids := [who for (who,) in db.sql(sql, [day]).rows]) and one(
                db, f"SELECT count(duty_id) FROM dated_roster WHERE date = '{day}'"
            ):
                db.swap_days(ids[0], rng.choice(ids[1:]), [day])
        else:
            monkeypatch.setenv("CREWDB_TODAY", "2027-01-19")
            db.roster(options=RosterOptions(seed=seed + 1), force=True)
        assert_runs_are_whole(db)
    assert db.roster().dates.changed_days == 0


def test_groups_that_know_different_routes_get_cycles_of_their_own_and_keep_them(db):
    def duties(shift=""):
        rows = *turns_of_a_depot(4, 3, 2, route="Hill"), *turns_of_a_depot(5, 4, 3, route="Coast")
        return write(
            "d.csv",
            f"{DUTIES},Route",
            *(
                r.replace("Hill" + "W1,B,05:00,12:00", f"HillW1,B,{shift}") if shift else r
                for r in rows
            ),
        )

    db.import_duties(duties(), write("r.toml", *FIVE_DAYS))
    people = [
        *(f"any{n}," for n in range(3)),
        *(f"h{n},Hill" for n in range(5)),
        *(f"c{n},Coast" for n in range(6)),
    ]
    summary = db.roster(
        options=RosterOptions(staff=write("s.csv", "id,routes", *people), start=MONDAY, days=56)
    )
    unknown = (
        "SELECT count(*) FROM open_duties WHERE reason LIKE '%does not know%' OR covered_by IS NULL"
    )
    assert (
        summary.crews <= summary.lower_bound + 1
        and not summary.staff_shortfall
        and one(db, unknown) == 0
    )
    db.import_duties(duties("16:30,23:30"))
    assert db.roster().crews == summary.crews and one(db, unknown) == 0 and db.check().legal


def test_lines_that_their_holders_know_only_in_part_are_named_with_the_cure(db):
    rows = *turns_of_a_depot(3, 2, 2, route="Hill"), *turns_of_a_depot(3, 2, 2, route="Coast")
    db.import_duties(write("d.csv", f"{DUTIES},Route", *rows), write("r.toml", *FIVE_DAYS))
    db.roster(
        options=RosterOptions(
            staff=write("s.csv", "id", *map(str, range(10))), start=MONDAY, days=28
        )
    )
    staff = write("s.csv", "id,routes", *(f"{n},{('Hill', 'Coast')[n % 2]}" for n in range(10)))
    [warning] = db.roster(options=RosterOptions(staff=staff)).warnings
    assert "know only part" in warning.text and "`crewdb roster --force`" in warning.text
    assert db.roster(force=True).open_duties == 0
    assert not one(db, "SELECT count(*) FROM open_duties WHERE reason LIKE '%does not know%'")

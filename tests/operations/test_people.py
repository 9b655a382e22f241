"""The planner's own choices for people."""

from datetime import date

import pytest
from helpers import HEADER, one, write
from samples.timed_duties import DUTIES
from samples.week import changed, person_days

from crewdb import RosterOptions

DAY, NEXT = date(2027, 1, 20), date(2027, 1, 21)


def holder(db, day, order="signs_on_at"):
    sql = f"SELECT staff_id, duty_name FROM dated_roster WHERE date = ? AND duty_id NOT NULL ORDER BY {order}"
    return db.sql(sql, [day]).rows[0]


def test_a_duty_is_given_if_legal_and_stays_through_a_replan(cli, week):
    before, (owner, late) = person_days(week), holder(week, DAY, "signs_off_at DESC")
    assert cli("staff", "give", "Sara Cole", late, DAY).code == 0
    given = person_days(week)
    assert changed(before, given) == {(DAY, owner), (DAY, "018")}

    early = holder(week, NEXT)[1]
    refusal = cli("staff", "give", "018", early, NEXT)
    assert refusal.code == 3 and "min_rest_hours" in refusal.out and person_days(week) == given
    able = {row["staff_id"]: row["may_take_it"] for row in week.who_can_cover(early, NEXT).dicts()}
    assert not able["018"] and able["017"]
    assert "on leave" in cli("staff", "give", "002", 1, "2027-01-06").out

    assert cli("replan", "weekday2.csv", "--iterations", 1).code == 0
    assert person_days(week)[DAY, "018"][:2] == ("cover", late)


def test_a_duty_is_taken_away_and_the_planner_chooses_who_covers(cli, week):
    before, (owner, duty) = person_days(week), holder(week, DAY)
    assert cli("staff", "take", owner, DAY, "--cover", "016").code == 0
    cli("roster", "--staff", "staff.csv")
    after = person_days(week)
    assert changed(before, after) == {(DAY, owner), (DAY, "016")}
    assert (after[DAY, owner][0], after[DAY, "016"][:2]) == ("rest", ("cover", duty))
    assert cli("staff", "take", "016", DAY).code == 0
    assert holder(week, DAY)[0] not in (owner, "016", None)
    assert cli("staff", "give", owner, duty, DAY).code == 0
    assert changed(before, person_days(week)) == {(DAY, "016")}


def test_two_people_swap_their_days(cli, week):
    before, (owner, _) = person_days(week), holder(week, DAY)
    assert cli("staff", "swap", owner, "017", DAY).code == 0
    after = person_days(week)
    assert after[DAY, "017"][1:] == before[DAY, owner][1:] and len(changed(before, after)) == 2
    assert cli("staff", "swap", "015", "016", DAY).code == 2


def test_a_pinned_person_takes_the_line_from_a_date_and_keeps_it(cli, week):
    before = person_days(week)
    assert cli("staff", "pin", "018", 1, "--from", "2027-01-18").code == 0
    after = person_days(week)
    assert min(changed(before, after))[0] == date(2027, 1, 18)
    assert all(
        after[day, "018"] == was
        for (day, who), was in before.items()
        if who == "001" and day.day >= 18
    )
    assert "018 Sara Cole is pinned" in cli("staff", "pin", "017", 1).err
    cli("roster", "--on", "weekdays=sunday", "--force")
    assert one(week, "SELECT count(*) FROM roster_lines WHERE is_pinned") == 1
    assert one(week, "SELECT count(*) FROM roster_lines") < 13
    assert cli("staff", "unpin", "018").code == 0 and not one(
        week, "SELECT max(is_pinned) FROM staff"
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("give", "Sara Coal", 1, DAY), "Did you mean Sara Cole?"),
        (("give", "018", 99, DAY), "no duty 99"),
        (("give", "018", 1, "2027-03-01"), "not among the dates"),
        (("give", "018", 1, "2027-01-05"), "--rewrite-past"),
        (("pin", "018", 14), "no line 14"),
    ],
)
def test_a_choice_that_makes_no_sense_is_refused(cli, week, monkeypatch, arguments, cause):
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-19")
    arguments = [date(2027, 1, 18) if a == "2027-01-05" else a for a in arguments]
    result = cli("staff", *arguments)
    assert result.code == 2 and cause in result.err


def test_a_rest_is_kept_when_the_clocks_go_forward(db):
    rules = write("r.toml", "[roster]", "min_rest_hours = 12")
    db.import_duties(write("d.csv", DUTIES, "1,B,07:00,19:00,"), rules)
    staff = write("s.csv", "id", "a", "b")
    db.roster(options=RosterOptions(staff=staff, start=date(2027, 3, 22), days=230))
    covers = "SELECT date FROM dated_roster WHERE activity = 'cover'"
    assert db.sql(covers).rows == []
    assert db.roster(options=RosterOptions(timezone="Europe/Rome")).dates.changed_days == 2
    assert db.sql(covers).rows == [(date(2027, 3, 28),)] and db.check().legal


def test_people_with_no_base_go_where_they_are_needed(db):
    rules = write("r.toml", "[roster]", "min_rest_hours = 12")
    db.import_duties(write("d.csv", DUTIES, "1,A,07:00,15:00,", "2,B,07:00,15:00,"), rules)
    staff = write("s.csv", "id,base,leave", "any,,", "a,A,2027-01-05", "spare,,")
    summary = db.roster(options=RosterOptions(staff=staff, start=date(2027, 1, 4), days=2))
    assert not summary.falls_short
    worked = db.sql("SELECT staff_id, base FROM dated_roster WHERE duty_id NOT NULL").rows
    assert worked == [("a", "A"), ("any", "B"), ("any", "B"), ("spare", "A")]


def test_a_colleague_moves_over_where_no_spare_can_take_the_duty(db):
    rules = write("r.toml", "[roster]", "min_rest_hours = 12")
    db.import_duties(
        write("d.csv", DUTIES, "1,B,05:00,13:00,", "2,B,10:00,16:00,", "3,B,14:00,22:00,"), rules
    )
    staff = write("s.csv", "id", "a", "b", "c", "spare")
    db.roster(options=RosterOptions(staff=staff, start=DAY, days=2))
    late, early = holder(db, DAY, "duty_id DESC")[0], holder(db, NEXT)[0]
    leave = write("l.csv", "id,leave", f"{late},{DAY}", f"{early},{NEXT}")
    summary = db.roster(options=RosterOptions(leave=leave))
    assert (summary.open_duties, summary.dates.changed_days) == (0, 5) and db.check().legal


def test_the_check_finds_dates_that_were_tampered_with(week):
    late, early = holder(week, DAY, "signs_off_at DESC")[0], holder(week, NEXT)[0]
    week.sql(
        "UPDATE store.assignments SET staff_id = if(staff_id = $1, $2, $1) WHERE date = $3 AND staff_id IN ($1, $2)",
        [late, early, NEXT],
        write=True,
    )
    week.sql("DELETE FROM store.assignments WHERE date = '2027-01-29' AND duty_id = 1", write=True)
    assert {fault.rule for fault in week.check().faults} >= {"roster.min_rest_hours", "calendar"}


def test_nobody_works_a_route_that_they_do_not_know(cli, db):
    rules = write("r.toml", "[roster]", "min_rest_hours = 12", "max_working_days = 5")
    db.import_duties(
        write("d.csv", "Duty,Sign On,Sign Off,Base,Route", "1,06:00,13:00,Alder,Hill"), rules
    )
    people = ("ID,Base,Routes,Max Hours", "1,Alder,Coast,16", "2,Alder,Hill,48")
    result = cli(
        "roster", "--staff", write("s.csv", *people), "--start", "2027-01-04", "--days", 14
    )
    assert result.code == 3 and "no duty needs the route Coast" in result.err
    assert db.sql(
        "SELECT DISTINCT staff_id FROM dated_roster WHERE activity IN ('duty', 'cover')"
    ).rows == [("2",)]
    assert "does not know route Hill" in cli("staff", "give", 1, 1, "2027-01-04").out

    cli("roster", "--staff", write("s.csv", *people, '3,Alder,"coast, hill",16'))
    worked = [
        day
        for (day,) in db.sql(
            "SELECT date FROM dated_roster WHERE staff_id = '3' AND duty_id = 1"
        ).rows
    ]
    assert len(worked) >= 3 and all(
        (c - a).days >= 7 for a, c in zip(worked, worked[2:], strict=False)
    )
    assert "3 has no hours left" in str(db.query("open-duties").rows) and db.check().legal


def test_a_duty_needs_the_traction_of_its_services_and_lines_go_to_those_who_know_it(db):
    timetable = write(
        "t.csv", f"{HEADER},Rolling Stock", "1,A,X,06:00,X,08:00,EMU", "2,A,X,08:10,X,10:00,Diesel"
    )
    staff = write("s.csv", "ID,Traction,Weekly Hours", "a,EMU,", "b,all,7:30", "c,EMU;Diesel,")
    dates = RosterOptions(staff=staff, start=DAY, days=7)
    db.plan(timetable, write("r.toml", "min_services = 2"), roster_options=dates)
    assert db.sql("SELECT staff_id FROM roster_lines").rows == [("c",)]
    assert db.take_duty("c", DAY).dates.changed_by_person == {"b": 1, "c": 1}
    assert db.take_duty("c", NEXT).dates.open_duties == 1

"""A disruption on a date: its plan, its people, and the crews of the day before."""

from datetime import date

import pytest
from helpers import one, write, write_timetable
from samples.week import person_days

from crewdb import DisruptionOptions, InputError, RosterOptions

MONDAY, TUESDAY, SATURDAY = date(2027, 1, 4), date(2027, 1, 5), date(2027, 1, 9)
SHUTTLE = ("a1 A X 06:00 Y 07:00", "a2 A Y 07:10 X 08:10")
NIGHT = ("n1 N X 22:00 Y 23:50", "n2 N Y 24:10 X 25:30")
RULES = ('bases = ["X"]', "max_connection_gap_minutes = 90", "duty_time_limit = 400")
HALT = ("repeats = true", "[away_rest]", 'stations = ["Y"]', "min_minutes = 300")


def disrupt(db, at, **options):
    return db.disrupt(at, options=DisruptionOptions(**options))


def crews(db):
    sql = "SELECT duty_date, duty_name, note, staff_id FROM disruption_duties"
    return {row[:2]: row[2:] for row in db.sql(sql).rows}


def holder(db, day, duty):
    return one(db, "SELECT staff_id FROM dated_roster WHERE date = ? AND duty_name = ?", day, duty)


def spares(db, day):
    sql = "SELECT staff_id FROM dated_roster WHERE date = ? AND activity = 'spare' ORDER BY 1"
    return [staff_id for (staff_id,) in db.sql(sql, [day]).rows]


@pytest.fixture
def depot(cli, db):
    def make(services, duties, *rules, people=8, leave=""):
        assert cli("import", write_timetable(*services)).code == 0
        rows = [f"{name},{i}" for name, ids in duties.items() for i in ids.split()]
        file, book = write("d.csv", "Duty,Service", *rows), write("r.toml", *RULES, *rules)
        run = cli("import", file, "--format", "duties", "--rules", book)
        assert run.code == 0, run
        names = (f"P{n},Driver {n},{leave}" for n in range(1, people + 1))
        staff = write("staff.csv", "ID,Name,Leave", *names)
        if people:
            db.roster(options=RosterOptions(staff=staff, start=MONDAY, days=14))
        return db

    return make


def test_a_crew_kept_late_is_listed_though_its_services_are_the_same(cli, week):
    run = cli("disrupt", "--at", "09:00", "--delay", "22=25")
    assert "has no date" in run.err
    late = week.sql(
        "SELECT new.duty_name, (new.sign_off_seconds - old.sign_off_seconds) / 60 "
        "FROM disruption_duties AS new JOIN plan_duties AS old USING (duty_id) "
        "WHERE new.sign_off_seconds > old.sign_off_seconds AND new.service_ids = old.service_ids"
    ).rows
    listed = week.query("disruption")
    rows = [dict(zip(listed.columns, row, strict=True)) for row in listed.rows]
    assert late == [(r["duty_name"], r["minutes_late"]) for r in rows if r["note"] == "kept late"]
    assert late and all(f"duty {name} by {minutes:g} min" in run.out for name, minutes in late)
    summary = disrupt(week, "09:00", delays={"22": 25})
    assert set(late) <= {(crew.duty, crew.minutes) for crew in summary.kept_late}


def test_a_date_has_its_own_plan_and_people_and_stays_as_it_was(week, monkeypatch):
    before = person_days(week)
    who = one(
        week, "SELECT max(staff_id) FROM dated_roster WHERE date = ? AND duty_id = 1", SATURDAY
    )
    first = disrupt(week, "2027-01-09 04:00", absent=[who], time_limit=2)
    rostered = week.sql(
        "SELECT date, duty_name, staff_id FROM dated_roster WHERE date = ? AND duty_id NOT NULL",
        [SATURDAY],
    ).rows
    found = crews(week)
    assert first.date == SATURDAY and found[SATURDAY, "1"] == ("absent", who)
    assert {(*key, v[1]) for key, v in found.items() if v[0] != "spare"} == set(rostered)
    assert {v[1] for v in found.values() if v[0] == "spare"} <= set(spares(week, SATURDAY))

    assert disrupt(week, "05:00", delays={"1": 1}, plan=first.plan_id).date == SATURDAY
    assert {k: v[1] for k, v in crews(week).items()} == {k: v[1] for k, v in found.items()}
    with pytest.raises(InputError, match="is for 2027-01-09"):
        disrupt(week, "06:00", delays={"1": 1}, plan=first.plan_id, date=MONDAY)
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-09")
    assert disrupt(week, "05:00", delays={"1": 1}).date == SATURDAY
    assert person_days(week) == before


@pytest.mark.thorough
def test_spares_are_called_by_name_and_only_when_rested(depot):
    db = depot(SHUTTLE + NIGHT, {"E": "a1 a2", "N": "n1 n2"}, "[roster]", "min_rest_hours = 12")
    night = db.disrupt("2027-01-04 12:00", options=DisruptionOptions(absent=["N"]))
    assert not night.falls_short and crews(db)[MONDAY, "3"][1] in spares(db, MONDAY)

    # The night's spare is off at 01:30, so cannot start at 06:00.
    tired = crews(db)[MONDAY, "3"][1]
    db.give_duty(tired, "N", MONDAY)
    others = [f"person:{i}" for i in spares(db, TUESDAY) if i != tired]
    assert tired in spares(db, TUESDAY)
    assert disrupt(db, "05:00", date=TUESDAY, absent=["E", *others]).uncovered == 2
    assert not disrupt(db, "05:00", date=TUESDAY, absent=["E", *others], spares=2).uncovered
    assert crews(db)[TUESDAY, "3"] == ("spare", None)


def test_one_spare_takes_one_duty(depot):
    second = ("b1 B X 06:30 Y 07:30", "b2 B Y 07:40 X 08:50")
    db = depot(SHUTTLE + second, {"E": "a1 a2", "F": "b1 b2"})
    last, *others = spares(db, MONDAY)
    assert disrupt(db, "05:00", date=MONDAY, absent=["E", "F", *others]).uncovered == 2
    assert crews(db)[MONDAY, "3"] == ("spare", last)


def test_the_small_hours_belong_to_the_crew_of_the_day_before(depot):
    db = depot(SHUTTLE + NIGHT, {"E": "a1 a2", "N": "n1 n2"})
    db.give_duty(spares(db, MONDAY)[0], "N", MONDAY)
    summary = disrupt(db, "00:30", date=TUESDAY, delays={"n2": 20})
    [late] = summary.kept_late
    assert (late.date, late.staff_id, late.sign_off) == (MONDAY, holder(db, MONDAY, "N"), "25:50")
    assert crews(db)[TUESDAY, "N"][0] == "as planned"
    with pytest.raises(InputError, match=r"duty:N@2027-01-04 .* or duty:N@2027-01-05"):
        disrupt(db, "00:30", date=TUESDAY, absent=["N"])
    disrupt(db, "00:05", date=TUESDAY, absent=["N@2027-01-04"])
    assert one(db, "SELECT breaks FROM disruption_duties WHERE note = 'absent'") == ["bases"]


def test_the_rest_is_that_before_the_persons_own_next_duty(depot):
    db = depot(SHUTTLE, {"E": "a1 a2"}, "[roster]", "min_rest_hours = 21")
    db.give_duty(spares(db, MONDAY)[0], "E", MONDAY)
    last, again = MONDAY, TUESDAY
    assert holder(db, again, "E") == holder(db, date(2027, 1, 6), "E") != holder(db, last, "E")
    assert disrupt(db, "07:30", date=again, delays={"a2": 55}).rules_broken == 1
    assert crews(db)[again, "E"][0] == "no legal way on: roster.min_rest_hours"
    assert not disrupt(db, "07:30", date=last, delays={"a2": 55}).rules_broken


@pytest.mark.parametrize("people", [8, 0])
def test_a_crew_that_rested_away_is_met_on_its_second_day(depot, people):
    services = ("out A X 20:00 Y 22:00", "back B Y 07:00 X 09:00")
    db = depot(services, {"H": "out back"}, *HALT, "away_time_limit = 1200", people=people)
    on = TUESDAY if people else None
    summary = disrupt(db, "07:30" if people else "20:30", date=on, delays={"out": 5})
    assert not summary.earlier_plan_ids and not summary.falls_short
    summary = disrupt(db, "07:30", date=on, delays={"back": 30})
    [late] = summary.kept_late
    assert late.minutes == 30 and late.staff_id == ((people and holder(db, MONDAY, "H")) or None)
    backs = "SELECT end_time FROM disruption_services WHERE service_id = 'back'"
    assert db.sql(backs).rows == [("33:30",), ("33:00",)]
    assert all(db.check(plan=p).legal for p in (*summary.earlier_plan_ids, summary.plan_id))


def test_work_that_yesterdays_crew_drops_goes_to_todays(depot):
    services = ("out A X 20:00 Y 22:00", "back B Y 07:00 X 09:00", "up C X 05:00 Y 06:30")
    services += ("down C Y 06:40 X 08:00",)
    rules = ("riding = true", *HALT, "away_time_limit = 1200")
    db = depot(services, {"H": "out back", "E": "up down"}, *rules)
    summary = disrupt(db, "04:00", date=TUESDAY, absent=[holder(db, MONDAY, "H")])
    sql = "SELECT duty_date FROM disruption_services WHERE service_id = 'back@2027-01-05'"
    assert not summary.uncovered and one(db, sql + " AND role = 'drive'") == TUESDAY
    assert disrupt(db, "04:30", cancel=["out"], plan=summary.plan_id).date == TUESDAY
    assert crews(db)[MONDAY, "H"][0] == "absent"


def test_a_duty_that_nobody_holds_has_no_crew(depot):
    db = depot(SHUTTLE + NIGHT, {"E": "a1 a2", "N": "n1 n2"}, leave="2027-01-05")
    summary = disrupt(db, "06:30", date=TUESDAY, delays={"a2": 5})
    assert summary.uncovered == 4 and crews(db)[TUESDAY, "E"] == ("no crew", None)


def test_a_name_that_could_be_a_duty_or_a_person_is_asked_about(depot):
    db = depot(SHUTTLE, {"P8": "a1 a2"})
    assert holder(db, MONDAY, "P8") != "P8"
    with pytest.raises(InputError, match=r"duty:P8@2027-01-04 .* or person:P8"):
        disrupt(db, "05:00", date=MONDAY, absent=["P8"])
    name = f"driver {holder(db, MONDAY, 'P8')[1:]}"
    assert disrupt(db, "05:00", date=MONDAY, absent=[name]).crews == {"absent": 1, "spare": 1}


def test_a_plan_wide_limit_is_kept_or_else_reported(depot):
    long = ("[kinds.long]", "longer_than_minutes = 150", "[[limits]]", 'kind = "long"', "most = 0")
    db = depot(SHUTTLE, {"E": "a1 a2"}, *long, people=0)
    before = disrupt(db, "05:00", delays={"a2": 30})
    assert not before.broken_limits and before.uncovered == 2
    out = disrupt(db, "06:30", delays={"a2": 30})
    assert out.falls_short and not out.uncovered and not out.rules_broken
    assert out.broken_limits == ["limits.1: at most 0 long duties; the plan is out by 1"]


def test_a_weekly_timetable_takes_a_date_and_the_crews_of_last_week(db):
    header = "Service,Start Station,Start Time,End Station,End Time"
    db.import_timetable(
        write("w.csv", header, "out,X,Sun 20:00,Y,22:00", "back,Y,Mon 07:00,X,09:00")
    )
    rules = write("r.toml", *RULES, *HALT, "away_time_limit = 1200")
    db.import_duties(write("d.csv", "Duty,Service", "H,out", "H,back"), rules)
    staff = write("staff.csv", "ID,Name", "P1,One", "P2,Two")
    db.roster(options=RosterOptions(staff=staff, start=MONDAY, days=14))
    [late] = disrupt(db, "2027-01-11 07:30", delays={"back": 30}).kept_late
    sunday = date(2027, 1, 10)
    assert (late.date, late.staff_id, late.sign_off) == (
        sunday,
        holder(db, sunday, "H"),
        "Mon 09:30",
    )
    assert disrupt(db, "Mon 07:30", delays={"back": 30}).kept_late[0].minutes == 30

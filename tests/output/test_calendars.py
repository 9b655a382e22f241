import shutil
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
from helpers import captured_warnings, one, write, write_timetable
from icalendar import Calendar
from samples.week import a_swap

from crewdb import RosterOptions


def events_in(path):
    return Calendar.from_ical(Path(path).read_bytes()).walk("VEVENT")


def export(db, folder):
    return {str(e["uid"]): e for path in db.export(folder, "ics") for e in events_in(path)}


def content(event):
    return event.to_ical().replace(b"SEQUENCE:%d" % event["sequence"], b"")


def duties(events):
    return {
        (uid, str(e["summary"]).split()[1], e.start, e.end)
        for uid, e in events.items()
        if e["summary"].startswith("Duty") and e["status"] != "CANCELLED"
    }


def rostered(db):
    sql = (
        "SELECT strftime(date, '%Y%m%d-') || lower(hex(staff_id)) || '@crewdb', duty_name, "
        "signs_on_at, signs_off_at FROM dated_roster WHERE duty_id NOT NULL AND staff_id NOT NULL"
    )
    return {*db.sql(sql).rows}


def revised(before, after):
    """The entries that changed. Exactly those have a higher sequence, and none has vanished."""
    changed = {uid for uid in before if content(before[uid]) != content(after[uid])}
    assert {uid: after[uid]["sequence"] - before[uid]["sequence"] for uid in before} == {
        uid: int(uid in changed) for uid in before
    }
    return changed


def small_depot(cli, db, people=4):
    """Two duties with the same hours, whose middle services can change places."""
    db.import_timetable(
        write_timetable(
            *("a1 A X 06:00 Y 07:00", "a2 A Y 07:30 Y 08:00", "a3 A Y 08:30 X 09:00"),
            *("b1 B X 06:00 Y 07:00", "b2 B Y 07:35 Y 08:05", "b3 B Y 08:30 X 09:00"),
        )
    )
    write("duties.csv", "Duty,Services", "E01,a1 a2 a3", "E02,b1 b2 b3")
    rules = write("rules.toml", "max_services = 3")
    assert cli("import", "duties.csv", "--format", "duties", "--rules", rules).code == 0
    staff = write("staff.csv", "ID", *(str(n) for n in range(1, people + 1)))
    db.roster(options=RosterOptions(staff=staff, start=date(2027, 3, 22), days=7))


def test_a_calendar_for_each_driver_follows_a_swap(cli, week):
    before = export(week, "first")
    assert len([*Path("first").iterdir()]) == one(week, "SELECT count(*) FROM staff")
    assert duties(before) == rostered(week)
    assert cli(*a_swap(week)).code == 0
    after = export(week, "second")
    assert duties(after) == rostered(week)
    told = week.sql("SELECT date, staff_id FROM roster_changes").rows
    assert revised(before, after) | (after.keys() - before.keys()) == {
        f"{day:%Y%m%d}-{staff_id.encode().hex()}@crewdb" for day, staff_id in told
    }
    assert not revised(after, export(week, "first"))


def test_the_sequence_rises_when_only_the_services_change(cli, db):
    small_depot(cli, db)
    before = export(db, "out")
    assert cli("swap", "a2", "b2").code == 0
    after = export(db, "out")
    assert revised(before, after) == {uid for uid, *_ in rostered(db)}
    assert duties(after) == duties(before) and {d[1] for d in duties(after)} == {"E01", "E02"}


@pytest.mark.thorough
def test_a_duty_that_goes_is_cancelled_and_can_come_back(cli, db):
    small_depot(cli, db, people=7)
    first = export(db, "out")
    assert all(events_in(path) for path in Path("out").iterdir())
    assert "No duties so far" in {event["summary"] for event in first.values()}
    assert cli("roster", "--on", "sun=none").code == 0
    second = export(db, "elsewhere")
    gone = {uid for uid, *_ in duties(first) if uid.startswith("20270328")}
    assert len(gone) == 2 and gone <= revised(first, second)
    assert {second[uid]["status"] for uid in gone} == {"CANCELLED"}
    assert cli("roster", "--on", "sun=default").code == 0
    third = export(db, "out")
    assert revised(second, third) and duties(third) == rostered(db)


def test_times_carry_the_zone_across_a_change_of_the_clocks(cli, db):
    small_depot(cli, db)
    before = export(db, "out")
    assert cli("roster", "--timezone", "Europe/Rome").code == 0
    assert revised(before, export(db, "out")) == {uid for uid, *_ in rostered(db)}
    hours = {}
    for path in sorted(Path("out").iterdir(), reverse=True):
        calendar = Calendar.from_ical(path.read_bytes())
        assert not calendar.get_missing_tzids()
        for event in calendar.walk("VEVENT"):
            if isinstance(event.start, datetime):
                assert event["dtstart"].params["tzid"] == "Europe/Rome"
                as_defined = calendar.timezones[0].to_tz(lookup_tzid=False)
                hours[event.start.day] = event.start.replace(tzinfo=as_defined).astimezone(UTC).hour
    assert (hours[27], hours[28]) == (5, 4)
    onsets = [f"{part['dtstart'].dt}" for part in calendar.timezones[0].subcomponents[1:3]]
    assert onsets == ["2027-03-28 02:00:00", "2027-10-31 03:00:00"]


def test_someone_who_leaves_has_their_future_duties_cancelled(cli, week, monkeypatch):
    before = export(week, "i")
    shutil.copy("i/003.ics", "i/003 copy.ics")
    theirs = {Path("i/003 copy.ics"), write("i/holidays.ics", "BEGIN:VCALENDAR")}
    kept = {path: path.read_bytes() for path in theirs}
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-12")
    assert cli("roster", "--staff", "staff-003-left.csv").code == 0
    after = export(week, "i")
    assert revised(before, after) and duties(after) == rostered(week)
    statuses = {(e["uid"][:8] > "20270112", e["status"]) for e in events_in("i/003.ics")}
    assert statuses == {(False, "CONFIRMED"), (True, "CANCELLED")}
    assert kept == {path: path.read_bytes() for path in theirs}
    monkeypatch.setenv("CREWDB_TODAY", "2027-01-13")
    assert Path("new/003.ics") not in week.export("new", "ics")


def test_a_strangers_file_goes_only_if_it_has_duties_of_this_roster(cli, db):
    small_depot(cli, db)
    db.export("out", "ics")
    text = Path("out/1.ics").read_bytes()
    Path("out/8.ics").write_bytes(text.replace(b"-31@", b"-38@"))
    Path("out/9.ics").write_bytes(text.replace(b"-31@", b"-39@").replace(b"T06", b"T05"))
    with captured_warnings() as warnings:
        db.export("out", "ics")
    assert sorted(path.stem for path in Path("out").iterdir()) == ["1", "2", "3", "4", "9"]
    assert len(warnings) == 1 and warnings[0].endswith("9.ics.")

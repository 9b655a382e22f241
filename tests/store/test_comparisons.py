from helpers import write_timetable


def test_timetables_are_compared_in_a_view(cli, db):
    cli("import", write_timetable("1 A X 06:00 Y 07:00"))
    cli("import", write_timetable("1 B X 06:00 Y 07:00", "2 B Y 08:00 X 09:00"))
    assert "1 rake changed, 1 added" in cli("diff", 1, 2, "--timetables").out
    assert db.sql("SELECT change, old_rake, new_rake FROM timetable_changes").rows == [
        ("rake changed", "A", "B"),
        ("added", None, "B"),
    ]
    assert cli("diff", 1, 7, "--timetables").code == 2

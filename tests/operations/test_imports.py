from helpers import HEADER, one, write, write_timetable


def test_an_illegal_import_is_kept_out_of_force(cli, planned):
    result = cli("import", write("bad.csv", "1,2,3"), "--format", "duties")
    assert result.code == 3 and "breaks" in result.err
    assert one(planned, "SELECT plan_id FROM plan_summary") == 1 and cli("restore", 2).code == 2


def test_extra_columns_are_queryable_and_stay_text(db):
    hostile = "x'); DROP TABLE store.services; --"
    db.import_timetable(
        write(
            "t.csv",
            f"{HEADER},Run Km,Code,Minutes,{hostile}",
            f"1,A,X,06:00,Y,07:00,1.5,007,9,{hostile}",
        )
    )
    row = db.sql("FROM services").dicts()[0]
    assert (row["run_km"], row["code"], row["minutes"], row["file_minutes"]) == (1.5, "007", 60, 9)
    assert row["x_drop_table_store_services"] == hostile


def test_versions_are_kept_and_an_unchanged_file_is_not_stored_again(db):
    first = write_timetable("1 A X 06:00 Y 07:00", name="a.csv")
    second = write_timetable("1 A X 06:05 Y 07:00", name="b.csv")
    imports = [db.import_timetable(path) for path in (first, second, first)]
    assert [(i.timetable_id, i.reused) for i in imports] == [(1, False), (2, False), (1, True)]
    assert one(db, "SELECT start_time FROM services") == "06:00"
    assert one(db, "SELECT count(*) FROM all_services") == 2


def test_a_bad_file_creates_no_database(cli, db):
    result = cli("import", write("t.csv", HEADER, "1,A,X,soon,Y,07:00"))
    assert (result.code, db.path.exists()) == (2, False)
    assert "t.csv: row 2" in result.err


def test_a_base_that_the_rules_lack_is_named(small, cli):
    file = write("based.csv", "Duty,Base,Service", "1,Xx,a1", "1,Xx,a2", "2,X,b1", "2,X,b2")
    assert "no base Xx." in cli("import", file, "--format", "duties").err
    assert small.sql("SELECT DISTINCT base FROM plan_duties").rows == [("X",)]

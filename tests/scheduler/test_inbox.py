import os

from helpers import watched_file, write

from crewdb.scheduler import inbox


def test_the_latest_real_file_is_watched(tmp_path):
    assert watched_file(tmp_path, "*") is None
    for age, name in enumerate(["~$a.csv", ".a.csv", "c.csv.part", "notes.txt", "A.CSV", "b.csv"]):
        os.utime(write(name, "x"), (1000 - age, 1000 - age))
    assert watched_file(tmp_path, "*.csv").name == "A.CSV"
    assert watched_file(tmp_path, "*").name == "notes.txt"


def test_a_growing_file_is_waited_for(monkeypatch):
    file, versions = write("t.csv", "a"), ["abc", "ab"]
    monkeypatch.setattr(inbox.time, "sleep", lambda _: versions and write(file, versions.pop()))
    inbox.wait_until_written(lambda: [file], 5)
    assert file.read_text() == "abc\n"

import pytest
from helpers import write, write_timetable

PAIRS = (
    "a1 A X 06:00 Y 07:00",
    "a2 A Y 08:00 X 09:00",
    "b1 B X 06:30 Y 07:30",
    "b2 B Y 08:30 X 09:30",
)


@pytest.fixture
def small(cli, db):
    cli("import", write_timetable(*PAIRS, "c C X 10:00 X 10:30", "d D X 11:00 X 11:30"))
    cli("generate", "--rules", write("r.toml", 'bases = ["X"]', "duty_time_limit = 300"))
    cli("import", write("d.csv", "a1,a2", "b1,b2", "c,d"), "--format", "duties")
    return db

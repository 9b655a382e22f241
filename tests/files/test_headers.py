import random

from helpers import one, write, write_timetable
from samples.files import services

from crewdb.files.services.headers import HEADERS


def test_headers_in_any_wording_case_spacing_and_order():
    rng, values = (
        random.Random(2),
        {
            "service_id": "1",
            "rake": "A",
            "start_station": "X",
            "start_time": "06:00",
            "end_station": "Y",
            "end_time": "07:00",
        },
    )
    expected = services(write_timetable("1 A X 06:00 Y 07:00"))
    for _ in range(200):
        fields = rng.sample(list(values), len(values))
        spell = rng.choice(
            [
                str.upper,
                str.lower,
                lambda h: f" {h}. ",
                lambda h: h.replace(" ", "_"),
                lambda h: f"{h} (local)",
            ]
        )
        headers = [spell(rng.choice(HEADERS[field])) for field in fields]
        assert (
            services(write("h.csv", ";".join(headers), ";".join(map(values.get, fields))))
            == expected
        ), headers


def test_a_column_map_and_a_dry_run(cli, db):
    path = write("t.csv", "sep=;", "Zug;Von;Ab;Nach;An;Km", "1;X;6.05;Y;7.15;12,5")
    assert "--column start_station=HEADER" in cli("import", path).err
    mapped = [
        f"--column={pair}"
        for pair in (
            "train=Zug",
            "start_station=Von",
            "start_time=Ab",
            "end_station=Nach",
            "end_time=An",
        )
    ]
    result = cli("import", path, *mapped, "--dry-run")
    assert (
        "semicolons, header in row 2" in result.out
        and "start_time from 'Ab'" in result.out
        and "06:05" in result.out
    )
    assert not db.path.exists()
    cli("import", path, *mapped)
    assert one(db, "SELECT distance FROM services") == 12.5

"""Files as people really save them."""

import datetime as dt
import random
import zipfile
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import HEADER, captured_warnings, one, write, write_timetable

from crewdb import ImportOptions, InputError, load_rules
from crewdb.files.staff import read_staff
from crewdb.files.tables.times import TimeReader
from crewdb.files.timetables.headers import HEADERS
from crewdb.files.timetables.reader import read_and_describe, read_timetable

ROWS = (
    "007 701 Süd 05:30 Nord 06:15",
    "008 701 Nord 23:50 Süd 24:21",
    "009 701 Süd 24:35 Nord 25:10",
)
TYPED = [
    [7, 701.0, "Süd", dt.time(5, 30), "Nord", dt.timedelta(hours=6, minutes=15)],
    [8, None, "Nord", dt.time(23, 50), "Süd", dt.datetime(1900, 1, 1, 0, 21)],
    [9, None, "Süd", dt.time(0, 35), "Nord", dt.time(1, 10)],
]


def services(path, **options):
    return read_timetable(Path(path), ImportOptions(**options)).services


def save_workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("t.xlsx")
    return book


def test_a_workbook_with_notes_titles_merged_cells_typed_times_and_totals():
    book = save_workbook(
        {
            "Notes": [["Read me"]],
            "Winter": [["Winter timetable"], [], HEADER.split(","), *TYPED, [], ["Total", 3]],
        }
    )
    book["Winter"].merge_cells("B4:B6")
    for row in (4, 5, 6):
        book["Winter"].cell(row, 1).number_format = "000"
    book.save("t.xlsx")
    with captured_warnings() as warnings:
        assert services("t.xlsx") == services(write_timetable(*ROWS))
    assert "left out: row 8 ('Total')" in warnings[0]


def test_two_sheets_that_fit_need_a_choice():
    save_workbook({"Mon": [HEADER.split(","), TYPED[0]], "Sun": [HEADER.split(","), *TYPED[:2]]})
    with pytest.raises(InputError, match="'Mon', 'Sun' could each be the table"):
        services("t.xlsx")
    assert len(services("t.xlsx", sheet="sun")) == 2


def test_parquet_with_typed_columns():
    columns = [["007"], [701.0], ["Süd"], [dt.time(5, 30)], ["Nord"], [dt.timedelta(minutes=375)]]
    pq.write_table(pa.table(columns, names=HEADER.split(",")), "t.parquet")
    assert services("t.parquet") == services(write_timetable(ROWS[0]))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("Zürich", "Genève")),
        ("utf-16-le", ("Zürich", "नई दिल्ली")),
        ("cp1251", ("Москва Казанская", "Нижний Новгород")),
        ("shift_jis", ("東京ターミナル", "さいたま新都心")),
        ("gbk", ("北京南站", "上海虹桥火车站")),
    ],
)
def test_code_pages_are_read_and_a_guess_is_announced(encoding, names):
    Path("t.csv").write_bytes(
        f"{HEADER}\r\n1,A,{names[0]},06:00,{names[1]},07:00\r\n".encode(encoding)
    )
    with captured_warnings() as warnings:
        [guessed] = services("t.csv")
    assert bool(warnings) == (not encoding.startswith("utf"))
    assert [guessed] == services("t.csv", encoding=encoding)
    assert (guessed.start_station, guessed.end_station) == names


STYLES = [
    lambda h, m: f"{h}:{m:02d}",
    lambda h, m: f"{h:02d}:{m:02d}:00",
    lambda h, m: f"{h:02d}{m:02d}",
    lambda h, m: f"{h}.{m:02d}",
    lambda h, m: f"{h + m / 100:g}",
    lambda h, m: f"{h}h{m:02d}",
    lambda h, m: (
        f"{(h - 1) % 12 + 1}:{m:02d} {'PM' if h % 24 >= 12 else 'a.m.'}" + "+1" * (h >= 24)
    ),
    lambda h, m: repr((h * 60 + m) / 1440),
    lambda h, m: f"{(h * 60 + m) / 1440:.5f}".replace(".", ","),
    lambda h, m: f"{'1900-01-01' if h >= 24 else '1899-12-30'} {h % 24:02d}:{m:02d}:00",
    lambda h, m: f"2027-01-0{4 + h // 24}T{h % 24:02d}:{m:02d}",
    lambda h, m: f"{h // 24} days {h % 24:02d}:{m:02d}:00",
    lambda h, m: f"{h}:{m:02d}".translate({n: n + 0xFEE0 for n in range(48, 59)}),
]


@pytest.mark.parametrize("style", STYLES)
def test_any_time_in_any_style_reads_back(style):
    rng = random.Random(0)
    for _ in range(50):
        times = [(5, 35), *((rng.randrange(27), rng.randrange(60)) for _ in range(8))]
        texts = [style(*time) for time in times]
        assert [TimeReader(texts).read(text).seconds for text in texts] == [
            3600 * h + 60 * m for h, m in times
        ]


@pytest.mark.parametrize(
    "texts",
    [
        ["5.5", "6.75"],
        ["5.5"],
        ["6", "7"],
        ["375"],
        ["5:75"],
        ["13:00 PM"],
        ["-5:30"],
        ["2027-01-09 05:00", "2027-01-04 05:00"],
    ],
)
def test_an_ambiguous_or_impossible_time_is_refused(texts):
    with pytest.raises(ValueError, match=r"time|hours"):
        TimeReader(texts).read(texts[0])


def test_any_text_gives_a_time_or_a_plain_refusal():
    rng = random.Random(1)
    for _ in range(20_000):
        text = "".join(rng.choices("0123456789::..,- +hTapm/", k=rng.randint(1, 12)))
        try:
            assert 0 <= TimeReader([text]).read(text).seconds < 4 * 86400
        except ValueError as error:
            assert str(error)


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


def test_a_rake_in_two_places_is_a_fault():
    with pytest.raises(
        InputError, match=r"row 3, column 'Rake': rake A is in two places.*service 1, in row 2"
    ):
        services(write_timetable("1 A X 06:00 Y 07:00", "2 A Y 06:50 X 08:00"))


def test_doubts_are_warnings():
    path = write(
        "t.csv",
        f"{HEADER},Running Time",
        "1,A,Kkda,06:00,Y,07:00,60",
        "2,A,Y,08:00,KKDA,09:00,0:45",
    )
    with captured_warnings() as warnings:
        services(path)
    assert "row 3 (0:45, not 60 min)" in warnings[0] and "'KKDA' and 'Kkda'" in warnings[1]


def test_limits_are_refused_before_reading(monkeypatch):
    clean = write_timetable(*ROWS)
    with zipfile.ZipFile("feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stop_times.txt", "0" * 5000)
    for limit, value, path in [
        ("files.text.MOST_FILE_BYTES", 50, clean),
        ("files.tables.cells.MOST_ROWS", 2, clean),
        ("files.tables.formats.MOST_UNPACKED_BYTES", 4000, "feed.zip"),
    ]:
        with monkeypatch.context() as patch, pytest.raises(InputError, match="limit"):
            patch.setattr(f"crewdb.{limit}", value)
            services(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04cut", "damaged"),
        (b"PAR1cut", "damaged"),
        (b"\xd0\xcf\x11\xe0old", "Save it as"),
        (b"a,b\n\0\0\0\0,\1", "not a text file"),
    ],
)
def test_damaged_files(content, cause):
    Path("t.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        services("t.xlsx")


def test_staff_and_rules_come_in_the_same_ways():
    save_workbook(
        {
            "Staff": [
                ["Drivers, 2027"],
                ["Staff No.", "NAME", "Depot", "Leave"],
                [12.0, "Zoë", "B", dt.datetime(2027, 1, 4)],
            ]
        }
    )
    [person] = read_staff(Path("t.xlsx"), ["B"])
    assert (person.staff_id, person.name, person.leave) == ("12", "Zoë", {dt.date(2027, 1, 4)})
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        Path("r.toml").write_bytes('# Zürich\r\nbases = ["Zürich"]\r\n'.encode(encoding))
        assert load_rules("r.toml").bases == ("Zürich",)


def test_a_table_of_stops_is_cut_at_the_relief_stations(db):
    stops = ("9,X,,23:00", ",M,23:28,23:30", ",N,,", ",Y,00:10,", "10,Y,,06:00", ",X,07:00,")
    db.import_timetable(write("t.csv", "Train,Station,Arrival,Departure", *stops))
    sql = "SELECT service_id, start_station, start_time, end_time FROM services WHERE rake = '9' ORDER BY start_seconds"
    assert db.sql(sql).rows == [("9", "X", "23:00", "24:10")]
    db.generate(write("r.toml", 'relief_stations = ["M", "N"]'))
    assert db.sql(sql).rows == [
        ("9#1", "X", "23:00", "23:28"),
        ("9#2", "M", "23:30", "23:50"),
        ("9#3", "N", "23:50", "24:10"),
    ]
    db.generate(overrides={"relief_stations": "N"})
    assert len(db.sql(sql).rows) == 2
    with pytest.raises(InputError, match="row 3: trip 1 goes back in time"):
        services(write("t.csv", "Train,Station,Arrival,Departure", "1,X,,10:00", "1,Y,09:00,"))


def test_the_pink_line_however_it_is_saved(shared):
    original = shared / "data/timetables/pink-line.csv"
    text = original.read_text("utf-8-sig")
    Path("wide.csv").write_bytes(text.encode("utf-16"))
    Path("titled.csv").write_text("Pink Line;;;\n" + text.replace(",", ";"))
    save_workbook(
        {
            "Line 7": [
                [int(c) if c.isdigit() else c for c in line.split(",")]
                for line in text.splitlines()
            ]
        }
    )
    hashes = {
        read_and_describe(Path(path)).timetable.content_hash()
        for path in (original, "wide.csv", "titled.csv", "t.xlsx")
    }
    assert len(hashes) == 1


def test_a_stray_byte_in_utf8_is_refused_and_not_read_as_a_code_page():
    rows = (
        f"{HEADER}\n1,A,Zürich,06:00,Genève,07:00\n2,A,Gen".encode() + b"\xe8ve,08:00,Bern,09:00\n"
    )
    Path("t.csv").write_bytes(rows)
    with pytest.raises(InputError, match="row 3 is not UTF-8"):
        services("t.csv")


def test_wide_digits_missing_distances_and_named_months():
    write(
        "t.csv", f"{HEADER},Km", "\uff11\uff12,A,X,06:00,Y,07:00,n/a", "13,A,Y,08:00,X,09:00,1.5e1"
    )
    assert [(s.service_id, s.distance) for s in services("t.csv")] == [("12", None), ("13", 15)]
    write("s.csv", "ID,Leave", "1,31 Jan 2027 to 1-February-2027")
    assert read_staff(Path("s.csv"), ["B"])[0].leave == {dt.date(2027, 1, 31), dt.date(2027, 2, 1)}

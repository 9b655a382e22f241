import re
from pathlib import Path

import openpyxl
import pytest
from helpers import one, write, write_timetable
from samples.files import read_csv
from samples.week import changed, person_days

from crewdb.output import sheets
from crewdb.output.file_kinds import WORKBOOK


def exported(cli, *options):
    """The rows of each sheet, without its header, and the workbook."""
    assert cli("export", "p.xlsx", *options).code == 0
    book = openpyxl.load_workbook("p.xlsx")
    return {s.title: list(s.iter_rows(min_row=2, values_only=True)) for s in book}, book


def card_names(rows):
    titles = (row[0] for row in rows["Duty cards"] if str(row[0]).startswith("Duty "))
    return [title.split(",")[0].removeprefix("Duty ") for title in titles]


def grid(book):
    """The cells of the sheet Dates, by day of January and staff id."""
    header, *rows = book["Dates"].iter_rows(values_only=True)
    return {
        (int(day.split()[1]), row[0]): cell
        for row in rows
        for day, cell in zip(header[2:], row[2:], strict=True)
    }


def test_the_workbook_prints_whole_cards_and_an_edit_is_checked(cli, planned):
    planned.export("plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames[:5] == ["Summary", "Duty cards", "Trip chart", "Roster", "Uncovered"]
    cards = book["Duty cards"]
    assert cards.row_breaks.brk and all(
        cards.cell(b.id + 1, 1).value.startswith("Duty ") for b in cards.row_breaks.brk
    )
    charted = [
        i
        for row in book["Trip chart"].iter_rows(min_row=2, values_only=True)
        for i in row[-1].split()
    ]
    assert sorted(charted) == [
        i for (i,) in planned.sql("SELECT service_id FROM services ORDER BY 1").rows
    ]
    book["Plan"]["A3"] = 30
    book.save("plan.xlsx")
    result = cli("import", "plan.xlsx", "--format", "duties")
    assert result.code == 3 and "duty 30" in result.err


def test_formulas_stay_text(cli, db):
    cli("plan", write_timetable("=1+1 @A =cmd 06:00 Y 07:00"), "--rules", write("r.toml", ""))
    db.export("plan.xlsx")
    cells = [
        cell
        for sheet in openpyxl.load_workbook("plan.xlsx")
        for row in sheet.iter_rows()
        for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value in ("=1+1", "=cmd")} == {"s"}
    db.export("out")
    assert read_csv("out/plan.csv")[0]["service_id"] == "'=1+1"
    assert db.check("out/plan.csv").complete


@pytest.mark.thorough
def test_every_day_type_is_told_apart_with_names_by_dates(cli, week):
    assert cli("roster", "--on", "2027-01-26=sunday").code == 0
    rows, book = exported(cli)
    tags = {"weekday": "W", "saturday": "Sa", "sunday": "Su"}
    duties = week.sql(
        "SELECT day_type, duty_name FROM day_types JOIN all_plan_duties USING (plan_id)"
    )
    assert sorted(card_names(rows)) == sorted(f"{tags[kind]}/{name}" for kind, name in duties.rows)
    for _, _, _, *days, _ in rows["Roster"][:13]:
        for tag, cell in zip(["W"] * 5 + ["Sa", "Su"], days, strict=True):
            assert cell == "rest" or (cell.startswith(f"{tag}/") and cell in card_names(rows))
    assert {cell.alignment.horizontal for row in book["Roster"]["B1:K14"] for cell in row} == {
        "center"
    }
    cells = grid(book)
    assert len(cells) == 504 and book["Dates"]["B2"].value == "Asha Rao"
    for row in week.sql("FROM dated_roster WHERE duty_id NOT NULL").dicts():
        label, times = cells[row["date"].day, row["staff_id"]].split("\n")
        assert label.split()[0] == f"{tags[row['day_type']]}/{row['duty_name']}"
        assert times.startswith(f"{row['signs_on_at']:%H:%M}-")
    [holiday] = [cell.value for cell in book["Dates"][1] if cell.style.startswith("exception")]
    assert holiday == "Tue 26 Jan\nsunday"
    assert len(book["People"].row_breaks) == 17
    assert rows["People"][0][0].startswith("001 Asha Rao")
    assert list(rows["People"][2]) == [cells[day, "001"] for day in range(4, 11)]
    assert len(rows["Open duties"]) == one(week, "SELECT count(*) FROM open_duties") > 0

    rows, book = exported(cli, "--for", "sat")
    assert {name.split("/")[0] for name in card_names(rows)} == {"Sa"}
    assert {day for day, _ in grid(book)} == {9, 16, 23, 30}
    assert len({row[3] for row in rows["Plan"]}) == 64


@pytest.mark.thorough
def test_an_issue_lists_the_net_changes_since_the_one_before(cli, week):
    def marked(book):
        return {key for key, cell in grid(book).items() if "*" in cell}

    issued = person_days(week)
    assert cli("export", "plan.csv", "--issue").code == 0
    driver = min(who for (day, who), told in issued.items() if day.day == 25 and told[0] == "duty")
    staff = Path("staff.csv").read_text("utf-8")
    on_leave = re.sub(rf"^({driver},.*,)$", r"\g<1>2027-01-25", staff, flags=re.M)
    assert cli("roster", "--staff", write("leave.csv", on_leave)).code == 0
    moved = {(day.day, who) for day, who in changed(issued, person_days(week))}
    assert cli("export", "staff.csv", "--issue").code == 2
    assert cli("export", "--issue", "--for", "sat").code == 2
    assert one(week, "SELECT count(*) FROM store.issues") == 1
    assert cli("export", "plan.csv", "--issue").code == 0
    rows, book = exported(cli, "--issue")
    assert rows["Changes"][0][0] == "2 days changed since issue 1."
    assert {(row[0].day, row[1]) for row in rows["Changes"][1:]} == moved == marked(book)
    assert {sheet.oddFooter.left.text for sheet in book} == {"Issue 2"}
    assert one(week, "SELECT count(*) FROM store.issues") == 2

    issued = person_days(week)
    for day_type in ("sunday", "weekday"):
        assert cli("roster", "--on", f"2027-01-12={day_type}").code == 0
    rows, book = exported(cli)
    moved = {(day.day, who) for day, who in changed(issued, person_days(week))}
    assert {(row[0].day, row[1]) for row in rows["Changes"][1:]} == moved == marked(book)
    assert "amended since issue 2" in book["Dates"].oddFooter.left.text
    touched = "SELECT count(DISTINCT staff_id) FROM roster_changes WHERE date = '2027-01-12'"
    assert len(moved) < one(week, touched)


@pytest.mark.thorough
def test_a_draft_is_set_apart_and_its_names_import_again(cli, week):
    duties = week.sql("SELECT duty_id, service_ids FROM plan_duties").rows
    write("named.csv", "Duty,Services", *(f"E{n:02},{' '.join(ids)}" for n, ids in duties))
    assert cli("import", "named.csv", "--format", "duties").code == 0
    rows, _ = exported(cli)
    assert "DRAFT" in rows["Summary"][0][0] and "DRAFT" in rows["Roster"][0][0]
    assert {"Draft/E01", "W/1"} <= set(card_names(rows))
    assert "E01" not in str(rows["Roster"] + rows["Dates"])
    assert cli("import", "p.xlsx", "--format", "duties").code == 0
    names = week.sql("SELECT duty_name, service_ids FROM plan_duties").rows
    assert names == [(f"E{n:02}", ids) for n, ids in duties]
    assert "Draft/E01" not in card_names(exported(cli, "--issue")[0])


@pytest.mark.thorough
def test_versions_have_their_dates_until_they_pass(cli, week, monkeypatch):
    assert (
        cli(
            "replan",
            "saturday2.csv",
            "--for",
            "saturday",
            "--from",
            "2027-01-18",
            "--iterations",
            "1",
        ).code
        == 0
    )
    rows, book = exported(cli)
    assert {"Sa1 = saturday: Sat until 17 Jan 2027", "Sa2 = saturday: Sat from 18 Jan 2027"} <= {
        row[0] for row in rows["Roster"]
    }
    tags = {(day, cell.split("/")[0]) for (day, _), cell in grid(book).items() if "/" in cell}
    assert {tag for tag in tags if tag[0] in (16, 23)} == {(16, "Sa1"), (23, "Sa2")}
    monkeypatch.setenv("CREWDB_TODAY", "2027-03-01")
    rows, _ = exported(cli)
    assert {name.split("/")[0] for name in card_names(rows)} == {"W", "Sa", "Su"}
    assert "ended on 31 Jan 2027" in rows["Dates"][0][0]


def test_a_plan_with_no_roster_says_so(cli, db):
    db.import_timetable(write_timetable("1 A X 06:00 Y 07:00"))
    db.generate(write("r.toml", ""))
    db.solve()
    assert "no roster yet" in exported(cli)[0]["Roster"][0][0]
    assert "no dates to issue" in cli("report", "--issue").err


def test_at_excels_limits_a_sheet_goes_on_in_another(db, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 2_000)
    book = sheets.Book("")
    for title in ("Summary", "Trip chart", "Roster", "Uncovered", "Schedule book", "Plan"):
        sheets.Sheet(book, title, ["empty"])
    cards = sheets.Sheet(book, "Duty cards", ["number"])
    for number in range(3_500):
        cards.add([number])
        if number < 1_100:
            cards.break_page()
    assert [(part.title, part.max_row, len(part.row_breaks)) for part in cards.parts] == [
        ("Duty cards", 1_028, 1_026),
        ("Duty cards, part 2", 2_000, 73),
        ("Duty cards, part 3", 475, 0),
    ]
    assert [cell.value for part in cards.parts for cell in part["A"][1:]] == [*range(3_500)]
    book.workbook.save("long.xlsx")
    assert WORKBOOK.recognises(db.path.with_name("long.xlsx"))


def test_long_and_illegal_text_is_kept_and_reported(caplog):
    book, text, ids = sheets.Book(""), "\N{TRAIN}" * 20_000, [f"s{n}" for n in range(9_000)]
    sheets.Sheet(book, "Long", ("text", "ids", "name")).add([text, ids, "a\x07b"])
    texts, lists, names = book.workbook["Long"].iter_cols(min_row=2, values_only=True)
    assert "".join(filter(None, texts)) == text and " ".join(lists).split() == ids
    assert max(len(cell.encode("utf-16-le")) // 2 for cell in texts + lists if cell) <= 32_767
    book.warn_of_alterations()
    assert names[0] == "a b" and "too long" in caplog.text and "control characters" in caplog.text

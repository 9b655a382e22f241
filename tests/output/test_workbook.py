import openpyxl
from helpers import write, write_timetable
from samples.files import read_csv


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

import openpyxl
import pytest
from helpers import write

from crewdb import InputError
from crewdb.files.edits import read_edits_from
from crewdb.model.edits import Move, Swap, as_lines

BOTH = [Move("007", "17"), Swap("586", "620")]


@pytest.mark.parametrize(
    "lines",
    [
        ("move 007 --to 17", "swap 586 620"),
        ("# the morning", "crewdb move 007 --to=17  # asked for", "", "SWAP 586 with 620"),
        ("move 007 to 17; swap 586 620",),
        ("move,007,17", "swap,586,620"),
        ("Edit;Service;To;With", "move;007;17;", "swap;586;;620"),
        ("Action\tTrain\tDuty", "Move\t007\t17", "Swap\t586\t620"),
    ],
)
def test_edits_are_read_as_typed_or_from_a_table(lines):
    assert read_edits_from(write("edits.txt", *lines)) == BOTH


def test_edits_are_read_from_a_workbook():
    book = openpyxl.Workbook()
    for row in (("Edit", "Service", "To"), ("move", "007", 17), ("swap", 586, 620)):
        book.active.append(row)
    book.save("edits.xlsx")
    assert read_edits_from("edits.xlsx") == BOTH


def test_edits_read_back_from_their_own_lines():
    edits = [
        Move("a b", "2"),
        Move("it's", "2"),
        Move("c", "2", True),
        Swap("d;", "e"),
        Move("f", "new"),
    ]
    assert len(as_lines(edits)) == 4 and read_edits_from(as_lines(edits)) == edits


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("move 1", "is not an edit"),
        ("move 1 2 3", "is not an edit"),
        ("swap 1 2 3", "is not an edit"),
        ("shift 1 --to 2", "is not an edit"),
        ("move 1 --to 2 --for sat", "give it to `crewdb edit` itself"),
        ("move '1 --to 2", "quotation mark"),
    ],
)
def test_a_bad_line_is_named(line, cause):
    with pytest.raises(InputError, match=rf"(?s)edits.txt.*row 2.*{cause}"):
        read_edits_from(write("edits.txt", "swap 5 6", line))


def test_a_file_with_no_edits_is_refused():
    with pytest.raises(InputError, match="there are no edits"):
        read_edits_from(write("edits.txt", "# nothing yet"))


def test_a_missing_column_is_named_without_an_option_that_the_command_lacks():
    with pytest.raises(InputError, match="no column for service") as refusal:
        read_edits_from(write("edits.csv", "Edit,Working,To", "move,1,2"))
    assert "--column" not in str(refusal.value)

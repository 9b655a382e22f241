from pathlib import Path

import pytest
from helpers import HEADER, captured_warnings
from samples.files import services

from crewdb import InputError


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


def test_a_stray_byte_in_utf8_is_refused_and_not_read_as_a_code_page():
    rows = (
        f"{HEADER}\n1,A,Zürich,06:00,Genève,07:00\n2,A,Gen".encode() + b"\xe8ve,08:00,Bern,09:00\n"
    )
    Path("t.csv").write_bytes(rows)
    with pytest.raises(InputError, match="row 3 is not UTF-8"):
        services("t.csv")

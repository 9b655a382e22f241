from pathlib import Path

import pytest
from helpers import write, write_timetable

from crewdb import InputError, load_rules
from crewdb.rules.loader import presets
from crewdb.rules.stations import map_stations


def test_overrides_take_any_case_lists_and_off():
    changes = {"DUTY_TIME_LIMIT": "460", "break_stations": "A, New Delhi", "long_break": "off"}
    rules = load_rules("delhi-metro", changes | {"jurisdiction_buckets.pvgw": "A"})
    assert (rules.duty_time_limit, rules.long_break) == (460, None)
    assert rules.break_stations == ("A", "New Delhi")
    assert rules.jurisdiction_buckets["PVGW"] == ("A",)


def test_a_file_takes_upper_case_keys_and_unnamed_buckets():
    path = write(
        "r.toml", 'JURISDICTION_BUCKETS = [["A", "B"], ["C"]]', "MORNING_SHIFT_CUTOFF = 06:00:00"
    )
    rules = load_rules(path)
    assert rules.jurisdiction_buckets == {"A": ("A", "B"), "C": ("C",)}
    assert rules.morning_shift_cutoff == "06:00"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("duty_time_limt = 445", "Did you mean duty_time_limit"),
        ("long_break = -1", "long_break = -1: it should be greater than or equal to 0"),
        ("long_break = true", "expected a number"),
        ("long_break = nan", "long_break = nan"),
        ('morning_shift_cutoff = "early"', "not a time"),
        ("long_break_after_minutes = 100", "needs long_break"),
        ("long_break = ", "not valid TOML.*line 1"),
    ],
)
def test_bad_settings_are_named(line, cause):
    with pytest.raises(InputError, match=rf"r\.toml.*{cause}"):
        load_rules(write("r.toml", line))


def test_a_mistyped_preset_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean delhi-metro"):
        load_rules("dehli-metro")


def test_platforms_belong_to_listed_stations_only():
    settings = {
        "break_stations": "KKDA,New Delhi,New Delhi Cantt",
        "station_aliases.KKDA": "Karkar",
    }
    places = ["KKDA UP", "KKDAX", "Karkar 2", "New Delhi 3", "New Delhi Cantt 1", "New Ashok Nagar"]
    stations = map_stations(places, load_rules("delhi-metro", settings))
    names = ["KKDA", "KKDAX", "KKDA", "New Delhi", "New Delhi Cantt", "New Ashok Nagar"]
    assert [stations[place].name for place in places] == names


def test_a_station_without_a_jurisdiction_is_named(cli, db):
    timetable = write_timetable("1 A KKDA 06:00 Elsewhere 07:00")
    result = cli("plan", timetable, "--rules", "delhi-metro")
    assert (result.code, db.path.exists()) == (2, False)
    assert "no jurisdiction for Elsewhere" in result.err
    cli("import", timetable)
    allowed = cli("generate", "--rules", "delhi-metro", "--set", "other_stations=Elsewhere")
    assert allowed.code == 0
    assert "break_stations lists PVGW, which no service uses" in allowed.err


@pytest.mark.parametrize("preset", presets())
def test_presets_are_listed_shown_and_copied(cli, preset):
    assert preset in cli("rules").out
    assert cli("rules", "copy", preset, "mine.toml").code == 0
    assert load_rules("mine.toml") == load_rules(preset)
    assert cli("rules", "show", "mine.toml").out == Path("mine.toml").read_text("utf-8")
    write("mine.toml", "# edited")
    assert cli("rules", "copy", preset, "mine.toml").code == 2
    assert Path("mine.toml").read_text() == "# edited\n"

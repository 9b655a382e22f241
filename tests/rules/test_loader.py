import pytest
from helpers import write

from crewdb import InputError, load_rules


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

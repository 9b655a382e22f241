import pytest
from helpers import timetable_of

from crewdb import Rules
from crewdb.check.checker import Checker
from crewdb.model.plan import Leg

TIMETABLE = timetable_of(
    "1 A W 05:50 E 06:50", "2 A E 07:00 W 08:00", "3 B W 09:00 E 10:00", "4 B E 10:35 W 11:35"
)
DUTY = [Leg(name) for name in "1234"]


@pytest.mark.parametrize(
    ("rule", "just_legal", "just_illegal", "others"),
    [
        ("max_connection_gap_minutes", 60, 59, {}),
        ("allowed_rake_change_stations", "W", "E", {}),
        ("min_rake_gap_minutes", 60, 61, {}),
        ("duty_time_limit", 345, 344, {}),
        ("morn_even_duty_time_limit", 345, 344, {"morning_shift_cutoff": "05:51"}),
        ("morn_even_duty_time_limit", 345, 344, {"evening_shift_cutoff": "05:49"}),
        ("min_services", 4, 5, {}),
        ("driving_time_limit", 250, 249, {}),
        ("continuous_drive_limit", 130, 129, {}),
        ("long_break", 60, 61, {}),
        ("long_break", 35, 36, {"break_stations": "E"}),
        ("cumulative_breaks_duration", 95, 94, {}),
        ("long_break_after_minutes", 60, 59, {"long_break": 50}),
        (
            "break_in_jurisdiction",
            False,
            True,
            {"jurisdiction_buckets": "W;E", "break_stations": "E"},
        ),
    ],
)
def test_each_rule_holds_at_its_limit_and_breaks_past_it(rule, just_legal, just_illegal, others):
    def broken(value):
        rules = Rules(short_break=30, **others, **{rule: value})
        return [verdict.rule for verdict in Checker(TIMETABLE, rules).check_duty(DUTY).broken]

    assert broken(just_legal) == []
    assert broken(just_illegal) == [rule]


def test_cutoffs_are_strict():
    rules = Rules(
        morn_even_duty_time_limit=1, morning_shift_cutoff="05:50", evening_shift_cutoff="05:50"
    )
    assert Checker(TIMETABLE, rules).check_duty(DUTY).legal


@pytest.mark.parametrize(
    ("ids", "rule"), [("134", "connection"), ("32", "connection"), ("123", "jurisdiction_buckets")]
)
def test_places_and_order_are_checked(ids, rule):
    checked = Checker(TIMETABLE, Rules(jurisdiction_buckets="W;E")).check_duty([*map(Leg, ids)])
    assert [verdict.rule for verdict in checked.broken] == [rule]

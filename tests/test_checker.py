import pytest
from helpers import one, timetable_of, write

from crewdb import CrewdbError, Rules, SolveOptions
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


def test_one_duty_shows_its_timeline_and_rules(cli, planned):
    ids = one(planned, "SELECT service_ids FROM plan_duties")
    legal, short = cli("check", *ids), cli("check", ",".join(ids[:2]))
    assert (legal.code, short.code) == (0, 3)
    assert "at most 360 min" in legal.out and "break" in legal.out and "BROKEN" not in legal.out
    assert "BROKEN" in short.out
    assert cli("check", "no-such").code == 2


@pytest.mark.parametrize(
    "layout",
    [
        lambda duties: [",".join(ids) for ids in duties],
        lambda duties: [" ".join(ids) for ids in duties],
        lambda duties: [";".join(f"{i}.0" for i in ids) + ";;" for ids in duties],
        lambda duties: [f"Duty {n}A,{','.join(ids)}" for n, ids in enumerate(duties)],
        lambda duties: ["duty,services,note", *(f'{n},"{ids}",7' for n, ids in enumerate(duties))],
        lambda duties: [
            "Duty No,Service 1,Service 2",
            *(f"{n},{','.join(ids)}" for n, ids in enumerate(duties)),
        ],
        lambda duties: (
            ["duty_id,position,service_id"]
            + [
                f"{n},{p},{i}"
                for n, ids in enumerate(duties)
                for p, i in reversed([*enumerate(ids)])
            ]
        ),
    ],
)
def test_files_of_duties(planned, layout):
    duties = [ids for (ids,) in planned.sql("SELECT service_ids FROM plan_duties").rows]
    report = planned.check(write("duties.csv", *layout(duties)))
    assert [list(duty.service_ids) for duty in report.duties] == duties
    assert report.legal and report.complete


def test_a_file_need_be_complete_only_when_asked(cli, planned):
    path = write("duties.csv", " ".join(one(planned, "SELECT service_ids FROM plan_duties")))
    assert (cli("check", path).code, cli("check", path, "--complete").code) == (0, 3)
    assert (
        "row 2: the timetable has no service 9999"
        in cli("check", write("d.csv", "1,2", "3,9999")).err
    )


def test_the_stored_plan_is_checked_afresh(cli, planned):
    assert cli("check").code == 0
    assert cli("check", "--set", "driving_time_limit=200").code == 3
    planned.sql("DELETE FROM store.plan_services WHERE duty_id = 1 AND position = 2", write=True)
    result = cli("check", "--json")
    assert (result.code, len(result.json["uncovered"])) == (3, 1)


def test_an_illegal_plan_is_never_stored(planned):
    planned.sql("UPDATE store.duties SET legs = list_reverse(legs)", write=True)
    with pytest.raises(CrewdbError, match="checker refused"):
        planned.solve(SolveOptions(iterations=1, seed=1))
    assert one(planned, "SELECT count(*) FROM plans") == 1

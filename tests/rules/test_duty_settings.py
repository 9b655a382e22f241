"""For each rule of the suburban preset, a case in which that rule alone changes the answer."""

import pytest
from helpers import one, timetable_of, write, write_timetable

from crewdb import SolveOptions, load_rules
from crewdb.check.checker import Checker
from crewdb.duties.batch import decode
from crewdb.duties.network import build_networks
from crewdb.duties.pool_lister import PoolLister
from crewdb.model.plan import Leg
from crewdb.model.timetable import Service, Timetable

ALONE = {"standby": None, "ratios": None}
OUT, BACK = "1 A CCG 09:00 BVI 10:00", "2 A BVI 10:30 CCG 11:30"
EVENING = ("1 A CCG 18:05 BVI 19:05", "2 A BVI 20:50 VR 23:30")
MORNING = ("3 B VR 05:00 BVI 05:40", "4 B BVI 06:10 CCG 07:10")
NIGHT = ["1 A CCG 22:30 BVI 23:30", "2 A BVI 24:00 CCG 25:00", "x B CCG 06:30 Z 07:00"]
SHORT_HOPS = [f"{n} A CCG {8 + n}:00 CCG {8 + n}:20" for n in range(6)]
CASES = {
    "sign_on_minutes": (
        ["1 A CCG 05:10 BVI 06:10", "2 A BVI 07:00 CCG 08:00"],
        {"sign_on_minutes": 10},
    ),
    "sign_off_minutes": (
        ["1 A CCG 13:00 BVI 14:00", "2 A BVI 17:00 CCG 20:30"],
        {"sign_off_minutes": 10},
    ),
    "round_to_minutes": (
        ["1 A CCG 13:04 BVI 14:00", "2 A BVI 17:00 CCG 20:26"],
        {"round_to_minutes": None},
    ),
    "duty_time_limit": (
        ["1 A CCG 13:00 BVI 14:00", "2 A BVI 17:00 CCG 20:30"],
        {"duty_time_limit": 480},
    ),
    "max_services": (SHORT_HOPS, {"max_services": 6}),
    "long_break": ([OUT, "2 A BVI 10:29 CCG 11:30"], {"long_break": 29}),
    "meal_breaks": (
        ["1 A CCG 11:00 BVI 12:30", "2 A BVI 13:05 CCG 14:10"],
        {"meal_breaks.1.minutes": 35},
    ),
    "evening meal": (
        ["1 A CCG 19:00 BVI 20:30", "2 A BVI 21:05 CCG 22:10"],
        {"meal_breaks.2.minutes": 35},
    ),
    "reversals": (
        [OUT, "2 A BVI 10:08 CCG 11:00", "3 A CCG 11:30 DDR 11:45"],
        {"reversals.within_minutes": 7},
    ),
    "change by station": (
        [OUT, "2 B BVI 10:09 CCG 11:00", "3 A CCG 11:30 DDR 11:45"],
        {"min_rake_gap_minutes_at.BVI": 9},
    ),
    "earliest_sign_on": (
        ["1 A CCG 05:10 BVI 06:10", "2 A BVI 07:00 CCG 08:00"],
        {"earliest_sign_on": "04:55"},
    ),
    "max_travel_minutes": ([OUT, "2 A BVI 10:30 VR 11:30"], {"travel_minutes.CCG.VR": 60}),
    "earliest_sign_on_at": (
        ["1 A DDR 05:25 BVI 06:10", "2 A BVI 07:00 CCG 08:00"],
        {"earliest_sign_on_at.DDR": "04:50"},
    ),
    "travel is duty time": (
        ["1 A DDR 13:00 BVI 14:00", "2 A BVI 17:00 CCG 20:25"],
        {"travel_is_duty_time": False},
    ),
    "night sign-off": (NIGHT, {"night_sign_on_after": None}),
    "night travel": (
        [NIGHT[0], "2 A BVI 24:00 DDR 25:00", "x B DDR 06:00 Z 07:00"],
        {"night_travel_by_first_train": False},
    ),
    "least rest": (
        [*EVENING, "3 B VR 04:55 BVI 05:40", MORNING[1]],
        {"away_rest.min_minutes": 295},
    ),
    "rest as a share": (
        ["1 A CCG 16:05 BVI 19:05", EVENING[1], *MORNING],
        {"away_rest.share_of_shift": 0.6},
    ),
    "rest away from the lobby": (
        [
            "1 A CCG 18:05 BVI 19:05",
            "2 A BVI 20:50 CCG 23:30",
            "3 B CCG 05:00 BVI 05:40",
            MORNING[1],
        ],
        {"travel_minutes.BVI.CCG": 60},
    ),
    "total work": ([*EVENING, *MORNING], {"away_rest.total_work_limit": 840}),
    "morning limit": (
        [*EVENING, MORNING[0], "4 B BVI 09:00 CCG 10:05"],
        {"away_rest.next_shift_limit": 335},
    ),
    "morning shorter": (
        ["1 A CCG 21:30 BVI 22:20", "2 A BVI 22:50 VR 23:30", *MORNING],
        {"away_rest.next_shift_shorter": False},
    ),
    "morning break": (
        [*EVENING, "3 B VR 05:00 CCG 06:20", "4 B CCG 06:50 DDR 07:10"],
        {"away_rest.next_shift_break_minutes": 30},
    ),
    "no beds": (
        [EVENING[0], "2 A BVI 20:50 MDD 23:30", "3 B MDD 05:00 BVI 05:40", MORNING[1]],
        {"away_rest.beds.MDD": 1},
    ),
}
TIGHTENED = {
    "max_travel_minutes": {"travel_minutes.BVI.CCG": 61},
    "night sign-off": {"travel_minutes.BVI.CCG": 61},
    "night travel": {"travel_minutes.BVI.CCG": 61},
    "total work": {"away_rest.total_work_limit": 500},
    "rest away from the lobby": {"travel_minutes.BVI.CCG": 61},
}


def is_found_and_legal(timetable, overrides):
    """The search and the checker must agree on the duty of all the numbered services."""
    checker = Checker(timetable, load_rules("mumbai-suburban", ALONE | overrides))
    ids = sorted(s.service_id for s in timetable.services if s.service_id.isdigit())
    found = set()
    for network in build_networks(timetable, checker.groups).parts:
        search = PoolLister(network)
        for batch in search.batches(list(search.count(10_000))):
            found |= {
                tuple(leg.service_id for leg in decode(batch.legs[a:b], timetable))
                for a, b in zip(batch.offsets, batch.offsets[1:], strict=False)
            }
    assert (tuple(ids) in found) == checker.check_duty([*map(Leg, ids)]).legal
    return tuple(ids) in found


@pytest.mark.parametrize("rule", CASES)
def test_this_rule_alone_forbids_a_set(rule):
    rows, eased = CASES[rule]
    timetable = timetable_of(*rows)
    assert not is_found_and_legal(timetable, TIGHTENED.get(rule, {}))
    assert is_found_and_legal(timetable, eased)


@pytest.mark.parametrize(
    ("cars", "direction", "is_legal"), [("12", "UP", True), ("15", "UP", False), ("15", "DN", True)]
)
def test_overlap_goes_by_the_length_of_the_train(cars, direction, is_legal):
    runs = [
        ("CCG", 540, "BVI", 600, "DN"),
        ("BVI", 609, "CCG", 660, direction),
        ("CCG", 690, "DDR", 705, "DN"),
    ]
    services = [
        Service(str(n), "A", a, 60 * s, b, 60 * e, extra={"Cars": cars, "Direction": d})
        for n, (a, s, b, e, d) in enumerate(runs)
    ]
    assert is_found_and_legal(Timetable(services), {}) == is_legal


def planned_sets(db, rows, **overrides):
    return db.plan(
        write_timetable(*rows), "mumbai-suburban", ALONE | overrides, SolveOptions(iterations=3)
    )


def test_a_pair_counts_as_two_stays_together_and_needs_a_bed(db):
    twins = [row.replace(" A ", "b C ").replace(" B ", "b D ") for row in (*EVENING, *MORNING)]
    rows = [*EVENING, *MORNING, *twins, OUT.replace("1 A", "5 -"), BACK.replace("2 A", "6 -")]
    summary = planned_sets(db, rows, **{"away_rest.beds.VR": 1})
    assert (
        summary.plan.uncovered and one(db, "SELECT count(*) FROM plan_duties WHERE shifts = 2") == 1
    )
    assert planned_sets(db, rows).plan.uncovered == 0
    summary = planned_sets(db, [*EVENING, *MORNING, *rows[-2:]])
    assert (summary.plan.duties, summary.roster.cycles) == (3, 1)
    book = db.sql(
        "SELECT kind, sign_on, end_station, sign_off, trains, rest_after_hours FROM schedule_book"
    ).rows
    assert book[1] == ("halting evening", "17:50", "VR", "23:45", ["1", "2"], 5)
    assert [row[0] for row in book] == ["day", "halting evening", "halting morning"] and book[2][
        5
    ] >= 12
    assert dict(db.sql("SELECT kind, average_hours FROM schedule_summary").rows)["day"] == 3
    assert db.check().legal


def test_standby_sets_take_the_depot_runs_first_and_are_rostered(db):
    standby = [
        {
            "name": "shunting",
            "station": "BVI",
            "hours": "09:00,16:00",
            "number": 2,
            "takes_depot_runs": True,
        }
    ]
    path = write(
        "t.csv",
        "Service,Origin,Departure,Destination,Arrival",
        "d1,BVI,10:05,KILE Shed,10:15",
        "d2,KILE Shed,15:00,BVI,15:10",
        "1,CCG,09:00,BVI,10:00",
        "2,BVI,10:30,CCG,11:30",
    )
    db.plan(path, "mumbai-suburban", ALONE | {"standby": standby}, SolveOptions(iterations=1))
    assert db.sql("SELECT kind, trains FROM schedule_book ORDER BY ALL").rows == [
        ("day", ["1", "2"]),
        ("shunting", []),
        ("shunting", ["d1", "d2"]),
    ]
    assert (
        one(db, "SELECT count(duty_id) FROM roster_days") == 21
        and db.check().legal
        and db.check().complete
    )
    more = [standby[0] | {"number": 3}]
    assert [fault.rule for fault in db.check(overrides={"standby": more}).faults] == ["standby"]


NO_WISHES = {
    "costs": {
        "fixed": 1000,
        "preferred_break_stations": "CCG",
        "even_shift_minutes": 150,
        "late_start": "17:00",
    }
}
SWAPPABLE = [OUT, "2 A BVI 11:00 CCG 11:50", "3 B CCG 09:20 BVI 10:10", "4 B BVI 10:40 CCG 11:30"]


@pytest.mark.parametrize(
    ("wish", "rows", "quality", "figure"),
    [
        ("rake_change", SWAPPABLE, "connections on the same rake%", 100),
        ("uneven_minute", SWAPPABLE, "spread of working%", 0),
        (
            "travel_minute",
            ["1 A DDR 09:00 BA 10:00", "2 A BA 10:30 DDR 11:30"],
            "travel minutes%",
            36,
        ),
    ],
)
def test_a_wish_changes_its_figure(db, wish, rows, quality, figure):
    planned_sets(db, rows, **NO_WISHES, **{f"costs.{wish}": 1, "costs.even_shift_minutes": 180})
    assert one(db, "SELECT figure FROM plan_qualities WHERE quality LIKE ?", quality) == figure


@pytest.mark.parametrize(
    ("wish", "rows", "extra"),
    [
        ("waiting_minute", [OUT, BACK], 30),
        ("no_preferred_break", [OUT, BACK], 1),
        (
            "extra_night_service",
            ["1 A CCG 22:30 BVI 23:30", "2 A BVI 24:00 CCG 25:00", "x B CCG 04:30 Z 07:00"],
            2,
        ),
        ("early_start_minute", ["1 A CCG 16:55 BVI 19:05", EVENING[1], *MORNING], 20),
    ],
)
def test_a_wish_has_its_price(wish, rows, extra):
    timetable = timetable_of(*rows)
    legs = [Leg(row.split()[0]) for row in rows if row[0].isdigit()]
    costs = [
        Checker(timetable, load_rules("mumbai-suburban", NO_WISHES | {f"costs.{wish}": rate}))
        .check_duty(legs)
        .cost
        for rate in (0, 1)
    ]
    assert costs[1] - costs[0] == extra

"""Rosters have a good shape, keep a stated number of crews, and say which musts clash."""

import re

import pytest
from helpers import write
from samples.rosters import make_turn, rules_of
from samples.timed_duties import DUTIES, FIVE_DAYS, turns_of_a_depot

from crewdb import InputError, RosterOptions
from crewdb.roster.annealing.walk import standing
from crewdb.roster.depot import build_depot
from crewdb.roster.pattern.chooser import Patterns
from crewdb.roster.search import RosterSearch
from crewdb.support.budget import Budget

pytestmark = pytest.mark.full_rostering
SHIFTS = (
    'kinds.day = { signs_on_between = ["06:00", "06:30"] }',
    'kinds.night = { signs_on_between = ["22:00", "22:30"] }',
    "[roster]",
    "single_cycle = true",
    'runs = [{ of = "work", least = 4, most = 6 }, { of = "rest", least = 2, most = 3 }, { of = "night", least = 2, most = 3 }]',
    'forbidden_sequences = [["night", "day"]]',
)


@pytest.fixture
def depot(db):
    db.import_duties(write("d.csv", DUTIES, *turns_of_a_depot()), write("r.toml", *FIVE_DAYS))
    return db


@pytest.fixture
def shifts(db):
    rows = [
        *(f"D{n},B,06:00,14:00," for n in range(4)),
        *(f"N{n},B,22:00,06:00," for n in range(2)),
    ]
    db.import_duties(write("d.csv", DUTIES, *rows), write("r.toml", *SHIFTS))
    return db


def letters(db):
    """The one cycle, from the first day of a run of work."""
    rows = db.sql("SELECT coalesce(left(duty_name, 1), '.') FROM roster_days").rows
    text = "".join(letter for (letter,) in rows)
    first = re.search(r"\.\w", text).start() + 1
    return text[first:] + text[:first]


def test_with_no_setting_rest_days_come_together_at_no_cost_in_crews(cli, depot):
    summary = depot.roster()
    assert (summary.crews, summary.lower_bound, summary.cycles) == (13, 13, 1)
    assert summary.shape["single_rest_days"] == summary.shape["lone_working_days"] == 0
    assert summary.shape["starts_moved"] <= 1 and summary.shape["longest_wait"] <= 6
    assert depot.sql("FROM roster_shape").dicts() == [summary.shape] == [depot.status()["shape"]]
    assert all("Shape        0 of " in cli(command).out for command in ("status", "roster"))


def test_runs_and_sequences_hold_with_exactly_the_stated_crews(shifts):
    assert shifts.roster(overrides={"roster.crews": 9}).crews == 9
    assert re.fullmatch(r"((?=\w{4,6}\.)D*(N{2,3})?\.{2,3})+", letters(shifts))


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (
            {"crews": 7},
            r"roster.crews = 7: .* at least 8 crews under roster.runs.1 .* and roster.runs.2 \([^)]*\)\. ",
        ),
        ({"crews": 12}, r"roster.crews = 12: there is too little work .* roster.runs.2"),
        (
            {"max_working_days": 3},
            r"meet roster.max_working_days = 3 and roster.runs.1 \([^)]*\) together at B",
        ),
    ],
)
def test_musts_that_cannot_hold_are_named_and_no_others(shifts, settings, said):
    with pytest.raises(InputError, match=said):
        shifts.roster(overrides={f"roster.{key}": value for key, value in settings.items()})
    assert not shifts.sql("FROM rosters").rows


@pytest.mark.parametrize(("wanted", "crews"), [(7, 8), (9, 9), (14, 9)])
def test_crews_with_a_price_come_as_near_as_the_musts_allow(shifts, wanted, crews):
    assert (
        shifts.roster(overrides={"roster.crews": wanted, "roster.prices.crews": 500}).crews == crews
    )


def test_a_stated_number_of_crews_is_shared_among_the_bases(db):
    rows = *turns_of_a_depot(base="A"), *(f"x{row}" for row in turns_of_a_depot(5, 5, 5, "B"))
    db.import_duties(write("d.csv", DUTIES, *rows), write("r.toml", *FIVE_DAYS))
    summary = db.roster(overrides={"roster.crews": 22})
    assert [row["crews"] for row in summary.tables["roster_bases"]] == [14, 8]
    with pytest.raises(InputError, match="need at least 20 crews"):
        db.roster(overrides={"roster.crews": 19})


def test_a_wish_adds_no_crew_where_the_must_does(depot):
    must = depot.roster(overrides={"roster.weekend_off_every": 2})
    wish = depot.roster(overrides={"roster.prices.weekend_off_every": 100})
    none = depot.roster("r.toml")
    assert must.shape["longest_wait"] == 1 and must.crews > wish.crews == none.crews
    assert wish.shape["longest_wait"] < none.shape["longest_wait"]


def test_the_option_that_is_offered_buys_the_roster_that_is_promised(db):
    rules = write("r.toml", "[roster]", "min_rest_hours = 12", "max_working_days = 6")
    db.import_duties(write("d.csv", DUTIES, *turns_of_a_depot(6, 6, 6)), rules)
    summary = db.roster()
    [offer] = [notice.text for notice in summary.warnings if "would bring" in notice.text]
    before, after, crews = map(
        int, re.search(r"from (\d+) to about (\d+).*crews=(\d+)", offer).groups()
    )
    assert before == summary.shape["single_rest_days"] >= 2 * after and crews - summary.crews <= 2
    assert db.roster(overrides={"roster.crews": crews}).shape["single_rest_days"] <= after + 1


@pytest.mark.parametrize(("week_days", "letter"), [(6, "D"), (7, "A"), (8, "A"), (5, "D")])
def test_a_pattern_is_legal_as_it_stands_for_any_week_and_for_duties_of_two_days(week_days, letter):
    runs = [{"of": "work", "least": 3, "most": 4}, {"of": "rest", "least": 2, "most": 3}]
    rules = rules_of(week_days=week_days, runs=runs)
    count = 2 * week_days if letter == "A" else 4 * week_days
    turns = [make_turn(n, letter, n % 7 if week_days == 7 else None, rules) for n in range(count)]
    depot = build_depot(turns, rules)
    layout = RosterSearch(Patterns(depot), 0, Budget())._seed(6)
    assert sorted(turn for turn in layout.grid.flat if turn >= 0) == [*range(count)]
    assert standing(depot, layout).fault == 0


@pytest.mark.parametrize("example", ["roha", "depot"])
def test_the_view_of_the_shape_agrees_for_long_duties_and_other_weeks(cli, db, example):
    [file] = cli("example", example).out.split()
    if example == "roha":
        cli("plan", file, "--rules", "indian-railways", "--iterations", 1)
    else:
        db.import_duties(file, "italian-railways")
    summary = db.roster(options=RosterOptions(time_limit=1))
    assert db.sql("FROM roster_shape").dicts() == [summary.shape] and summary.shape["rests"]


@pytest.mark.thorough
@pytest.mark.parametrize("number", range(1, 20, 2))
def test_each_published_rotating_workforce_is_solved_with_its_crews(db, shared, number):
    stem = shared / "data" / "rotating" / f"{number:02}"
    db.import_duties(stem.with_suffix(".csv"), stem.with_suffix(".toml"))
    summary = db.roster(options=RosterOptions(time_limit=600))
    assert (summary.crews, summary.cycles) == (db.rules().roster.crews, 1) and db.check().legal


@pytest.mark.thorough
@pytest.mark.parametrize(("every", "single_rests"), [(None, 5), (5, 19)])
def test_the_magenta_turns_have_a_shape_that_a_depot_would_post(db, shared, every, single_rests):
    data = shared / "data"
    db.import_duties(data / "depots/magenta-turns.csv", data / "rules/five-day-week.toml")
    summary = db.roster(None, {"roster.weekend_off_every": every}, RosterOptions(time_limit=600))
    assert summary.crews == 124 and summary.shape["single_rest_days"] <= single_rests
    assert max(summary.shape["lone_working_days"], summary.shape["starts_moved"]) <= 5

"""The bound, the engine, the baseline and dated days against brute force under the checker."""

import random
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from itertools import combinations, count

import pytest
from samples.rosters import rules_of

from crewdb import InputError
from crewdb.baselines.three_pass_links import three_pass_cycles
from crewdb.check.dated_days import WorkChecker
from crewdb.check.rosters.cycles import check_cycle, check_person, check_roster
from crewdb.check.rosters.placed import PlacedTurn
from crewdb.model.calendar import Calendar, Period
from crewdb.model.clock import HOUR
from crewdb.model.roster import Turn
from crewdb.model.staff import Person
from crewdb.roster.annealing.pricing import Aims
from crewdb.roster.annealing.walk import anneal, standing
from crewdb.roster.depot import build_depot
from crewdb.roster.encoding import FREE
from crewdb.roster.layout import Layout
from crewdb.roster.links import link
from crewdb.roster.relinking import Earlier
from crewdb.staffing.amending import amend_days
from crewdb.staffing.days import usual_day
from crewdb.staffing.lines import fill_lines
from crewdb.staffing.relief import fill_relief_lines
from crewdb.staffing.rota import Rota
from crewdb.support.budget import Budget

SEEDS = range(40)
MONDAY = date(2027, 1, 4)
KIND_OR_ANY = (None, "night", "away")
SORTS_OF_DAY = ("work", "rest", "rest", "night", "away", "not night")
MOST_DAYS_TRIED = 21


@pytest.fixture(autouse=True)
def brief_search(monkeypatch):
    monkeypatch.setattr("crewdb.roster.search.FEWEST_TURNS", 1)
    monkeypatch.setattr("crewdb.roster.search.EFFORTS", (1, 1, 3))


def random_rest_rule(rng):
    conditions = {
        "after": rng.choice(KIND_OR_ANY),
        "before": rng.choice(KIND_OR_ANY),
        "applies_to": rng.choice(["any", "any", "weekly", "double"]),
        "next_starts_before": rng.choice([None, None, "06:00", "21:00"]),
    }
    demands = [{"min_hours": rng.choice([22, 30, 60])}, {"min_whole_days": rng.randint(1, 3)}]
    if conditions["after"] and conditions["before"]:
        demands.append({"forbidden": True})
    return conditions | rng.choice(demands)


def random_limit(rng):
    measure = rng.choice(["duties", "working_hours", "paid_hours"])
    most = rng.randint(1, 3) if measure == "duties" else rng.choice([12, 16, 20.5, 30])
    days = rng.choice([None, 1, 2, 3, 7, 14])
    if rng.random() < 0.1:
        return {"measure": measure, "days": rng.choice([None, 7]), "least": 1}
    return {
        "measure": measure,
        "kind": rng.choice([None, *KIND_OR_ANY]),
        "days": days,
        "most": most,
    }


def random_run(rng):
    least = rng.choice([None, 1, 2, 3])
    most = rng.choice([3, 4, 9] + [None] * bool(least))
    return {"of": rng.choice(SORTS_OF_DAY), "least": least, "most": most}


def random_time_off(rng, week_days):
    if week_days == 7 and rng.random() < 0.4:
        return {"on": rng.choice(["Sun", "Mon"]), "days": rng.choice([14, 20]), "least": 1}
    other = rng.choice([None, {"hours": 22, "least": 5}])
    return {
        "hours": rng.choice([30, 48]),
        "days": rng.choice([6, 9]),
        "least": 2,
        "otherwise": other,
    }


def random_rules(rng, week_days):
    short_rests = {
        "under_hours": 24,
        "once_in_days": rng.choice([2, 7]),
        "made_up": rng.random() < 0.5,
    }
    chances_and_values = {
        "min_rest_hours": (0.8, rng.choice([8, 12, 16.5, 30])),
        "max_working_days": (0.6, rng.choice([2, 3, 4, 6, 20])),
        "rest_ends_week": (0.3, week_days > 3),
        "weekly_rest_hours": (0.5, rng.choice([30, 48, 72])),
        "min_double_rest_share": (0.2, rng.choice([0.4, 1])),
        "min_average_rest_hours": (0.2, rng.choice([40, 58])),
        "rests": (0.4, [random_rest_rule(rng) for _ in range(rng.randint(1, 2))]),
        "limits": (0.4, [random_limit(rng) for _ in range(rng.randint(1, 2))]),
        "runs": (0.25, [random_run(rng) for _ in range(rng.randint(1, 2))]),
        "forbidden_sequences": (0.2, [rng.choices(SORTS_OF_DAY, k=rng.randint(2, 4))]),
        "nights_in_a_row": (0.15, {"most": rng.randint(1, 3)}),
        "weekend_off_every": (0.15 * (week_days == 7), rng.randint(1, 3)),
        "max_start_move_minutes": (0.15, rng.choice([0, 180])),
        "short_rests": (0.15, short_rests),
        "time_off": (0.2, [random_time_off(rng, week_days)]),
        "max_cycle_weeks": (0.15, rng.randint(2, 3)),
        "single_cycle": (0.15, True),
        "out_of_rotation": (0.1, [rng.choice(["night", "away"])]),
        "allow_out_of_rotation": (0.25, True),
    }
    chosen = {key: v for key, (chance, v) in chances_and_values.items() if rng.random() < chance}
    return rules_of(week_days=week_days, **chosen)


def random_shifts(rng):
    """Whole hours, so that many rests and totals fall just on their limits."""
    hour, shifts = rng.choice([-1, 0, 5, 20, 24, 25, *range(0, 24, 3)]), []
    for _ in range(rng.choice([1, 1, 2, 2, 3])):
        ends = hour + rng.randint(2, 7)
        shifts.append((hour * HOUR, ends * HOUR))
        hour = ends + rng.choice([2, 5, 6, 8, 20])
    return tuple(shifts)


def random_turns(rng, rules):
    """Half the time one duty runs on several days, which packs the days as a timetable does."""
    if rules.roster.follows_weekdays:
        weekdays = rng.choice([rng.sample, lambda days, k: rng.choices(days, k=k)])(range(7), 5)
    else:
        weekdays = [None] * (4 if rules.roster.week_days < 4 else 3)
    same = random_shifts(rng) if rng.random() < 0.5 else None
    turns = []
    for number, weekday in enumerate(weekdays[rng.randrange(2) :], start=1):
        shifts = same or random_shifts(rng)
        turns.append(Turn(1, number, weekday, "B", shifts, 8 * HOUR, rules.kinds_of(shifts)))
    return turns


def random_case(seed):
    rng = random.Random(seed)
    rules = random_rules(rng, rng.choice([7, 7, 7, 7, 6, 6, 4, 3, 2, 1]))
    return rng, rules, random_turns(rng, rules)


def fewest_weeks(turns, rules, below):
    """Of any legal roster of just these turns, or `below` if none has fewer."""
    week = rules.week_days

    @cache
    def may_follow(*pair):
        return not check_person([*pair], rules)

    def can_finish(placed, left, length):
        if not left:
            in_cycle = [PlacedTurn(day % length, turn) for day, turn in placed]
            return not check_cycle(sorted(in_cycle, key=lambda p: p.day), length, rules)
        return any(
            can_finish([*placed, PlacedTurn(day, turn)], left - {turn}, length)
            for turn in left
            for day in range(placed[-1].day + 1, placed[0].day + length)
            if turn.weekday in (None, day % 7) and may_follow(placed[-1], PlacedTurn(day, turn))
        )

    @cache
    def is_cycle(first, others, weeks):
        days = range(week) if first.weekday is None else [first.weekday]
        return any(can_finish([PlacedTurn(d, first)], set(others), weeks * week) for d in days)

    def fits(left, weeks):
        if not left:
            return True
        first, *others = left
        return any(
            is_cycle(first, group, own) and fits([t for t in others if t not in group], weeks - own)
            for own in range(1, min(weeks, rules.max_cycle_weeks or weeks) + 1)
            for size in range(len(others) if rules.single_cycle else 0, len(others) + 1)
            for group in combinations(others, size)
        )

    return next((weeks for weeks in range(below) if fits(turns, weeks)), below)


def crews_of(roster, rules):
    return sum(len(cycle.crew_offsets(rules.week_days)) for cycle in roster.cycles)


def assert_legal_with_a_true_bound(roster, turns, rules):
    """No roster lies below the bound, so one that meets it is optimal."""
    assert check_roster(roster, turns, rules) == []
    assert roster.bounds["B"] <= crews_of(roster, rules)
    bound = roster.bounds["B"] // (1 if rules.follows_weekdays else rules.week_days)
    tried = min(bound, MOST_DAYS_TRIED // rules.week_days + 1)
    rotating = [turn for turn in turns if turn not in roster.out_of_rotation]
    assert fewest_weeks(rotating, rules, below=tried) == tried


def linked_or_truly_impossible(turns, rules, **options):
    try:
        return link(turns, rules, Budget(), **options)
    except InputError as error:
        if "No roster can meet" in str(error):
            rotating = [t for t in turns if not {*t.kinds} & {*rules.roster.out_of_rotation}]
            assert fewest_weeks(rotating, rules.roster, below=3) == 3
        return None


def assert_dated_work_is_legal(roster, book, rng):
    """With one crew on leave for a while, and two spare people to cover."""
    rules, dates = book.roster, [MONDAY + timedelta(day) for day in range(28)]
    leave = frozenset(dates[rng.randrange(7) :][: rng.randrange(21)])
    people = [Person(str(n), "", "B", stagger=n) for n in range(crews_of(roster, rules) + 2)]
    people[0] = replace(people[0], leave=leave)
    lines = fill_lines(roster, rules.week_days, {}, people)
    relief = fill_relief_lines(roster, rules.week_days, {}, people[-2:], range(28))
    period = Period(
        week=("day",) * 7, plans={}, rules="", rules_name="", lines=lines, relief=relief
    )
    checker = WorkChecker(Calendar(main="day", periods=(period,)), {"": book}, MONDAY)
    days = {day: usual_day(day, roster, period, MONDAY, book) for day in dates}

    def amended(before):
        rota = Rota(days, people, [], checker, 90)
        return amend_days(rota, before, MONDAY - timedelta(1), lambda _: True, rota.people)

    dated = amended([])
    assert amended(dated) == dated
    for person in people:
        line = period.line_of(person.staff_id)
        phase = line.offset if line else person.stagger * rules.rest_ends_week
        own = {(e.date - MONDAY).days + phase: e for e in dated if e.staff_id == person.staff_id}
        turns = {day: entry.worked for day, entry in own.items() if entry.worked}
        worked = [
            PlacedTurn(day, replace(turn, kinds=book.kinds_of(turn.shifts)))
            for day, turn in turns.items()
        ]
        idle = {day: None for day, entry in own.items() if entry.activity == "rest"}
        on_leave = (day for day, entry in own.items() if entry.activity == "leave" and line)
        idle |= {day: roster.turn_under_way(line, day - phase) for day in on_leave}
        assert check_person(worked, rules, other_days=idle) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_every_way_to_a_roster_is_legal_and_has_a_true_bound(seed):
    rng, rules, turns = random_case(seed)
    if not (roster := linked_or_truly_impossible(turns, rules)):
        return
    assert_legal_with_a_true_bound(roster, turns, rules.roster)
    assert_dated_work_is_legal(roster, rules, rng)

    try:
        baseline = link(turns, rules, Budget(), heuristic=three_pass_cycles)
        assert baseline.bounds["B"] <= crews_of(baseline, rules.roster)
    except InputError as error:  # the baseline knows only some rules
        assert "one_duty_a_day" not in str(error)

    new_rules = rng.choice([rules, random_rules(rng, rules.roster.week_days)])
    new_turns = [replace(random_turns(rng, rules)[0], duty_id=9), *turns[1:]]
    if repaired := linked_or_truly_impossible(new_turns, new_rules, earlier=Earlier(roster.cycles)):
        assert_legal_with_a_true_bound(repaired, new_turns, new_rules.roster)


@pytest.mark.parametrize("seed", SEEDS[::10])
def test_the_engine_faults_just_the_cycles_that_the_checker_refuses(seed):
    for case in range(10 * seed, 10 * seed + 100):
        rng, rules, turns = random_case(case)
        week = rules.roster.week_days
        length = week * next(n for n in count(rng.randint(1, 4)) if n * week >= 2 * len(turns))
        days = rng.sample(range(length), len(turns))
        grid = [days.index(day) if day in days else FREE for day in range(length)]
        placed = [PlacedTurn(day, turns[n]) for day, n in enumerate(grid) if n != FREE]
        depot, layout = build_depot(turns, rules), Layout.of([grid], week)
        fault = standing(depot, layout).fault
        assert bool(fault) == bool(check_cycle(placed, length, rules.roster)), case


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_prices_kept_move_by_move_are_those_of_the_layout_that_results(seed):
    for case in range(5 * seed, 5 * seed + 20):
        rng, rules, turns = random_case(case)
        turns = [replace(t, duty_id=10 * n + t.duty_id) for n in range(8) for t in turns]
        week, depot = rules.roster.week_days, build_depot(turns, rules)
        grid = [*range(len(turns)), *[FREE] * (-len(turns) % week + 3 * week)]
        layout = Layout.of([rng.sample(grid, len(grid))], week)
        aims = Aims(relinks=True, shape=1.0, fairness=1.0, cycle=0.1, joins_all=True)
        kept, afresh = anneal(depot, layout, aims, 500, 30.0, case), standing(depot, layout)
        assert kept[:-1] == pytest.approx(afresh[:-1]), case
        assert kept.faults == pytest.approx(afresh.faults), case

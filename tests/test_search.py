import random
from itertools import combinations

import pytest
from helpers import one, timetable_of

from crewdb import Rules
from crewdb.duties.edges import find_edges
from crewdb.duties.graph import build_graph, build_limits
from crewdb.duties.search import DutySearch
from crewdb.plan import Leg
from crewdb.rules.checker import Checker
from crewdb.rules.stations import map_stations
from crewdb.timetable.model import Service, Timetable


def random_timetable(rng, size=10):
    services = []
    for rake in ("A", "B", None):
        time, place = rng.randrange(330, 400, 5), rng.choice("XYZ")
        for _ in range(size // 3 + (rake == "A")):
            end, destination = time + rng.randrange(5, 60, 5), rng.choice("XXYYZ")
            step_back = "B" if rng.random() < 0.15 else None
            name = str(len(services))
            services.append(Service(name, rake, place, time * 60, destination, end * 60, step_back))
            time, place = end + rng.choice([0, 5, 10, 20, 30, 45]), destination
    return Timetable(services)


def random_rules(rng):
    choices = {
        "max_connection_gap_minutes": [45, 60, 120],
        "allowed_rake_change_stations": ["X", "X,Y"],
        "min_rake_gap_minutes": [5, 15],
        "duty_time_limit": [150, 200, 250],
        "morn_even_duty_time_limit": [120, 220],
        "morning_shift_cutoff": ["06:00"],
        "evening_shift_cutoff": ["06:30"],
        "min_services": [2, 3],
        "driving_time_limit": [100, 150],
        "continuous_drive_limit": [60, 100],
        "short_break": [10, 20],
        "break_stations": ["X", "X,Y"],
        "long_break": [20, 30],
        "long_break_after_minutes": [30, 50],
        "cumulative_breaks_duration": [45, 80],
        "jurisdiction_buckets": ["X;Y,Z", "X,Y;Y,Z", "X,Y"],
    }
    settings = {key: rng.choice(values) for key, values in choices.items() if rng.random() < 0.5}
    if "long_break" not in settings:
        settings.pop("long_break_after_minutes", None)
    return Rules(**settings)


def search_of(timetable, rules):
    stations = map_stations(timetable.places(), rules)
    graph = build_graph(timetable, stations, rules, *find_edges(timetable, stations, rules))
    return DutySearch(graph, build_limits(rules))


@pytest.mark.parametrize("block", range(6))
def test_search_equals_brute_force_with_the_checker(block):
    total = 0
    for seed in range(25 * block, 25 * block + 25):
        rng = random.Random(seed)
        timetable, rules = random_timetable(rng), random_rules(rng)
        checker, expected = Checker(timetable, rules), {}
        for size in range(1, len(timetable) + 1):
            for numbers in combinations(range(len(timetable)), size):
                duty = checker.check_duty([Leg(timetable.services[n].service_id) for n in numbers])
                if duty.legal:
                    expected[numbers] = (duty.driving_seconds, duty.break_seconds)
        search = search_of(timetable, rules)
        found = [
            (
                tuple(batch.members[batch.offsets[n] : batch.offsets[n + 1]]),
                (batch.driving[n], batch.breaks[n]),
            )
            for batch in search.batches(list(search.count(10_000)), size=7)
            for n in range(len(batch))
        ]
        assert sorted(found) == sorted(expected.items()), seed
        total += len(found)
    assert total > 100


def test_branches_that_cannot_end_legally_are_not_entered():
    shuttle = [f"{n} - X {6 + n // 6}:{n % 6}0 X {6 + n // 6}:{n % 6}5" for n in range(60)]
    rules = Rules(short_break=30, long_break=50, break_stations="Y")
    assert sum(t.visited for t in search_of(timetable_of(*shuttle), rules).count(100)) == 0


def test_a_pool_past_the_limit_is_refused_and_nothing_changes(cli, planned):
    result = cli("generate", "--set", "min_services=1", "--max-pool", 1000)
    assert result.code == 2
    assert "more than 1,000 legal duties" in result.err and "--max-pool" in result.err
    assert one(planned, "SELECT count(*) FROM pools") == 1


def test_unchanged_rules_reuse_the_pool(planned):
    assert planned.generate().reused
    assert not planned.generate(overrides={"min_services": 5}).reused
    assert one(planned, "SELECT min(services) FROM duties") == 5
    assert not one(planned, "SELECT is_up_to_date FROM plan_summary")

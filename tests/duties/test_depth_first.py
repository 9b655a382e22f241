"""The compiled searches against brute force with the checker, on random timetables and rules."""

import os
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from helpers import one, quick_and_thorough, timetable_of
from samples.formulas import with_random_formulas

from crewdb import Rules
from crewdb.baselines.constructive import Constructor
from crewdb.check.checker import Checker
from crewdb.duties import duty_figures
from crewdb.duties.batch import decode, driven
from crewdb.duties.network import build_networks
from crewdb.duties.pool_lister import PoolLister
from crewdb.duties.pricing.pricer import CrewPrice, DutyPrices, Pricer, find_coverable
from crewdb.model.plan import Leg
from crewdb.model.timetable import Service, Timetable

METRO = {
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
EXTRAS = {
    "riding": [True],
    "max_breaks": [0, 1, 2],
    "max_work_before_break": [50, 90],
    "max_work_after_break": [50, 90],
    "max_services": [2, 3, 4],
    "sign_on_minutes": [7],
    "sign_off_minutes_at": [{"X": 12}],
    "round_to_minutes": [5, 10],
    "transfers": [[{"between": "X,Z", "minutes": 10}]],
    "min_rake_gap_minutes_at": [{"Y": 25}],
    "meal_breaks": [[{"between": "07:00,08:00", "minutes": 15}]],
    "reversals": [{"hours": [["06:30", "08:00"]], "within_minutes": 5}],
    "earliest_sign_on": ["06:00"],
    "limits": [[{"kind": "long", "most": 1}, {"kind": "dawn", "most": 1}]],
}
AGREEMENTS = {
    "max_same_rake_gap_minutes": [5, 15],
    "work_time_limit": [100, 140],
    "earliest_sign_on_at": [{"Y": "05:45"}],
    "night_travel_by_first_train": [True],
    "meal_breaks": [
        [{"between": hours, "minutes": minutes, "every_crew": True} | exception]
        for hours, minutes in (("06:20,07:00", 20), ("06:00,07:00", 30), ("22:30,23:10", 20))
        for exception in (
            {},
            {"minutes": 0},
            {"beside_long_services": True},
            {"beside_long_services": True, "unless_at_rest_room": True},
            {"beside_services": "0,1,3,4,7"},
        )
    ],
    "limits": [[{"kind": "split", "most": 1}, {"kind": "dawn", "most": 1}]],
}
UNPAID = {"stations": ["X", "Y,Z"], "most": [1, 1, 2], "max_minutes": [45, 110]}
COSTS = {
    "objective": ["cost", "crews"],
    "paid_minute": [0.1],
    "rest_paid_share": [0.25],
    "guaranteed_minutes": [120],
    "overtime_after_minutes": [100],
    "overtime_minute": [0.2],
    "night_minute": [0.05],
    "rake_change": [2],
    "riding_minute": [0.1],
    "waiting_minute": [0.03],
    "travel_minute": [0.1],
    "preferred_break_stations": ["X"],
    "no_preferred_break": [3],
    "even_shift_minutes": [100],
    "uneven_minute": [0.02],
    "night_shift_services": [1],
    "extra_night_service": [2],
    "late_start": ["20:00"],
    "early_start_minute": [0.01],
}
RESTS = {
    "most": [1, 1, 2],
    "stations": ["Y", "Y,Z"],
    "overnight": [True],
    "min_minutes": [120, 300],
    "max_minutes": [600],
    "share_of_shift": [1, 4],
    "share_up_to_minutes": [400],
    "total_work_limit": [250],
    "next_shift_limit": [120],
    "next_shift_shorter": [True],
    "next_shift_break_stations": ["X"],
    "next_shift_break_minutes": [15],
}
KINDS = {
    "long": {"longer_than_minutes": 120, "has_rest": False},
    "dawn": {"works_between": "05:00,07:00", "works_over_minutes": 30},
    "split": {"unpaid_over_minutes": 25},
}


def some(rng, choices, chance):
    return {key: rng.choice(values) for key, values in choices.items() if rng.random() < chance}


def random_timetable(rng, first_departures):
    services = []
    for rake, first in zip(("A", "B", None), first_departures, strict=True):
        time, place = first + rng.randrange(0, 70, 5), rng.choice("XYZ")
        for _ in range(3):
            end, destination = time + rng.randrange(5, 60, 5), rng.choice("XXYYZ")
            step_back = "B" if rng.random() < 0.15 else None
            services.append(
                Service(
                    str(len(services)), rake, place, time * 60, destination, end * 60, step_back
                )
            )
            time, place = end + rng.choice([0, 5, 10, 20, 30, 45]), destination
    return Timetable(services)


def random_case(seed):
    """Metro rules; then with the further rules and costs; then with nights and rests away too."""
    rng, level = random.Random(seed), seed % 3
    settings = some(rng, METRO, (0.5, 0.3, 0.15)[level])
    if level:
        settings |= some(rng, EXTRAS, 0.3) | {"costs": some(rng, COSTS, 0.5), "kinds": KINDS}
    if level == 2:
        settings |= {
            "repeats": True,
            "max_connection_gap_minutes": 100,
            "duty_time_limit": rng.choice([200, 480]),
        }
        settings["away_rest"] = some(rng, RESTS, 0.3) | {"away_time_limit": 1000}
        if settings["away_rest"].get("most") == 1 and rng.random() < 0.5:
            settings["away_rest"] |= {"count_each_shift": True, "beds": {"Y": 1, "Z": 2}}
        settings |= some(rng, {"night_sign_on_after": ["22:00"]}, 0.5)
        if "jurisdiction_buckets" not in settings and rng.random() < 0.7:
            settings |= {
                "bases": "X,Y",
                "travel_minutes": {"X": {"Z": 20}},
                "travel_is_duty_time": rng.random() < 0.5,
            }
    if level and "short_break" in settings:
        settings |= some(rng, {"break_begins_after_minutes": [3], "break_lasts_minutes": [6]}, 0.5)
    if "long_break" not in settings:
        settings.pop("long_break_after_minutes", None)
    return random_timetable(rng, (330, 330, 330) if level < 2 else (330, 1290, 1330)), Rules(
        **settings
    )


def case_with_agreements(seed):
    """A random case, with unpaid breaks, bases that know some routes, and the like."""
    (timetable, rules), rng = random_case(seed), random.Random(-seed)
    settings = rules.model_dump(exclude_defaults=True) | {"kinds": KINDS}
    settings |= some(rng, AGREEMENTS, 0.35)
    if rng.random() < 0.3:
        settings |= {"evening_cutoff_at_sign_off": True, "morn_even_duty_time_limit": 90}
        settings["evening_shift_cutoff"] = rng.choice(["07:30", "23:50"])
    if rng.random() < 0.3:
        settings |= {"break_stations": "X,Y", "max_work_before_break_if_away": rng.choice([30, 60])}
    if rng.random() < 0.6:
        unpaid = {"min_minutes": rng.choice([20, 30])} | some(rng, UNPAID, 0.5)
        if rules.away_rest:
            unpaid["max_minutes"] = rng.choice([45, 150])
        if rng.random() < 0.5:
            settings["duty_time_limit"], unpaid["spread_limit"] = rng.choice([110, 150]), 230
        settings["unpaid_break"] = unpaid
    if rng.random() < 0.4:
        homes = [*rules.homes] or settings.setdefault("bases", ["X", "Y"])
        settings["base_knowledge"] = {homes[0]: {"route": rng.choice(["a", "a,b"])}}
        settings["base_knowledge"] |= some(rng, {homes[-1]: [{"route": "b,c"}]}, 0.5)
    services = [replace(s, extra={"Route": rng.choice("aaabbc")}) for s in timetable.services]
    return Timetable(services), Rules(**settings)


# No later leg, and no other base, mends a chain that breaks one of these.
BEYOND_REPAIR = {"connection", "min_rake_gap_minutes", "max_same_rake_gap_minutes"}


def brute_force(checker, by_base):
    """Every chain of legs in order of time, under every base, with its legal readings."""
    rules, services, legal = checker.rules, checker.timetable.services, {}
    roles = ("drive", "ride") if rules.riding else ("drive",)
    stops = [
        (s.start + lap * 86400, s.end + lap * 86400, s, lap)
        for lap in range(1 + rules.repeats)
        for s in services
    ]

    longest = 60_000 if rules.away_rest else 60 * (rules.longest_shift or 1000)

    def grow(legs, began, free, place):
        for base in checker.bases if legs else ():
            readings = [*checker.readings(legs, base=base)]
            if any(duty.legal for duty in readings) and (
                by_base or not any((tuple(legs), other) in legal for other in checker.bases)
            ):
                legal[tuple(legs), base] = [duty for duty in readings if duty.legal]
            if all({verdict.rule for verdict in duty.broken} & BEYOND_REPAIR for duty in readings):
                return
        for start, end, service, lap in stops:
            is_near = place == service.start_station or rules.transfers
            if (not legs and lap == 0) or (
                legs and is_near and free <= start and end - began <= longest
            ):
                for role in roles:
                    grow(
                        [*legs, Leg(service.service_id, role, lap)],
                        began if legs else start,
                        end,
                        service.end_station,
                    )

    grow([], 0, 0, None)
    return legal


def work_of(duty):
    return sum(shift.work for shift in duty.shifts)


def figures_of(networks, network, batch, timetable):
    for n in range(len(batch)):
        row, legs = batch.figures[n], batch.legs[batch.offsets[n] : batch.offsets[n + 1]]
        duty_class = networks.classes[network.class_numbers[row[duty_figures.CLASS]]]
        yield (tuple(decode(legs, timetable)), duty_class.base), row, batch.costs[n], duty_class


@pytest.mark.parametrize("block", range(int(os.environ.get("CREWDB_RULE_BLOCKS", "2"))))
def test_the_searches_agree_with_brute_force_and_the_checker(block):
    total = 0
    for seed in range(15 * block, 15 * block + 15):
        timetable, rules = (case_with_agreements if block % 2 else random_case)(seed)
        total += assert_searches_are_exact(timetable, rules, seed)
    assert total > 100


def case_with_formulas(seed):
    timetable, rules = (case_with_agreements if seed % 4 == 0 else random_case)(seed)
    if seed % 4 == 1:
        walks = [{"between": pair, "minutes": 10} for pair in ("X,Y", "Y,Z", "X,Z")]
        rules = Rules(
            **{"transfers": walks, "sign_on_minutes": 7.5, "sign_off_minutes": 12.2},
            **{"min_rake_gap_minutes": 5, "rake_gap_after_transfer": seed % 8 == 1},
            duty_time_limit=900,
            costs={"buffer_minutes": 12, "missing_buffer_minute": 0.1},
        )

    def totals_under(book):
        return [dict(d[0].totals) for d in brute_force(Checker(timetable, book), True).values()]

    return timetable, with_random_formulas(random.Random(seed), rules, totals_under)


@pytest.mark.parametrize("block", quick_and_thorough(range(8), slow=range(1, 8)))
def test_the_searches_agree_with_brute_force_on_random_formulas(block):
    seeds = range(12 * block, 12 * block + 12)
    assert sum(assert_searches_are_exact(*case_with_formulas(seed), seed) for seed in seeds) > 100


def case_with_other_work(seed):
    timetable, rules = (random_case, case_with_agreements, case_with_formulas)[seed // 3 % 3](seed)
    rng = random.Random(seed + 0.5)
    services = [
        replace(s, other_work="shunting") if rng.random() < 0.35 else s for s in timetable.services
    ]
    tight = {"short_break": 25, "driving_time_limit": 70, "continuous_drive_limit": 55}
    settings = rules.model_dump(exclude_defaults=True)
    return Timetable(services), Rules(
        **settings | (tight if "unpaid_break" not in settings else {})
    )


@pytest.mark.parametrize("block", quick_and_thorough(range(6), slow=range(1, 6)))
def test_the_searches_agree_with_brute_force_on_other_work(block):
    seeds = range(18 * block, 18 * block + 18)
    assert sum(assert_searches_are_exact(*case_with_other_work(seed), seed) for seed in seeds) > 100


def assert_searches_are_exact(timetable, rules, seed):
    """Returns the number of legal duties."""
    checker = Checker(timetable, rules)
    networks = build_networks(timetable, checker.groups)
    [network] = networks.parts
    expected = brute_force(checker, by_base=not network.graph.limits.one_base_each)
    search = PoolLister(network)
    batches = list(search.batches(list(search.count(100_000)), size=7))
    listed = [
        entry for batch in batches for entry in figures_of(networks, network, batch, timetable)
    ]
    assert sorted(key for key, *_ in listed) == sorted(k for k in expected for _ in expected[k]), (
        seed
    )
    for key, row, cost, duty_class in listed:
        duty = min(
            expected[key],
            key=lambda d: abs(work_of(d) - row[duty_figures.ALL_WORK]) + abs(d.cost - cost),
        )
        assert tuple(row[duty_figures.ON : duty_figures.SHIFTS]) == (
            duty.sign_on,
            duty.sign_off,
            duty.driving_seconds,
            duty.break_seconds,
        ), seed
        assert row[duty_figures.ALL_WORK] == work_of(duty), seed
        assert (cost, duty_class.size) == (pytest.approx(duty.cost), duty.size), seed
        kinds = set(checker.class_of(duty).kinds) & set(rules.limited_kinds)
        assert set(duty_class.kinds) == kinds, seed
    assert_pricing_is_exact(network, batches, seed)

    demand = np.ones(len(timetable), np.int64)
    built = Constructor(
        network, demand, np.zeros((len(network.class_sizes), 0)), np.zeros(0), seed
    ).run(3, float)
    assert all(
        checker.check_duty(legs, base=base).legal
        for (legs, base), *_ in figures_of(networks, network, built, timetable)
    ), seed
    return len(listed)


def each_duty(batch):
    return [batch.legs[a:b].tolist() for a, b in pairwise(batch.offsets)]


def assert_pricing_is_exact(network, batches, seed):
    rng = np.random.default_rng(seed)
    scale = max([1, *(batch.costs.max() for batch in batches)])
    duals, class_prices = (
        rng.uniform(-0.2, 0.9, 9) * scale,
        rng.uniform(-0.3, 0.3, len(network.class_sizes)) * scale,
    )
    if network.graph.limits.one_base_each:
        class_prices[:] = class_prices[0]
    crew = CrewPrice(work_rate=seed % 2 * scale / 20_000)
    reduced = [
        batch.costs[n]
        + crew.work_rate * batch.figures[n, duty_figures.ALL_WORK]
        - class_prices[batch.figures[n, duty_figures.CLASS]]
        - duals[driven(batch.legs[batch.offsets[n] : batch.offsets[n + 1]])].sum()
        for batch in batches
        for n in range(len(batch))
    ]
    least, pricer = min(reduced, default=np.inf), Pricer(network)
    crews = [crew] * network.graph.ends.shape[1]
    prices, close = DutyPrices(1.0, duals, class_prices, crews), 1e-3 * scale
    assert min(0, pricer.prove(prices, 10**9).least) == pytest.approx(min(0, least), abs=close), (
        seed
    )
    driven_by = [driven(np.array(legs)) for batch in batches for legs in each_duty(batch)]
    for steps in (3, 40, 10**9):
        found = pricer.prove(prices, steps)
        lowered = np.array(reduced) + [found.deficits[services].sum() for services in driven_by]
        assert found.least <= least, seed
        assert found.least_lowered <= lowered.min(initial=np.inf), seed
    for ceiling in (-1e8, 1e8):
        assert pricer.harvest(prices, ceiling).least <= least, seed
    legal = {tuple(legs) for batch in batches for legs in each_duty(batch)}
    assert {*map(tuple, each_duty(pricer.harvest(prices, 1e8).duties))} <= legal, seed
    ceiling = np.median(reduced) + 0.01234 * scale if reduced else 0
    below = {tuple(legs) for legs in each_duty(pricer.all_below(prices, ceiling, 100_000))}
    everything = (legs for batch in batches for legs in each_duty(batch))
    assert below >= {
        tuple(legs) for legs, value in zip(everything, reduced, strict=True) if value < ceiling
    }, seed
    in_some_duty = {number for batch in batches for number in driven(batch.legs)}
    assert set(np.flatnonzero(find_coverable(network, 9)[1])) == in_some_duty, seed


def test_branches_that_cannot_end_legally_are_not_entered():
    shuttle = timetable_of(
        *(f"{n} - X {6 + n // 6}:{n % 6}0 X {6 + n // 6}:{n % 6}5" for n in range(60))
    )
    checker = Checker(shuttle, Rules(short_break=30, long_break=50, break_stations="Y"))
    [network] = build_networks(shuttle, checker.groups).parts
    assert sum(tally.visited for tally in PoolLister(network).count(100)) == 0


def test_a_pool_past_the_limit_is_priced_or_refused_with_advice(cli, planned):
    limited = ("generate", "--set", "min_services=1", "--max-pool", 1000)
    refused = cli(*limited, "--pool", "list")
    assert refused.code == 2
    assert "more than 1,000 legal duties" in refused.err and "--pool price" in refused.err
    assert one(planned, "SELECT count(*) FROM pools") == 1
    assert "priced as needed" in cli(*limited).out
    estimate = one(planned, "SELECT estimate FROM pools WHERE is_current")
    assert cli("generate", "--pool", "list", "--json").json["duties"] == pytest.approx(
        estimate, rel=0.3
    )


def test_unchanged_rules_reuse_the_pool(planned):
    assert planned.generate(overrides={"roster.min_rest_hours": 11}).reused
    assert not planned.generate(overrides={"min_services": 5}).reused
    assert one(planned, "SELECT min(services) FROM duties") == 5
    assert not one(planned, "SELECT is_up_to_date FROM plan_summary")

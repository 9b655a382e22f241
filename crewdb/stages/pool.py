"""Services to edges and legal duties: all of them, or a first few where there are too many."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from crewdb.check.checker import Checker
from crewdb.duties import depth_first
from crewdb.duties.batch import DutyBatch, driven
from crewdb.duties.network import Network, Networks, build_networks
from crewdb.duties.pool_lister import PoolLister, RootCount
from crewdb.duties.pricing.pricer import find_coverable
from crewdb.errors import InputError
from crewdb.model.facts import PoolFacts
from crewdb.options import GenerateOptions
from crewdb.results import PoolSummary
from crewdb.rules.base_knowledge import warn_of_knowledge
from crewdb.rules.rule_book import Rules, duty_rules_hash, rules_json
from crewdb.rules.stations import require_known_stations
from crewdb.store.connection import reading, writing
from crewdb.store.current import make_current
from crewdb.store.pools import (
    duty_table,
    find_pool,
    pool_summary,
    save_network,
    save_pool_facts,
)
from crewdb.store.rows import insert_batch, next_id
from crewdb.store.timetables import load_timetable
from crewdb.support.feedback import progress, warn

# Past this many duties in one part, pricing them is quicker than scanning a list of them.
LISTED_PART = 3_000_000


def generate(
    database: Path,
    timetable_id: int,
    rules: Rules,
    rules_name: str,
    options: GenerateOptions,
    force: bool,
    activate: bool = True,
) -> PoolSummary:
    began = time.monotonic()
    with reading(database) as connection:
        timetable = load_timetable(connection, timetable_id)
        known = find_pool(connection, timetable_id, duty_rules_hash(rules), options.pool)
    if timetable.kind == "matrix":
        raise InputError("An imported matrix is a pool already. Run `crewdb solve`.")
    checker = Checker(timetable, rules)
    require_known_stations(checker.stations, rules, warn)
    warn_of_knowledge(timetable.services, rules, warn)
    _ = checker.limits  # a limit that names an unknown base is refused now, not at the solve
    made_from = {"timetable_id": timetable_id, "rules_name": rules_name, "rules": rules_json(rules)}
    if known and not force:
        with writing(database) as connection:
            if activate:
                make_current(connection, pool_id=known, **made_from)
            return pool_summary(connection, known, reused=True)

    with progress("Preparing the search (slow on the first run only)", 0):
        networks = build_networks(timetable, checker.groups)
        listers = [PoolLister(network) for network in networks.parts]
        estimates = [lister.estimate() for lister in listers]
    counts = _count_if_listed(listers, estimates, options, is_chains=bool(rules.horizon_days))
    if counts is None:
        with progress("Finding a legal duty for each service", 0):
            batches = [(n, b) for n in networks.parts for b in find_coverable(n, len(timetable))[0]]
        total, found = sum(len(batch) for _, batch in batches), iter(batches)
    else:
        total, found = (
            sum(t.duties for part in counts for t in part),
            _listed(networks, listers, counts),
        )

    with writing(database, patient=True) as connection, progress("Storing duties", total) as update:
        pool_id = next_id(connection, "pools", "pool_id")
        edges = save_network(connection, pool_id, checker.stations, networks)
        stored, coverable = (
            0,
            np.array([not rules.is_in_horizon(s.start) for s in timetable.services]),
        )
        for network, batch in found:
            table = duty_table(networks, network, batch, stored + 1)
            insert_batch(connection, "duties", table, pool_id=pool_id)
            coverable[driven(batch.legs)] = True
            stored += len(batch)
            update(stored, f"{stored:,} of {total:,}")
        facts = PoolFacts(
            timetable_id=timetable_id,
            rules_name=rules_name,
            rules=rules_json(rules),
            rules_hash=duty_rules_hash(rules),
            method="price" if counts is None else "list",
            edges=edges,
            duties=stored,
            estimate=max(stored, float(f"{sum(estimates):.2g}")) if counts is None else stored,
            uncoverable=int((~coverable).sum()),
            seconds=round(time.monotonic() - began, 2),
        )
        save_pool_facts(connection, pool_id, facts)
        if activate:
            make_current(connection, pool_id=pool_id, **made_from)
        summary = pool_summary(connection, pool_id, reused=False)
    _compile_for_solving(
        networks, len(timetable), counts is not None and rules.objective == "crews"
    )
    return summary


def _count_if_listed(
    listers: list[PoolLister], estimates: list[float], options: GenerateOptions, is_chains: bool
) -> list[list[RootCount]] | None:
    """Each part's duties, counted. None where they are to be priced instead."""
    must_list = options.pool == "list" or (is_chains and options.pool == "auto")
    is_large = sum(estimates) > options.max_pool or max(estimates, default=0) > LISTED_PART
    if options.pool == "price" or (is_large and not must_list):
        return None
    counts: list[list[RootCount]] = [[] for _ in listers]
    total = done = 0
    with progress("Counting duties", sum(len(lister.roots) for lister in listers)) as update:
        for lister, counted in zip(listers, counts, strict=True):
            for count in lister.count(options.max_pool):
                counted.append(count)
                total, done = total + count.duties, done + 1
                update(done, f"{total:,}")
                if total > options.max_pool and not must_list:
                    return None
                if total > options.max_pool:
                    raise InputError(
                        f"There are more than {options.max_pool:,} legal duties (about "
                        f"{float(f'{max(total, sum(estimates)):.2g}'):,.0f}), "
                        "so nothing was stored. Use "
                        "--pool price, which needs no list; or tighten a rule; "
                        "or raise --max-pool: "
                        "a million duties take about 20 MB of disk, and 200 MB of memory to solve."
                    )
    return counts


def _listed(
    networks: Networks, listers: list[PoolLister], counts: list[list[RootCount]]
) -> Iterator[tuple[Network, DutyBatch]]:
    for network, lister, counted in zip(networks.parts, listers, counts, strict=True):
        yield from ((network, batch) for batch in lister.batches(counted))


def _compile_for_solving(networks: Networks, services: int, will_price_a_list: bool) -> None:
    """Pay for compiling now, so that it does not come out of the first solve's time limit."""
    is_first_run = depth_first.probe.stats.cache_misses  # type: ignore[attr-defined]
    if networks.parts and (is_first_run or will_price_a_list):
        from crewdb.planning.warm_up import compile_optimiser, compile_pricing

        with progress("Compiling the optimiser (slow on the first run only)", 0):
            compile_optimiser(networks.parts[0])
            if will_price_a_list:
                compile_pricing(networks.parts[0], services)

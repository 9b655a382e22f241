"""Services to edges and legal duties: all of them, or a first few where there are too many."""

import time
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from crewdb.check.checker import Checker
from crewdb.duties.batch import DutyBatch, driven
from crewdb.duties.formulas.layout import is_used
from crewdb.duties.network import Network, Networks, build_networks
from crewdb.duties.pool_lister import PoolLister, RootCount
from crewdb.duties.pricing.pieces import pieces_are_shifts
from crewdb.duties.pricing.pricer import find_coverable
from crewdb.errors import InputError
from crewdb.model.facts import PoolFacts
from crewdb.operations.change import PoolRows
from crewdb.operations.plans.pools.rows import duty_table, edge_table, in_scratch, place_table
from crewdb.options import GenerateOptions
from crewdb.planning.first_run import (
    BEAM,
    LISTING,
    OPTIMISER,
    PRICING,
    SHIFT_TABLES,
    TRIP_TABLES,
    compile_ahead,
)
from crewdb.rules.rule_book import duty_rules_hash, rules_json
from crewdb.support.feedback import progress

# Past this many duties in one part, pricing them is quicker than scanning a list of them.
LISTED_PART = 3_000_000


def find_duties(
    checker: Checker, timetable_id: int, rules_name: str, options: GenerateOptions
) -> tuple[PoolFacts, PoolRows]:
    began, timetable, rules = time.monotonic(), checker.timetable, checker.rules
    # All is compiled now, so that it does not come out of the first solve's time limit.
    compile_ahead(LISTING, OPTIMISER)
    with progress("Preparing the search"):
        networks = build_networks(timetable, checker.groups)
        listers = [PoolLister(network) for network in networks.parts]
        estimates = [lister.estimate() for lister in listers]
    counts = _count_if_listed(listers, estimates, options, is_chains=bool(rules.horizon_days))
    if counts is None or rules.objective == "crews":
        by_trips = [pieces_are_shifts(network.graph) for network in networks.parts]
        loops = [TRIP_TABLES if each else SHIFT_TABLES for each in by_trips]
        loops += [BEAM for network in networks.parts if is_used(network.graph.program)]
        compile_ahead(PRICING, *loops)
    if counts is None:
        with progress("Finding a legal duty for each service"):
            batches = [(n, b) for n in networks.parts for b in find_coverable(n, len(timetable))[0]]
        total, found = sum(len(batch) for _, batch in batches), iter(batches)
    else:
        total, found = (
            sum(t.duties for part in counts for t in part),
            _listed(networks, listers, counts),
        )

    coverable = np.array([not rules.is_in_horizon(s.start) for s in timetable.services])

    def tables() -> Iterator[pa.Table]:
        listed = 0
        with progress("Listing duties", total) as stage:
            for network, batch in found:
                yield duty_table(networks, network, batch, listed + 1)
                coverable[driven(batch.legs)] = True
                listed += len(batch)
                stage.advance(listed, f"{listed:,} of {total:,}")

    rows = PoolRows(in_scratch(tables()), edge_table(networks), place_table(checker.stations))
    facts = PoolFacts(
        timetable_id=timetable_id,
        rules_name=rules_name,
        rules=rules_json(rules),
        rules_hash=duty_rules_hash(rules),
        method="price" if counts is None else "list",
        edges=len(rows.edges or ()),
        duties=total,
        estimate=max(total, float(f"{sum(estimates):.2g}")) if counts is None else float(total),
        uncoverable=int((~coverable).sum()),
        seconds=round(time.monotonic() - began, 2),
    )
    return facts, rows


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
    with progress("Counting duties", sum(len(lister.roots) for lister in listers)) as stage:
        for lister, counted in zip(listers, counts, strict=True):
            for count in lister.count(options.max_pool):
                counted.append(count)
                total, done = total + count.duties, done + 1
                stage.advance(done, f"{total:,}")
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

"""Services to edges and every legal duty."""

import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from crewdb.duties import kernel
from crewdb.duties.edges import find_edges
from crewdb.duties.graph import Graph, build_graph, build_limits
from crewdb.duties.search import DutyBatch, DutySearch, Tally
from crewdb.errors import InputError
from crewdb.feedback import progress, warn
from crewdb.results import PoolSummary, summarise
from crewdb.rules.model import Rules, duty_rules_hash, rules_json
from crewdb.rules.stations import map_stations, require_known_stations
from crewdb.store.connection import reading, writing
from crewdb.store.current import make_current
from crewdb.store.pools import find_pool, save_network
from crewdb.store.rows import insert, insert_batch, next_id, records, stamp
from crewdb.store.timetables import load_timetable


def generate(
    database: Path,
    timetable_id: int,
    rules: Rules,
    rules_name: str,
    max_pool: int,
    force: bool,
    activate: bool = True,
) -> PoolSummary:
    began = time.monotonic()
    with reading(database) as connection:
        timetable = load_timetable(connection, timetable_id)
        known = None if force else find_pool(connection, timetable_id, duty_rules_hash(rules))
    stations = map_stations(timetable.places(), rules)
    require_known_stations(stations, rules, warn)
    made_from = {"timetable_id": timetable_id, "rules_name": rules_name, "rules": rules_json(rules)}
    if known:
        with writing(database) as connection:
            if activate:
                make_current(connection, pool_id=known, **made_from)
            return _summary(connection, known, reused=True)

    tails, heads = find_edges(timetable, stations, rules)
    graph = build_graph(timetable, stations, rules, tails, heads)
    with progress("Preparing the search (slow on the first run only)", 0):
        search = DutySearch(graph, build_limits(rules))
    tallies = _count(search, len(timetable), max_pool)
    total = sum(tally.duties for tally in tallies)

    with writing(database) as connection, progress("Listing duties", total) as update:
        pool_id = next_id(connection, "pools", "pool_id")
        save_network(connection, pool_id, stations, tails, heads)
        stored, coverable = 0, np.zeros(len(timetable), bool)
        for batch in search.batches(tallies):
            table = _duty_table(batch, stored + 1, graph, list(rules.jurisdiction_buckets))
            insert_batch(connection, "duties", table, pool_id=pool_id)
            coverable[batch.members] = True
            stored += len(batch)
            update(stored, f"{stored:,} of {total:,}")
        facts = {
            "pool_id": pool_id,
            "rules_hash": duty_rules_hash(rules),
            "edges": len(tails),
            "duties": stored,
            "uncoverable": int((~coverable).sum()),
            "is_pruned": False,
            "seconds": round(time.monotonic() - began, 2),
        }
        insert(connection, "pools", facts | made_from | stamp())
        if activate:
            make_current(connection, pool_id=pool_id, **made_from)
        summary = _summary(connection, pool_id, reused=False)
    _compile_optimiser_on_first_run()
    return summary


def _count(search: DutySearch, services: int, max_pool: int) -> list[Tally]:
    tallies, total = [], 0
    with progress("Counting duties", services) as update:
        for tally in search.count(max_pool):
            tallies.append(tally)
            total += tally.duties
            update(len(tallies), f"{total:,}")
            if total > max_pool:
                raise InputError(
                    f"There are more than {max_pool:,} legal duties: the count passed that with "
                    f"the duties of the first {len(tallies):,} of {services:,} services. Nothing "
                    "was stored. Tighten a rule (a shorter max_connection_gap_minutes, or fewer "
                    "allowed_rake_change_stations), or raise --max-pool: a million duties take "
                    "about 20 MB of disk, and 200 MB of memory to solve."
                )
    return tallies


def _duty_table(batch: DutyBatch, first_candidate: int, graph: Graph, bases: list[str]) -> pa.Table:
    # A duty that is legal under several bases goes to the first of them.
    first_base = np.log2(batch.bases & -batch.bases).astype(np.int32)
    offsets = batch.offsets.astype(np.int32)
    return pa.table(
        {
            "candidate": np.arange(first_candidate, first_candidate + len(batch)),
            "base": pa.array([*bases, None], pa.string()).take(first_base),
            "sign_on_seconds": graph.start[batch.members[offsets[:-1]]],
            "sign_off_seconds": graph.end[batch.members[offsets[1:] - 1]],
            "driving_seconds": batch.driving,
            "break_seconds": batch.breaks,
            "cost": np.ones(len(batch)),
            "service_nos": pa.ListArray.from_arrays(offsets, batch.members),
        }
    )


def _summary(connection: Connection, pool_id: int, reused: bool) -> PoolSummary:
    [row] = records(connection, "FROM store.pools WHERE pool_id = ?", pool_id)
    return summarise(PoolSummary, row, reused=reused)


def _compile_optimiser_on_first_run() -> None:
    """Pay for compiling now, so that it does not come out of the first solve's time limit."""
    if kernel.walk.stats.cache_misses:  # type: ignore[attr-defined]
        from crewdb.optimize.solver import warm_up

        with progress("Compiling the optimiser (first run only)", 0):
            warm_up()

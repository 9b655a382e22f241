"""The inputs of a solve: reads the planner's restrictions, and narrows the pool to them."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from duckdb import DuckDBPyConnection as Connection

from crewdb.check.checker import Checker
from crewdb.duties.batch import DutyBatch, decode, driven
from crewdb.duties.network import Network, Networks, build_networks
from crewdb.duties.pricing.pricer import find_coverable
from crewdb.errors import InputError
from crewdb.files.duties import read_duties, split_service_ids
from crewdb.model.instructions import Instruction, Kind
from crewdb.model.plan import FIRST_CANDIDATE_ID, Duty, Leg
from crewdb.model.timetable import Timetable
from crewdb.options import DutyName, SolveOptions
from crewdb.planning.decomposition import subproblems
from crewdb.planning.duty_columns import DutyFilter
from crewdb.planning.phases import SubproblemResult
from crewdb.planning.planner import Planner
from crewdb.planning.restrictions import Restrictions, read_restrictions
from crewdb.planning.standby_duties import standby_duties
from crewdb.planning.subproblem import Subproblem
from crewdb.rules.rule_book import Rules
from crewdb.store.connection import reading
from crewdb.store.current import Current
from crewdb.store.plans import load_duties, resolve_plan
from crewdb.store.pools import StoredMatrix
from crewdb.store.rows import Record, record
from crewdb.store.where_filter import WhereFilter, candidates_where
from crewdb.support.arrays import Flags
from crewdb.support.feedback import warn
from crewdb.support.wording import counted

FOUND_DUTIES_STORED = 2_000


def prepare_solve(
    database: Path,
    inputs: Current,
    timetable: Timetable,
    stored: StoredMatrix,
    method: str,
    options: SolveOptions,
    kept: Sequence[Duty],
    change_price: float,
    instructions: Sequence[Instruction],
) -> tuple[Planner, list[Subproblem]]:
    checker = Checker(timetable, Rules.model_validate_json(inputs.rules or "{}"), options.cover)
    with reading(database) as connection:
        meets_where = candidates_where(connection, options.where) if options.where else None
        given = kept or _start_duties(connection, options.start, timetable)
    restrictions = read_restrictions([i for i in instructions if not i.broken], checker)
    networks = build_networks(timetable, checker.groups)
    coverable = _covered(stored, len(timetable))
    restrictions.require_edges(networks, timetable)

    if method == "list" and meets_where is not None:
        stored = stored.where(np.isin(stored.candidates, meets_where))
    if method == "list" and restrictions.restricts:
        stored = stored.where(restrictions.allows(stored.offsets, stored.legs))
    allowed = _covered(stored, len(timetable))
    if restrictions.forced_links or restrictions.forbidden_links:
        networks = restrictions.imposed_on(networks)
        if method == "price":
            allowed = np.any([find_coverable(n, len(timetable))[1] for n in networks.parts], axis=0)

    taken = {service_id for check in restrictions.locked for service_id in check.service_ids}
    fixed = restrictions.locked + standby_duties(checker, taken)
    planner = Planner(checker, networks, fixed, coverable, allowed, options.cover)
    usable = [
        _as_pooled(d, options)
        for d in given
        if d.legs and not d.standby and all(i in timetable for i in d.service_ids)
    ]
    start = [check for duty in usable if (check := checker.check_stored(duty)).legal]
    if options.start and (dropped := sum(not d.standby for d in given) - len(start)):
        warn(
            f"{counted(dropped, 'duty')} of {options.start} cannot be used: "
            "run `crewdb check` on it."
        )
    duty_filter = _duty_filter(timetable, networks, restrictions, options.where)
    # What a duty asks of its base's crews changes as the plan does, so crews are always priced.
    is_listed = method == "list" and checker.rules.objective != "crews"
    listed = stored if is_listed else None
    return planner, subproblems(planner, listed, duty_filter, start, change_price)


def given_instructions(
    connection: Connection, inputs: Current, timetable: Timetable, options: SolveOptions
) -> list[Instruction]:
    own = (
        load_duties(connection, inputs.plan_id)
        if inputs.plan_id and (options.lock or options.forbid)
        else []
    )

    def duty(name: DutyName) -> Duty:
        if isinstance(name, int):
            return _numbered_duty(connection, inputs, timetable, own, name)
        words = [name] if isinstance(name, str) else [*map(str, name)]
        if found := [d for d in own if [d.name] == words and words[0] not in timetable]:
            return found[0]
        return Duty(0, tuple(Leg(i) for text in words for i in split_service_ids(text, timetable)))

    duties: dict[Kind, Sequence[DutyName]] = {"lock": options.lock, "forbid": options.forbid}
    pairs: dict[Kind, Sequence[tuple[str, str]]] = {
        "connect": options.connect,
        "disconnect": options.disconnect,
    }
    return [
        Instruction(kind, named.legs, named.base)
        for kind, names in duties.items()
        for named in map(duty, names)
        if not (named.standby and kind == "lock")  # every plan has those
    ] + [
        Instruction(kind, tuple(Leg(str(i)) for i in pair))
        for kind, chosen in pairs.items()
        for pair in chosen
    ]


def found_duties(
    planner: Planner, parts: Sequence[Subproblem], results: Sequence[SubproblemResult]
) -> list[Record]:
    """The plan's duties and the best alternatives that pricing found, as rows of the pool."""
    rows = []
    for number, (part, result) in enumerate(zip(parts, results, strict=True)):
        seen, row_count = result.found, len(part.demand)
        reduced = seen.reduced_costs(
            result.outcome.duals[:row_count], np.zeros(len(part.class_sizes))
        )
        best = seen.best_for_each_row(reduced, np.inf, 2, row_count)[
            : FOUND_DUTIES_STORED // len(parts)
        ]
        columns = result.outcome.solution.columns + seen.take(best)
        for column in range(len(columns)):
            legs, group = (
                decode(columns.label(column), planner.checker.timetable),
                int(columns.groups[column]),
            )
            duty = planner.checker.check_duty(legs, base=planner.networks.classes[group].base)
            if duty.legal:
                rows.append(
                    {
                        "part": number,
                        "class_no": group,
                        "base": duty.base,
                        "sign_on_seconds": duty.sign_on,
                        "sign_off_seconds": duty.sign_off,
                        "driving_seconds": duty.driving_seconds,
                        "break_seconds": duty.break_seconds,
                        "shifts": len(duty.shifts),
                        "cost": duty.cost,
                        "legs": columns.label(column).tolist(),
                    }
                )
    return rows


def _covered(stored: StoredMatrix, services: int) -> Flags:
    covered = np.zeros(services, bool)
    covered[driven(stored.legs)] = True
    return covered


def _as_pooled(duty: Duty, options: SolveOptions) -> Duty:
    """With --cover, a crew that rides had a duty of the pool in which it drives."""
    if not options.cover:
        return duty
    return replace(duty, legs=tuple(leg._replace(role="drive") for leg in duty.legs))


def _duty_filter(
    timetable: Timetable, networks: Networks, restrictions: Restrictions, where: str | None
) -> DutyFilter | None:
    if not where and not restrictions.restricts:
        return None
    by_sql = WhereFilter(timetable, networks, where) if where else None

    def duty_filter(network: Network, batch: DutyBatch) -> Flags:
        allowed = restrictions.allows(batch.offsets, batch.legs)
        return allowed & by_sql(network, batch) if by_sql else allowed

    return duty_filter


def _numbered_duty(
    connection: Connection, inputs: Current, timetable: Timetable, own: Sequence[Duty], number: int
) -> Duty:
    if found := [duty for duty in own if duty.duty_id == number]:
        return found[0]
    sql = "SELECT base, legs FROM store.duties WHERE pool_id = ? AND candidate = ?"
    if row := record(connection, sql, inputs.pool_id, number - FIRST_CANDIDATE_ID):
        return Duty(number, tuple(decode(np.array(row["legs"]), timetable)), row["base"])
    raise InputError(f"There is no duty {number} in the current plan or pool.")


def _start_duties(
    connection: Connection, start: int | str | os.PathLike[str] | None, timetable: Timetable
) -> list[Duty]:
    if start is None:
        return []
    if isinstance(start, os.PathLike) or (isinstance(start, str) and Path(start).suffix):
        return read_duties(Path(start), timetable)
    return load_duties(connection, resolve_plan(connection, start))

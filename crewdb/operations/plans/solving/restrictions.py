"""The inputs of a solve: reads the planner's restrictions, and narrows the pool to them."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from crewdb.check.checker import Checker
from crewdb.duties.batch import DutyBatch, decode, driven
from crewdb.duties.network import Network, build_networks
from crewdb.duties.pricing.pricer import find_coverable
from crewdb.errors import InputError
from crewdb.files.duties import read_duties, split_service_ids
from crewdb.model.instructions import Instruction, Kind
from crewdb.model.plan import FIRST_CANDIDATE_ID, Duty, Leg
from crewdb.model.timetable import Timetable
from crewdb.operations.change import Change, Record
from crewdb.operations.plans.pools.generate import PlanInputs, candidates_where
from crewdb.operations.plans.solving.where_filter import WhereFilter
from crewdb.operations.state import State
from crewdb.options import DutyName, SolveOptions
from crewdb.planning.decomposition import knowing, subproblems
from crewdb.planning.duty_columns import DutyFilter
from crewdb.planning.phases import SubproblemResult
from crewdb.planning.planner import Planner
from crewdb.planning.pool_matrix import PoolMatrix
from crewdb.planning.restrictions import Restrictions, read_restrictions
from crewdb.planning.standby_duties import standby_duties
from crewdb.planning.subproblem import Subproblem
from crewdb.rules.rule_book import rules_of
from crewdb.support.arrays import Flags
from crewdb.support.feedback import warn
from crewdb.support.wording import counted

FOUND_DUTIES_STORED = 2_000


def prepare_solve(
    change: Change,
    inputs: PlanInputs,
    timetable: Timetable,
    stored: PoolMatrix,
    method: str,
    options: SolveOptions,
    kept: Sequence[Duty],
    change_price: float,
    instructions: Sequence[Instruction],
) -> tuple[Planner, list[Subproblem]]:
    checker = Checker(timetable, rules_of(inputs.rules), options.cover)
    given = kept or _start_duties(change, options.start, timetable)
    restrictions = read_restrictions([i for i in instructions if not i.broken], checker)
    networks = build_networks(timetable, checker.groups)
    if options.cover and any(network.roles_matter for network in networks.parts):
        raise InputError(
            "--cover has a second crew ride where it was to drive, and the rules' formulas tell "
            "the two apart. Use --set riding=true instead, or write minutes for driving."
        )
    coverable = _covered(stored, len(timetable))
    restrictions.require_edges(networks, timetable)

    by_sql = None
    if options.where:
        meets = np.isin(stored.candidates, candidates_where(change, inputs, options.where))
        condition = change.sql_condition(timetable, options.where)
        by_sql = WhereFilter(networks, condition, stored, meets)
        stored = stored.where(meets)
    if restrictions.restricts:
        stored = stored.where(restrictions.allows(stored.offsets, stored.legs))
    allowed = _covered(stored, len(timetable)) if method == "list" else coverable
    if restrictions.forced_links or restrictions.forbidden_links:
        networks = restrictions.imposed_on(networks)
        if method == "price":
            allowed = np.any([find_coverable(n, len(timetable))[1] for n in networks.parts], axis=0)

    taken = {service_id for check in restrictions.locked for service_id in check.service_ids}
    fixed = restrictions.locked + standby_duties(checker, taken)
    planner = Planner(checker, networks, fixed, coverable, allowed, options.cover)
    usable = [
        _as_pooled(replace(d, own_times=None), options)
        for d in given
        if d.legs and not d.standby and all(i in timetable for i in d.service_ids)
    ]
    strict = checker.for_planning()
    start = [check for duty in usable if (check := strict.check_stored(duty)).legal]
    if options.start and (
        dropped := sum(bool(d.legs and not d.standby) for d in given) - len(start)
    ):
        warn(
            f"{counted(dropped, 'duty')} of {options.start} cannot be used: "
            "run `crewdb check` on it.",
            "input_unused",
        )
    duty_filter = _duty_filter(restrictions, by_sql)
    # What a duty asks of its base's crews changes as the plan does, so crews are always priced.
    buys_crews = checker.rules.objective == "crews"
    listed = stored if method == "list" and not buys_crews else None
    parts = subproblems(planner, listed, duty_filter, start, change_price)
    goes_on = options.resume and not (duty_filter or instructions)
    # Pricing seldom comes across the few duties that a condition may allow.
    if method != "list" and not buys_crews and (goes_on or by_sql):
        parts = knowing(parts, stored)
    return planner, [replace(part, resumes=options.resume) for part in parts]


def given_instructions(
    state: State,
    plan_id: int | None,
    pool_id: int | None,
    timetable: Timetable,
    options: SolveOptions,
) -> list[Instruction]:
    """A duty's number or name is that in the plan, or else in the pool."""
    own = state.plans[plan_id].plan.duties if plan_id and (options.lock or options.forbid) else []

    def duty(name: DutyName) -> Duty:
        if isinstance(name, int):
            return _numbered_duty(state, pool_id, timetable, own, name)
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
            duty = planner.checker.check_found(legs, planner.networks.classes[group])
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


def _covered(stored: PoolMatrix, services: int) -> Flags:
    covered = np.zeros(services, bool)
    covered[driven(stored.legs)] = True
    return covered


def _as_pooled(duty: Duty, options: SolveOptions) -> Duty:
    """With --cover, a crew that rides had a duty of the pool in which it drives."""
    if not options.cover:
        return duty
    return replace(duty, legs=tuple(leg._replace(role="drive") for leg in duty.legs))


def _duty_filter(restrictions: Restrictions, by_sql: WhereFilter | None) -> DutyFilter | None:
    if not by_sql and not restrictions.restricts:
        return None

    def duty_filter(network: Network, batch: DutyBatch) -> Flags:
        allowed = restrictions.allows(batch.offsets, batch.legs)
        return allowed & by_sql(network, batch) if by_sql else allowed

    return duty_filter


def _numbered_duty(
    state: State, pool_id: int | None, timetable: Timetable, own: Sequence[Duty], number: int
) -> Duty:
    if found := [duty for duty in own if duty.duty_id == number]:
        return found[0]
    if (
        pool_id
        and state.pools
        and (pooled := state.pools.duty(pool_id, number - FIRST_CANDIDATE_ID))
    ):
        base, legs = pooled
        return Duty(number, tuple(decode(np.array(legs), timetable)), base)
    raise InputError(f"There is no duty {number} in the current plan or pool.")


def _start_duties(
    state: State, start: int | str | os.PathLike[str] | None, timetable: Timetable
) -> list[Duty]:
    if start is None:
        return []
    if isinstance(start, os.PathLike) or (isinstance(start, str) and Path(start).suffix):
        return read_duties(Path(start), timetable).duties
    return state.plans[state.find_plan(start)].plan.duties

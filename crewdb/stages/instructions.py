"""Standing instructions: giving and lifting them, and handing them on from plan to plan."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from crewdb.check.checker import Checker
from crewdb.duties.network import build_networks
from crewdb.errors import InputError
from crewdb.model.instructions import NOT_APPLIED, Instruction
from crewdb.model.service_matching import likeness, match_services, successors
from crewdb.model.timetable import Timetable
from crewdb.options import SolveOptions
from crewdb.planning.restrictions import read_restrictions
from crewdb.results import QueryResult
from crewdb.rules.rule_book import Rules
from crewdb.stages.solve_inputs import given_instructions
from crewdb.store.connection import reading, writing
from crewdb.store.current import Current, read_current
from crewdb.store.days import plan_for
from crewdb.store.instructions import lift_instruction, load_instructions, save_instructions
from crewdb.store.plans import StoredPlan, load_plan
from crewdb.store.queries import run_named
from crewdb.store.timetables import load_timetable
from crewdb.support.feedback import warn

# A plain solve takes over the instructions of a plan whose timetable is at least this like its own.
SAME_DAY_LIKENESS = 0.8


def instruct(
    database: Path, given: SolveOptions, lift: Sequence[int], day_type: str | None
) -> QueryResult:
    """Of `given`, only the locks, forbidden duties and connections are read."""
    with reading(database) as connection:
        current = read_current(connection)
        plan_id = plan_for(connection, day_type).plan_id if day_type else current.require("plan_id")
        stored = load_plan(connection, plan_id)
        inputs = Current(pool_id=stored.facts.pool_id, plan_id=plan_id)
        added = given_instructions(connection, inputs, stored.timetable, given)
        standing = load_instructions(connection, plan_id)
        known = {
            n for (n,) in connection.execute("SELECT instruction FROM instructions").fetchall()
        }
    if unknown := set(lift) - known:
        raise InputError(f"There is no instruction {min(unknown)}. `crewdb instruct` lists them.")
    same = {(each.kind, each.service_ids) for each in added}
    standing = [i for i in standing if i.number not in lift and (i.kind, i.service_ids) not in same]
    if added:
        checker = Checker(stored.timetable, stored.rules, stored.cover)
        _require_possible(
            [*(i for i in standing if i.broken in (None, NOT_APPLIED)), *added], checker
        )
        standing += [_as_kept(replace(each, given_to="instruct"), stored) for each in added]
    if added or lift:
        with writing(database) as connection:
            for number in lift:
                lift_instruction(connection, number)
            save_instructions(connection, plan_id, standing)
    return run_named(database, "instructions")


def handed_on(
    standing: Sequence[Instruction], old: Timetable, new: Timetable, rules: Rules
) -> list[Instruction]:
    """In terms of a new timetable. Those that cannot hold there are marked, and reported."""
    if not standing:
        return []
    new_id, checker = successors(match_services(old, new)), Checker(new, rules)
    # A service that was cancelled earlier may have come back.
    new_id |= {i: i for each in standing for i in each.service_ids if i not in old and i in new}
    result: list[Instruction] = []
    for before in standing:
        legs = (
            leg._replace(service_id=new_id.get(leg.service_id, leg.service_id))
            for leg in before.legs
        )
        after = replace(before, legs=tuple(legs), broken=None)
        try:
            if gone := [i for i in before.service_ids if i not in new_id]:
                raise InputError(f"service {gone[0]} no longer runs")
            _require_possible([*(i for i in result if not i.broken), after], checker, after)
        except InputError as error:
            after = replace(after, broken=str(error).rstrip("."))
            warn(
                f"Instruction {after} cannot hold: {after.broken}. "
                f"`crewdb instruct --lift {after.number}` ends it."
            )
        result.append(after)
    return result


def standing_for_solve(database: Path, inputs: Current) -> list[Instruction]:
    """Those given to `instruct` for the day that the current timetable is a version of."""
    with reading(database) as connection:
        sql = (
            "SELECT DISTINCT plan_id FROM instructions WHERE given_to = 'instruct' ORDER BY 1 DESC"
        )
        if not (plans := [load_plan(connection, p) for (p,) in connection.execute(sql).fetchall()]):
            return []
        timetable = load_timetable(connection, inputs.timetable_id)
        score, _, nearest = max((likeness(p.timetable, timetable), p.plan_id, p) for p in plans)
        standing = (
            load_instructions(connection, nearest.plan_id) if score >= SAME_DAY_LIKENESS else []
        )
    lasting = [each for each in standing if each.given_to == "instruct"]
    return handed_on(
        lasting, nearest.timetable, timetable, Rules.model_validate_json(inputs.rules or "{}")
    )


def restored_with(database: Path, replaced: StoredPlan, restored: StoredPlan) -> list[Instruction]:
    """A restored plan's own instructions, and those given since."""
    with reading(database) as connection:
        own, later = (load_instructions(connection, p.plan_id) for p in (restored, replaced))
    numbers = {each.number for each in own}
    later = [each for each in later if each.given_to == "instruct" and each.number not in numbers]
    taken = handed_on(later, replaced.timetable, restored.timetable, restored.rules)
    return own + [each if each.broken else _as_kept(each, restored) for each in taken]


def _as_kept(instruction: Instruction, stored: StoredPlan) -> Instruction:
    if instruction.is_kept_by(stored.plan.duties):
        return instruction
    warn(f"{instruction.kind} {' '.join(instruction.service_ids)}: {NOT_APPLIED}.")
    return replace(instruction, broken=NOT_APPLIED)


def _require_possible(
    together: Sequence[Instruction], checker: Checker, new: Instruction | None = None
) -> None:
    restrictions = read_restrictions(together, checker)
    if restrictions.forced_links and (new is None or new.kind == "connect"):
        networks = build_networks(checker.timetable, checker.groups)
        restrictions.require_edges(networks, checker.timetable)

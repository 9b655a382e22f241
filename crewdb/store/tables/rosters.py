"""Stores and loads rosters."""

import json
from collections.abc import Callable
from dataclasses import fields
from itertools import count, groupby

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.facts import RosterFacts, RosterRequest
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.planning.stored_plan import StoredPlan
from crewdb.roster.requirement import crew_requirement, unplaced_turns
from crewdb.roster.week import make_turn, spare_in_cycle
from crewdb.rules.rule_book import rules_of
from crewdb.store.rows import Record, insert, insert_many, records, stamp
from crewdb.support.garbage import collection_paused


def save_roster(connection: Connection, roster_id: int, roster: Roster, facts: RosterFacts) -> None:
    rules = rules_of(facts.rules).roster
    totals = {"roster_id": roster_id, "unplaced": unplaced_turns(roster, rules)}
    columns = vars(facts) | {"settings": json.dumps(vars(facts.settings))}
    insert(connection, "rosters", totals | columns | stamp())
    bases = [
        {"base": base, "lower_bound": bound} | crew_requirement(roster, base, rules)._asdict()
        for base, bound in roster.bounds.items()
    ]
    days = [
        {"base": cycle.base, "cycle": number, "day": day} | _turn_columns(turn)
        for number, cycle in enumerate(roster.cycles, start=1)
        for day, turn in enumerate(cycle.days, start=1)
    ]
    left_out = [
        {"plan_id": t.plan_id, "duty_id": t.duty_id, "weekday_no": t.weekday, "reason": reason}
        for t, reason in roster.out_of_rotation.items()
    ]
    insert_many(connection, "roster_bases", bases, roster_id=roster_id)
    insert_many(connection, "roster_days", days, roster_id=roster_id)
    insert_many(connection, "roster_left_out", left_out, roster_id=roster_id)


def load_roster_facts(connection: Connection) -> dict[int, RosterFacts]:
    rows = records(connection, "FROM store.rosters ORDER BY roster_id")
    return {row["roster_id"]: _facts(row) for row in rows}


@collection_paused()
def load_roster(
    connection: Connection,
    roster_id: int,
    facts: RosterFacts,
    plan_of: Callable[[int], StoredPlan],
) -> Roster:
    plan_ids, rules = filter(None, {facts.plan_id, *facts.settings.plan_ids}), rules_of(facts.rules)
    by_id = {
        (plan_id, duty.duty_id): duty
        for plan_id in plan_ids
        for duty in plan_of(plan_id).duties_under(rules)
    }
    has_weekdays, spares = facts.week_days == 7, count(1)

    def rows(table: str, order: str) -> list[Record]:
        sql = f"FROM store.{table} WHERE roster_id = ? ORDER BY {order}"
        return records(connection, sql, roster_id)

    def turn(row: Record, weekday: int | None) -> Turn:
        duty = by_id[row["plan_id"], row["duty_id"]]
        return make_turn(row["plan_id"], duty, weekday if has_weekdays else None, rules)

    def cell(row: Record) -> Turn | None:
        if row["is_spare"]:
            times = row["sign_on_seconds"], row["sign_off_seconds"]
            return spare_in_cycle(next(spares), row["day"] - 1, row["base"], times, rules)
        return turn(row, (row["day"] - 1) % 7) if row["plan_id"] and row["duty_id"] else None

    by_cycle = groupby(rows("roster_days", "cycle, day"), lambda d: (d["cycle"], d["base"]))
    cycles = [Cycle(base, tuple(map(cell, days))) for (_, base), days in by_cycle]
    left_out = {turn(r, r["weekday_no"]): r["reason"] for r in rows("roster_left_out", "duty_id")}
    bounds = {row["base"]: row["lower_bound"] for row in rows("roster_bases", "base")}
    return Roster(cycles, left_out, bounds)


def _facts(row: Record) -> RosterFacts:
    settings = json.loads(row["settings"])
    settings["duty_days"] = {int(duty): days for duty, days in settings["duty_days"].items()}
    row |= {"settings": RosterRequest(**settings), "is_whole_week": bool(row["is_whole_week"])}
    return RosterFacts(**{each.name: row[each.name] for each in fields(RosterFacts)})


def _turn_columns(turn: Turn | None) -> Record:
    duty = turn if turn and not turn.is_spare else None
    return {
        "plan_id": duty and duty.plan_id,
        "duty_id": duty and duty.duty_id,
        "is_spare": bool(turn and turn.is_spare),
        "kinds": turn and list(turn.kinds),
        "sign_on_seconds": turn and turn.sign_on,
        "sign_off_seconds": turn and turn.sign_off,
        "working_seconds": turn and turn.working,
    }

"""Stores and loads rosters."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from itertools import groupby

from duckdb import DuckDBPyConnection as Connection

from crewdb.model.facts import PlanFacts, RosterFacts, RosterRequest
from crewdb.model.plan import Duty
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.results import DatesSummary, RosterSummary, summarise
from crewdb.roster.week import Week, make_turn, week_turns
from crewdb.rules.roster_settings import RosterRules
from crewdb.rules.rule_book import Rules, duty_rules_hash, rules_json
from crewdb.store.plans import load_duties, plan_facts
from crewdb.store.rows import Record, insert, insert_many, next_id, records, scalar, stamp


@dataclass(frozen=True)
class StoredRoster:
    roster_id: int
    facts: RosterFacts
    roster: Roster
    turns: list[Turn]  # all the work of its week
    rules: Rules


def save_roster(
    connection: Connection, roster: Roster, rules: RosterRules, facts: RosterFacts
) -> int:
    roster_id = next_id(connection, "rosters", "roster_id")
    unplaced = sum(not set(t.kinds) & set(rules.out_of_rotation) for t in roster.out_of_rotation)
    is_whole_week = _plan_bound_holds(plan_facts(connection, facts.plan_id), roster, facts)
    totals = {"roster_id": roster_id, "unplaced": unplaced, "is_whole_week": is_whole_week}
    columns = vars(facts) | {"settings": _settings_json(facts.settings)}
    insert(connection, "rosters", totals | columns | stamp())
    bases = [
        {"base": base, "lower_bound": bound} | _requirement(roster, base, rules)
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
    return roster_id


def find_roster(
    connection: Connection, plan_id: int, rules: Rules, settings: RosterRequest
) -> int | None:
    """The latest roster that was made to its end from these very inputs."""
    found: int | None = scalar(
        connection,
        "SELECT max(roster_id) FROM store.rosters WHERE plan_id = ? AND rules = ? AND settings = ? "
        "AND stopped_by <> 'interrupted'",
        *(plan_id, rules_json(rules), _settings_json(settings)),
    )
    return found


def roster_facts(connection: Connection, roster_id: int) -> RosterFacts:
    [row] = records(connection, "FROM store.rosters WHERE roster_id = ?", roster_id)
    settings = json.loads(row["settings"])
    settings["duty_days"] = {int(duty): days for duty, days in settings["duty_days"].items()}
    row["settings"] = RosterRequest(**settings)
    return RosterFacts(**{each.name: row[each.name] for each in fields(RosterFacts)})


def roster_summary(
    connection: Connection, roster_id: int, reused: bool, dates: DatesSummary | None
) -> RosterSummary:
    [row] = records(connection, "FROM rosters WHERE roster_id = ?", roster_id)
    return summarise(
        RosterSummary,
        row,
        reused=reused,
        staff_shortfall=scalar(connection, "SELECT sum(shortfall)::INTEGER FROM staff_summary"),
        open_duties=dates.open_duties if dates else 0,
        dates=dates,
    )


def load_roster(
    connection: Connection,
    roster_id: int,
    rules: Rules | None = None,
    duties_of: Callable[[int], Sequence[Duty]] | None = None,
) -> StoredRoster:
    """With `rules`, the duties' kinds are those under these rules and not the stored ones."""
    facts = roster_facts(connection, roster_id)
    rules = rules or Rules.model_validate_json(facts.rules)
    week = Week(facts.settings.plan_ids, facts.settings.duty_days)
    duties_of = duties_of or partial(load_duties, connection)
    duties = {p: duties_of(p) for p in {facts.plan_id, *week.plan_ids} if p}
    by_id = {(plan_id, duty.duty_id): duty for plan_id, plan in duties.items() for duty in plan}
    has_weekdays = facts.week_days == 7

    def rows(table: str, order: str) -> list[Record]:
        sql = f"FROM store.{table} WHERE roster_id = ? ORDER BY {order}"
        return records(connection, sql, roster_id)

    def turn(row: Record, weekday: int | None) -> Turn:
        duty = by_id[row["plan_id"], row["duty_id"]]
        return make_turn(row["plan_id"], duty, weekday if has_weekdays else None, rules)

    cycles = [
        Cycle(
            base,
            tuple(
                turn(d, (d["day"] - 1) % 7) if d["plan_id"] and d["duty_id"] else None for d in days
            ),
        )
        for (_, base), days in groupby(
            rows("roster_days", "cycle, day"), lambda d: (d["cycle"], d["base"])
        )
    ]
    left_out = {turn(r, r["weekday_no"]): r["reason"] for r in rows("roster_left_out", "duty_id")}
    bounds = {row["base"]: row["lower_bound"] for row in rows("roster_bases", "base")}
    turns = week_turns(week, duties, facts.plan_id, rules)
    return StoredRoster(roster_id, facts, Roster(cycles, left_out, bounds), turns, rules)


def _plan_bound_holds(plan: PlanFacts, roster: Roster, facts: RosterFacts) -> bool:
    """Whether the plan's bound on crews may stand in the views for the roster's own."""
    planned_under, rules = map(Rules.model_validate_json, (plan.rules, facts.rules))
    crews = sum(len(cycle.crew_offsets(facts.week_days)) for cycle in roster.cycles)
    return (
        set(facts.settings.plan_ids) == {facts.plan_id}
        and not (facts.settings.duty_days or roster.out_of_rotation)
        and duty_rules_hash(planned_under) == duty_rules_hash(rules)
        and all(limit in rules.roster.limits for limit in planned_under.roster.limits)
        and (plan.claim.crew_bound or 0) <= crews
    )


def _settings_json(settings: RosterRequest) -> str:
    return json.dumps(vars(settings))


def _requirement(roster: Roster, base: str | None, rules: RosterRules) -> Record:
    """Each allowance is rounded up to whole people."""

    def share(people: int, percent: float) -> int:
        return math.ceil(people * percent / 100 - 1e-9)

    crews = sum(len(c.crew_offsets(rules.week_days)) for c in roster.cycles if c.base == base)
    delays = share(crews, rules.delay_allowance_percent)
    return {
        "crews": crews,
        "for_delays": delays,
        "for_leave": share(crews + delays, rules.leave_allowance_percent),
        "for_contingencies": share(crews + delays, rules.contingency_allowance_percent),
    }


def _turn_columns(turn: Turn | None) -> Record:
    return {
        "plan_id": turn and turn.plan_id,
        "duty_id": turn and turn.duty_id,
        "kinds": turn and list(turn.kinds),
        "sign_on_seconds": turn and turn.sign_on,
        "sign_off_seconds": turn and turn.sign_off,
        "working_seconds": turn and turn.working,
    }

"""A plan to a roster, and people and dates on it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.baselines.three_pass_links import three_pass_cycles
from crewdb.check.rosters import check_roster
from crewdb.errors import InputError
from crewdb.files.staff import read_staff
from crewdb.model.clock import parse_weekdays
from crewdb.model.facts import RosterFacts, RosterRequest, StaffingFacts
from crewdb.model.plan import Duty
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.model.staff import Person
from crewdb.options import RosterOptions
from crewdb.results import RosterSummary
from crewdb.roster.links import Earlier, compile_rostering, link
from crewdb.roster.week import Week, week_turns
from crewdb.rules.loader import RulesSource, named_rules
from crewdb.rules.roster_settings import RosterRules
from crewdb.rules.rule_book import Rules, duty_rules_hash, rules_json
from crewdb.staffing.dates import DateAssigner, give_places
from crewdb.stages.check import reasons_not_to_roster
from crewdb.stages.in_force import Overrides, load_current
from crewdb.store.connection import reading, writing
from crewdb.store.current import make_current, read_current
from crewdb.store.plans import load_duties, load_plan, plan_facts, resolve_plan
from crewdb.store.rosters import find_roster, load_roster, roster_summary, save_roster
from crewdb.store.staffings import Staffing, load_staffing, save_staffing
from crewdb.support.budget import Budget
from crewdb.support.feedback import progress, warn
from crewdb.support.wording import listed

# Stands for a plan's number until it is stored.
UNSTORED_PLAN_ID = -1
_NEEDS_A_START = "A dated roster needs its first date: add --start YYYY-MM-DD."


@dataclass(frozen=True)
class LinkedRoster:
    """A finished roster that is not stored yet, unless `roster_id` says that it was before."""

    roster: Roster
    rules: Rules
    facts: RosterFacts
    roster_id: int | None = None
    staffing: Staffing | None = None

    def renumbered(self, old: int, plan_id: int) -> "LinkedRoster":
        """The same roster, once its plan has been stored and has its number."""

        def moved(turn: Turn) -> Turn:
            return replace(turn, plan_id=plan_id) if turn.plan_id == old else turn

        cycles = [Cycle(c.base, tuple(t and moved(t) for t in c.days)) for c in self.roster.cycles]
        left_out = {moved(turn): why for turn, why in self.roster.out_of_rotation.items()}
        plan_ids = [plan_id if p == old else p for p in self.facts.settings.plan_ids]
        staffing = self.staffing and replace(
            self.staffing,
            assignments=[
                a._replace(turn=a.turn and moved(a.turn)) for a in self.staffing.assignments
            ],
        )
        settings = replace(self.facts.settings, plan_ids=plan_ids)
        facts = replace(self.facts, plan_id=plan_id, settings=settings)
        return LinkedRoster(
            Roster(cycles, left_out, self.roster.bounds), self.rules, facts, None, staffing
        )


def roster_current_plan(
    database: Path,
    source: RulesSource | None,
    overrides: Overrides,
    options: RosterOptions,
    force: bool,
) -> RosterSummary:
    current = load_current(database)
    plan_id = current.require("plan_id")
    rules, rules_name = named_rules(source, overrides, current)
    with reading(database) as connection:
        duties = load_duties(connection, plan_id)
    linked = make_roster(database, plan_id, duties, rules, rules_name, options, force)
    with writing(database, patient=True) as connection:
        return store_roster(connection, linked)


def assign_dates(database: Path, options: RosterOptions) -> RosterSummary:
    """Put people and dates on the current roster, and leave its cycles as they are."""
    if options.start is None:
        raise InputError(_NEEDS_A_START)
    roster_id = load_current(database).require("roster_id")
    with reading(database) as connection:
        stored = load_roster(connection, roster_id)
        staffing_id = read_current(connection).staffing_id
        before = load_staffing(connection, staffing_id, stored.rules) if staffing_id else None
    people = _people(options, before, {turn.base for turn in stored.turns})
    staffing = _put_on_dates(stored.roster, people, stored.rules, options, before)
    with writing(database, patient=True) as connection:
        make_current(connection, staffing_id=save_staffing(connection, staffing, roster_id))
        return roster_summary(connection, roster_id, reused=True)


def make_roster(
    database: Path,
    plan_id: int,
    duties: Sequence[Duty],
    rules: Rules,
    rules_name: str,
    options: RosterOptions,
    force: bool,
    earlier: Earlier | None = None,
) -> LinkedRoster:
    if rules.horizon_days:
        raise InputError(
            "Chains within a horizon do not repeat, so they cannot be rostered. Unset horizon_days."
        )
    with progress("Preparing to roster (slow on the first run only)", 0):
        compile_rostering()
    began, budget = time.monotonic(), Budget.of(options.time_limit)
    if rules.roster == RosterRules():
        warn("The rules have no [roster] settings, so the roster has no rest days.")
    # A plan that is not stored yet must not be lost to a busy file.
    with reading(database, patient=plan_id == UNSTORED_PLAN_ID) as connection:
        named = {day: plan for days, plan in options.on.items() for day in _weekdays(days)}
        fixed = {d: None if p is None else resolve_plan(connection, p) for d, p in named.items()}
        duty_days = {int(duty): _weekdays(days) for duty, days in options.only.items()}
        week = Week([fixed.get(day, plan_id) for day in range(7)], duty_days)
        plans = {p: load_duties(connection, p) for p in set(fixed.values()) if p} | {
            plan_id: duties
        }
        for stored in sorted({p for p in week.plan_ids if p and p != UNSTORED_PLAN_ID}):
            _require_fit_to_roster(connection, stored, rules)
        settings = RosterRequest(
            seed=options.seed,
            time_limit=options.time_limit,
            method=options.method,
            plan_ids=week.plan_ids,
            duty_days=week.duty_days,
        )
        roster_id = None if force else find_roster(connection, plan_id, rules, settings)
        found = load_roster(connection, roster_id).roster if roster_id else None
        staffing_id = read_current(connection).staffing_id
        before = load_staffing(connection, staffing_id, rules) if staffing_id else None
    turns = week_turns(week, plans, plan_id, rules)
    people = _people(options, before, {turn.base for turn in turns})

    # An earlier release may have stored a roster that the checker now refuses.
    if found is None or check_roster(found, turns, rules.roster):
        roster_id = None
        with progress("Linking duties into cycles", 0):
            heuristic = three_pass_cycles if options.method == "three-pass" else None
            found = link(turns, rules, budget, options.seed, earlier, heuristic)
    facts = RosterFacts(
        plan_id=plan_id,
        rules_name=rules_name,
        rules=rules_json(rules),
        settings=settings,
        week_days=rules.roster.week_days,
        stopped_by=budget.reason if budget.is_spent else "finished",
        seconds=round(time.monotonic() - began, 2),
    )
    is_dated = before and before.roster_id == roster_id
    staffing = None
    if people and (options.staff or options.start or not is_dated):
        staffing = _put_on_dates(found, people, rules, options, before)
    return LinkedRoster(found, rules, facts, roster_id, staffing)


def store_roster(connection: Connection, linked: LinkedRoster) -> RosterSummary:
    rules, facts = linked.rules, linked.facts
    roster_id = linked.roster_id or save_roster(connection, linked.roster, rules.roster, facts)
    make_current(connection, plan_id=facts.plan_id, roster_id=roster_id)
    # Later stages go on with these roster settings, unless they would not fit the current pool.
    in_use = Rules.model_validate_json(read_current(connection).rules or "{}")
    if duty_rules_hash(in_use) == duty_rules_hash(rules):
        make_current(connection, rules_name=facts.rules_name, rules=facts.rules)
    if linked.staffing:
        make_current(connection, staffing_id=save_staffing(connection, linked.staffing, roster_id))
    return roster_summary(connection, roster_id, reused=linked.roster_id is not None)


def _require_fit_to_roster(connection: Connection, plan_id: int, rules: Rules) -> None:
    facts = plan_facts(connection, plan_id)
    own_rules = Rules.model_validate_json(facts.rules)
    same_rules = duty_rules_hash(own_rules) == duty_rules_hash(rules)
    was_checked = same_rules and facts.claim.status != "illegal" and facts.origin != "disrupt"
    if not was_checked and (faults := reasons_not_to_roster(load_plan(connection, plan_id), rules)):
        raise InputError(
            f"Plan {plan_id} cannot be rostered under these rules, so plan its day again: "
            f"{listed(faults, 3)}"
        )


def _weekdays(text: str) -> list[int]:
    try:
        return parse_weekdays(text)
    except ValueError as error:
        raise InputError(f"{error}.") from None


def _people(
    options: RosterOptions, before: Staffing | None, bases: set[str | None]
) -> list[Person]:
    if options.staff is None:
        if options.start and not before:
            raise InputError("A dated roster needs people: add --staff FILE.")
        return before.people if before else []
    if not options.start and not before:
        raise InputError(_NEEDS_A_START)
    places = {person.staff_id: person.place for person in before.people} if before else {}
    return [
        replace(p, place=places.get(p.staff_id)) for p in read_staff(Path(options.staff), bases)
    ]


def _put_on_dates(
    roster: Roster,
    people: list[Person],
    rules: Rules,
    options: RosterOptions,
    before: Staffing | None,
) -> Staffing:
    """Dates before the start keep what they had, and the rotation runs on from its anchor."""
    old = before.facts if before else None
    if options.start:
        first, last = options.start, options.start + timedelta(options.days - 1)
    else:
        assert old, "without a start, there are earlier dates to go on from"
        first = max(old.first_date, date.today() + timedelta(1))
        last = max(first + timedelta(options.days - 1), old.last_date)
    anchor = old.anchor if old else first - timedelta(first.weekday())
    history = [entry for entry in before.assignments if entry.date < first] if before else []
    people = give_places(people, roster, rules.roster.week_days)
    assignments = DateAssigner(roster, people, rules.roster, anchor, history).assign(first, last)
    source = old.source if old and not options.staff else str(options.staff)
    facts = StaffingFacts(source=source, anchor=anchor, first_date=first, last_date=last)
    return Staffing(facts, people, history + assignments)

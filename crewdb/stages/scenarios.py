"""Plans a grid of scenarios, and stores each beside the current plan."""

import math
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from crewdb.errors import CrewdbError, InputError
from crewdb.files.timetable import read_timetable
from crewdb.model.calendar import UNNAMED_DAY_TYPE, Period
from crewdb.model.facts import RosterFacts
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.model.timetable import Timetable
from crewdb.options import GenerateOptions, RosterOptions, SolveOptions
from crewdb.results import QueryResult
from crewdb.rules.loader import RulesSource, change_rules, named_rules
from crewdb.rules.rule_book import Rules, duty_rules_hash, rules_json
from crewdb.stages.calendar.day_types import day_type_of_timetable
from crewdb.stages.calendar.draft import Draft
from crewdb.stages.calendar.rostering import Rostered, Rostering, roster_period
from crewdb.stages.calendar.shelf import Shelf
from crewdb.stages.imports import store_timetable
from crewdb.stages.in_force import Overrides, load_current
from crewdb.stages.pool import generate
from crewdb.stages.relief_cuts import at_relief_stations, load_trips
from crewdb.stages.solve import Solved, make_plan, store_plan
from crewdb.store.connection import reading, writing
from crewdb.store.current import Current
from crewdb.store.days import plan_for
from crewdb.store.plans import StoredPlan, save_plan
from crewdb.store.queries import run_named
from crewdb.store.rosters import save_roster
from crewdb.store.rows import insert, next_id, stamp
from crewdb.store.timetables import find_timetable, load_timetable, save_timetable
from crewdb.support.budget import Budget
from crewdb.support.feedback import progress
from crewdb.support.workers import run_tasks

MOST_SCENARIOS = 1000
# Long enough that rostering ends by its own count of moves, and so gives the same result anywhere.
_UNHURRIED_SECONDS = 86_400


@dataclass(frozen=True)
class Week:
    """The day type that is swept, and the standing plans of the others, with their whole trips."""

    day_type: str = UNNAMED_DAY_TYPE
    day_types: tuple[str | None, ...] = (UNNAMED_DAY_TYPE,) * 7
    others: Mapping[str, tuple[StoredPlan, Timetable]] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    solved: Mapping[str, Solved]  # by day type; the others keep their standing plans
    rostered: Rostered | None = None
    day_types: Mapping[int, str] = field(default_factory=dict)  # of the roster's plans
    error: BaseException | None = None


@dataclass(frozen=True)
class Scenario:
    week: Week
    varied: dict[str, str]
    timetable: Timetable
    rules: Rules
    rules_name: str
    options: SolveOptions


def sweep(
    database: Path,
    vary: Mapping[str, Sequence[object]],
    source: RulesSource | None,
    overrides: Overrides,
    options: SolveOptions,
    day: str | None,
) -> QueryResult:
    """Returns a row for each scenario. One that fails is recorded, and the others go on."""
    current = load_current(database, missing_ok="timetable" in vary)
    rules, rules_name = named_rules(source, overrides, current)
    if not vary or not all(vary.values()):
        raise InputError("Say what to vary, like --vary duty_time_limit=430,445,460.")
    if (size := math.prod(map(len, vary.values()))) > MOST_SCENARIOS:
        raise InputError(f"That is {size:,} scenarios. A sweep takes up to {MOST_SCENARIOS:,}.")
    timetables = {str(file): read_timetable(Path(str(file))) for file in vary.get("timetable", ())}
    week, timetable_id = _standing_week(database, day)
    if not timetables:
        timetables[""] = load_trips(database, timetable_id or current.require("timetable_id"))[1]
    grid = [dict(zip(vary, map(str, values), strict=True)) for values in product(*vary.values())]
    scenarios = [_scenario(week, varied, timetables, rules, rules_name, options) for varied in grid]

    sweep_id = None
    with progress("Planning scenarios", size) as update:
        for done, (number, result) in enumerate(
            run_tasks(plan_scenario, scenarios, options.cluster), start=1
        ):
            sweep_id = _store(database, sweep_id, number + 1, scenarios[number], result)
            update(done, f"{done} of {size}")
    return run_named(database, "scenarios")


def plan_scenario(scenario: Scenario) -> Outcome:
    """Runs in a worker, through the usual stages on a database of its own."""
    week, rules = scenario.week, scenario.rules
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder) / "scenario.duckdb"
        solved = {week.day_type: _solve(database, scenario.timetable, scenario)}
        for day_type, (standing, trips) in week.others.items():
            if duty_rules_hash(standing.rules) != duty_rules_hash(rules) and len(trips):
                solved[day_type] = _solve(database, at_relief_stations(trips, rules), scenario)
        if rules.horizon_days:
            return Outcome(solved)
        plans = {
            kind: (stored.plan, stored.timetable, stored.facts)
            for kind, (stored, _) in week.others.items()
        }
        plans |= {kind: (new.plan, new.timetable, new.facts) for kind, new in solved.items()}
        with writing(database) as connection:
            numbers = {
                kind: save_plan(
                    connection,
                    plan,
                    timetable,
                    replace(facts, timetable_id=_stored(connection, timetable)),
                )
                for kind, (plan, timetable, facts) in plans.items()
            }
        period = Period(
            week=week.day_types,
            plans=numbers,
            rules=rules_json(rules),
            rules_name=scenario.rules_name,
        )
        rostering = RosterOptions.after(scenario.options)
        if scenario.options.time_limit is None:
            rostering = replace(rostering, time_limit=_UNHURRIED_SECONDS)
        try:
            rostered = roster_period(Shelf(database), period, week.day_type, Rostering(rostering))
        except CrewdbError as error:
            return Outcome(solved, error=error)
        return Outcome(solved, rostered, {number: kind for kind, number in numbers.items()})


def _solve(database: Path, timetable: Timetable, scenario: Scenario) -> Solved:
    rules, name, options = scenario.rules, scenario.rules_name, scenario.options
    timetable_id = store_timetable(database, timetable, "").timetable_id
    pool = generate(database, timetable_id, rules, name, GenerateOptions(), force=False)
    inputs = Current(timetable_id, pool.pool_id, rules_name=name, rules=rules_json(rules))
    return make_plan(database, inputs, options, Budget.of(options.time_limit, options.iterations))


def _standing_week(database: Path, day: str | None) -> tuple[Week, int | None]:
    """The week around the day type that is swept, and that day's timetable."""
    if not database.exists():
        return Week(), None
    draft = Draft(Shelf(database))
    timetable_id = draft.current.timetable_id
    if not draft.in_force and not day:
        return Week(), timetable_id
    latest = draft.calendar.latest
    with reading(database) as connection:
        if day:
            day_type, plan_id, *_ = plan_for(connection, day)
            timetable_id = draft.shelf.facts(plan_id).timetable_id
        else:
            timetable = load_timetable(connection, timetable_id)
            day_type = day_type_of_timetable(draft, timetable, "The current timetable")
            if timetable.is_weekly:
                return Week(), timetable_id
    if day_type not in latest.week:
        return Week(), timetable_id
    plans = {
        kind: draft.shelf.plan(latest.plans[kind])
        for kind in latest.week
        if kind and kind != day_type
    }
    others = {
        kind: (plan, load_trips(database, plan.facts.timetable_id or 0)[1])
        for kind, plan in plans.items()
    }
    return Week(day_type, latest.week, others), timetable_id


def _scenario(
    week: Week,
    varied: dict[str, str],
    timetables: dict[str, Timetable],
    rules: Rules,
    rules_name: str,
    options: SolveOptions,
) -> Scenario:
    settings = {key: value for key, value in varied.items() if key not in ("timetable", "seed")}
    if not (seed := varied.get("seed", str(options.seed))).isdecimal():
        raise InputError(f"--vary: the seed {seed!r} is not a whole number.")
    name = ", ".join([rules_name, *(f"{key}={value}" for key, value in settings.items())])
    own = replace(options, seed=int(seed), cluster=None)
    rules = change_rules(rules, settings, "--vary")
    return Scenario(
        week,
        varied,
        at_relief_stations(timetables[varied.get("timetable", "")], rules),
        rules,
        name,
        own,
    )


def _store(
    database: Path,
    sweep_id: int | None,
    number: int,
    scenario: Scenario,
    result: Outcome | BaseException,
) -> int:
    outcome = Outcome({}, error=result) if isinstance(result, BaseException) else result
    row: dict[str, object] = {
        "scenario": number,
        "varied": {"key": [*scenario.varied], "value": [*scenario.varied.values()]},
    }
    if error := outcome.error:
        row["error"] = str(error) if isinstance(error, CrewdbError) else repr(error)
    plan_ids = {kind: standing.plan_id for kind, (standing, _) in scenario.week.others.items()}
    with writing(database, patient=True) as connection:
        sweep_id = sweep_id or next_id(connection, "scenarios", "sweep_id")
        for day_type, solved in outcome.solved.items():
            timetable_id = _stored(
                connection, solved.timetable, scenario.varied.get("timetable", "")
            )
            facts = replace(solved.facts, origin="sweep", timetable_id=timetable_id, pool_id=None)
            plan_ids[day_type] = store_plan(connection, replace(solved, facts=facts))
        row["plan_id"] = plan_ids.get(scenario.week.day_type)
        if outcome.rostered:
            numbers = {own: plan_ids[kind] for own, kind in outcome.day_types.items()}
            roster, facts_of_roster = _renumbered(outcome.rostered, numbers)
            row["roster_id"] = save_roster(
                connection, roster, scenario.rules.roster, facts_of_roster
            )
        insert(connection, "scenarios", row | {"sweep_id": sweep_id} | stamp())
    return sweep_id


def _stored(connection: Connection, timetable: Timetable, source: str = "") -> int | None:
    if not len(timetable):
        return None
    return find_timetable(connection, timetable) or save_timetable(connection, timetable, source)


def _renumbered(rostered: Rostered, numbers: Mapping[int, int]) -> tuple[Roster, RosterFacts]:
    """With the numbers that its plans have here, for those that they had in the worker."""

    def moved(turn: Turn) -> Turn:
        return replace(turn, plan_id=numbers[turn.plan_id])

    roster, facts = rostered.roster, rostered.facts
    cycles = [Cycle(c.base, tuple(t and moved(t) for t in c.days)) for c in roster.cycles]
    left_out = {moved(turn): why for turn, why in roster.out_of_rotation.items()}
    settings = replace(facts.settings, plan_ids=[p and numbers[p] for p in facts.settings.plan_ids])
    facts = replace(facts, plan_id=numbers[facts.plan_id], settings=settings)
    return Roster(cycles, left_out, roster.bounds), facts

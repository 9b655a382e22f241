"""Plans a grid of scenarios, and stores each beside the current plan."""

import math
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from crewdb.errors import CrewdbError, InputError
from crewdb.files.timetables.reader import read_timetable
from crewdb.model.timetable import Timetable
from crewdb.options import GenerateOptions, RosterOptions, SolveOptions
from crewdb.results import QueryResult
from crewdb.rules.loader import RulesSource, change_rules, named_rules
from crewdb.rules.rule_book import Rules, rules_json
from crewdb.stages.imports import store_timetable
from crewdb.stages.in_force import Overrides, load_current
from crewdb.stages.pool import generate
from crewdb.stages.relief_cuts import at_relief_stations, load_trips
from crewdb.stages.roster import UNSTORED_PLAN_ID, LinkedRoster, make_roster
from crewdb.stages.solve import Solved, make_plan, store_plan
from crewdb.store.connection import writing
from crewdb.store.current import Current
from crewdb.store.queries import run_named
from crewdb.store.rosters import save_roster
from crewdb.store.rows import insert, next_id, stamp
from crewdb.store.timetables import find_timetable, save_timetable
from crewdb.support.budget import Budget
from crewdb.support.feedback import progress
from crewdb.support.workers import run_tasks

MOST_SCENARIOS = 1000
# Long enough that rostering ends by its own count of moves, and so gives the same result anywhere.
_UNHURRIED_SECONDS = 86_400


@dataclass(frozen=True)
class Scenario:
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
) -> QueryResult:
    """Returns a row for each scenario. One that fails is recorded, and the others go on."""
    current = load_current(database, missing_ok="timetable" in vary)
    rules, rules_name = named_rules(source, overrides, current)
    if not vary or not all(vary.values()):
        raise InputError("Say what to vary, like --vary duty_time_limit=430,445,460.")
    if (size := math.prod(map(len, vary.values()))) > MOST_SCENARIOS:
        raise InputError(f"That is {size:,} scenarios. A sweep takes up to {MOST_SCENARIOS:,}.")
    timetables = {str(file): read_timetable(Path(str(file))) for file in vary.get("timetable", ())}
    if not timetables:
        timetables[""] = load_trips(database, current.require("timetable_id"))[1]
    grid = [dict(zip(vary, map(str, values), strict=True)) for values in product(*vary.values())]
    scenarios = [_scenario(varied, timetables, rules, rules_name, options) for varied in grid]

    sweep_id = None
    with progress("Planning scenarios", size) as update:
        for done, (number, result) in enumerate(
            run_tasks(plan_scenario, scenarios, options.cluster), start=1
        ):
            sweep_id = _store(database, sweep_id, number + 1, scenarios[number], result)
            update(done, f"{done} of {size}")
    return run_named(database, "scenarios")


def plan_scenario(scenario: Scenario) -> tuple[Solved, LinkedRoster | CrewdbError | None]:
    """Runs in a worker, through the usual stages on a database of its own."""
    rules, name, options = scenario.rules, scenario.rules_name, scenario.options
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder) / "scenario.duckdb"
        timetable_id = store_timetable(database, scenario.timetable, "").timetable_id
        pool = generate(database, timetable_id, rules, name, GenerateOptions(), force=False)
        inputs = Current(timetable_id, pool.pool_id, rules_name=name, rules=rules_json(rules))
        solved = make_plan(
            database, inputs, options, Budget.of(options.time_limit, options.iterations)
        )
        if rules.horizon_days:
            return solved, None
        rostering = RosterOptions.after(options)
        if options.time_limit is None:
            rostering = replace(rostering, time_limit=_UNHURRIED_SECONDS)
        try:
            return solved, make_roster(
                database, UNSTORED_PLAN_ID, solved.plan.duties, rules, name, rostering, True
            )
        except CrewdbError as error:
            return solved, error


def _scenario(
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
        varied, at_relief_stations(timetables[varied.get("timetable", "")], rules), rules, name, own
    )


def _store(
    database: Path,
    sweep_id: int | None,
    number: int,
    scenario: Scenario,
    result: tuple[Solved, LinkedRoster | CrewdbError | None] | BaseException,
) -> int:
    solved, linked = (None, result) if isinstance(result, BaseException) else result
    row: dict[str, object] = {
        "scenario": number,
        "varied": {"key": [*scenario.varied], "value": [*scenario.varied.values()]},
    }
    if isinstance(linked, BaseException):
        row["error"] = str(linked) if isinstance(linked, CrewdbError) else repr(linked)
    with writing(database, patient=True) as connection:
        sweep_id = sweep_id or next_id(connection, "scenarios", "sweep_id")
        if solved:
            source, timetable = scenario.varied.get("timetable", ""), scenario.timetable
            timetable_id = find_timetable(connection, timetable) or save_timetable(
                connection, timetable, source
            )
            facts = replace(solved.facts, origin="sweep", timetable_id=timetable_id, pool_id=None)
            row["plan_id"] = plan_id = store_plan(connection, replace(solved, facts=facts))
            if isinstance(linked, LinkedRoster):
                linked = linked.renumbered(UNSTORED_PLAN_ID, plan_id)
                row["roster_id"] = save_roster(
                    connection, linked.roster, linked.rules.roster, linked.facts
                )
        insert(connection, "scenarios", row | {"sweep_id": sweep_id} | stamp())
    return sweep_id

"""The way from a file to a roster: each step from what is in force, or all of them in order.

Stages are imported as they are reached, so that a command loads only the engines that it uses.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from crewdb.errors import InputError
from crewdb.options import GenerateOptions, ImportOptions, RosterOptions, SolveOptions
from crewdb.results import ImportSummary, PipelineSummary, PlanSummary, PoolSummary
from crewdb.stages.in_force import Overrides, current_rules, load_current
from crewdb.store.current import Current
from crewdb.support.budget import Budget

if TYPE_CHECKING:
    from crewdb.model.timetable import Timetable
    from crewdb.rules.loader import RulesSource
    from crewdb.rules.rule_book import Rules


class ReadyToSolve(NamedTuple):
    timetable: ImportSummary
    pool: PoolSummary
    inputs: Current  # their numbers and the rules, whether or not they were put in force


def plan_from_file(
    database: Path,
    file: str | os.PathLike[str],
    rules: RulesSource | None,
    overrides: Overrides,
    options: SolveOptions,
    *,
    import_options: ImportOptions | None,
    generate_options: GenerateOptions,
    roster_options: RosterOptions | None,
    force: bool,
) -> PipelineSummary:
    rostering = roster_options or RosterOptions.after(options)
    if _asks_for_a_feeds_dates(Path(file), import_options, rostering):
        from crewdb.stages.feed_plans import FeedRequest, plan_feed

        reading = import_options or ImportOptions()
        request = FeedRequest(
            rules, overrides, reading, generate_options, options, rostering, force
        )
        return plan_feed(database, Path(file), request)
    ready = import_and_generate(
        database,
        file,
        rules,
        overrides,
        import_options,
        generate_options,
        force=force,
        activate=True,
    )
    plan, roster = solve_current_pool(database, options, force), None
    if (
        plan.stopped_by != "interrupted"
        and not plan.set_aside
        and not current_rules(database).horizon_days
    ):
        from crewdb.stages.roster import roster_current_plan

        try:
            roster = roster_current_plan(database, None, None, rostering, force, "plan")
        except InputError as error:
            raise InputError(f"Plan {plan.plan_id} is stored, with no roster. {error}") from None
    return PipelineSummary(timetable=ready.timetable, pool=ready.pool, plan=plan, roster=roster)


def _asks_for_a_feeds_dates(
    file: Path, reading: ImportOptions | None, dates: RosterOptions
) -> bool:
    from crewdb.files.gtfs.files import is_feed

    names_a_day = reading and (reading.date or reading.service_ids)
    return bool(dates.until and not names_a_day and is_feed(file))


def import_and_generate(
    database: Path,
    file: str | os.PathLike[str] | None,
    rules: RulesSource | None,
    overrides: Overrides,
    import_options: ImportOptions | None,
    generate_options: GenerateOptions,
    *,
    force: bool,
    activate: bool,
    going_on_from: Current | None = None,
) -> ReadyToSolve:
    """Nothing is stored if file and rules disagree. With no file, the current timetable is used."""
    from crewdb.files.timetable import read_timetable
    from crewdb.rules.loader import named_rules
    from crewdb.stages.relief_cuts import load_trips

    current = going_on_from or load_current(database, missing_ok=file is not None)
    chosen, name = named_rules(rules, overrides, current)
    if file is None:
        trips = load_trips(database, current.require("timetable_id"))[1]
    else:
        trips = read_timetable(Path(file), import_options)
    source = os.fspath(file or "")
    return prepare(database, trips, source, (chosen, name), generate_options, force, activate)


def prepare(
    database: Path,
    trips: Timetable,
    source: str,
    rules: tuple[Rules, str],
    generate_options: GenerateOptions,
    force: bool = False,
    activate: bool = False,
) -> ReadyToSolve:
    """Store a timetable and its pool, under rules that are given with their name."""
    from crewdb.rules.rule_book import rules_json
    from crewdb.rules.stations import map_stations, require_known_stations
    from crewdb.stages.imports import store_timetable
    from crewdb.stages.pool import generate
    from crewdb.stages.relief_cuts import at_relief_stations, timetable_to_plan

    chosen, name = rules
    places = at_relief_stations(trips, chosen).places()
    require_known_stations(map_stations(places, chosen, trips.exact_names), chosen, lambda _: None)
    imported = store_timetable(database, trips, source, activate)
    timetable_id = imported.timetable_id
    if trips.calls:
        timetable_id = timetable_to_plan(database, timetable_id, chosen)
    pool = generate(database, timetable_id, chosen, name, generate_options, force, activate)
    inputs = Current(timetable_id, pool.pool_id, rules_name=name, rules=rules_json(chosen))
    return ReadyToSolve(imported, pool, inputs)


def generate_for_current_timetable(
    database: Path,
    rules: RulesSource | None,
    overrides: Overrides,
    options: GenerateOptions,
    force: bool,
) -> PoolSummary:
    from crewdb.rules.loader import named_rules
    from crewdb.stages.pool import generate
    from crewdb.stages.relief_cuts import timetable_to_plan

    current = load_current(database)
    chosen, name = named_rules(rules, overrides, current)
    timetable_id = timetable_to_plan(database, current.require("timetable_id"), chosen)
    return generate(database, timetable_id, chosen, name, options, force)


def solve_current_pool(database: Path, options: SolveOptions, force: bool) -> PlanSummary:
    # The clock starts first, as the time limit covers loading the optimiser too.
    budget = Budget.of(options.time_limit, options.iterations)
    if options.finish:
        from crewdb.stages.finish import finish_edited_plan

        return finish_edited_plan(database, load_current(database), options, budget)
    from crewdb.stages.solve import solve

    return solve(database, load_current(database), options, budget, force)

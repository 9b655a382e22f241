"""The `plan` command: from a file to a roster, as one change."""

import os
from pathlib import Path

from crewdb.errors import InputError
from crewdb.files.gtfs.files import is_feed
from crewdb.operations.calendar.day_types import day_type_of_timetable, named_day_type
from crewdb.operations.calendar.gate import put_in_force
from crewdb.operations.change import Change
from crewdb.operations.plans.feed_plans import plan_feed
from crewdb.operations.plans.imports import read_once
from crewdb.operations.plans.plan_request import PlanRequest
from crewdb.operations.plans.pools.generate import prepare
from crewdb.operations.plans.solve import solve_pool
from crewdb.operations.rosters.roster import rostering_of_shown_plan
from crewdb.planning.first_run import LISTING, OPTIMISER, ROSTERING, compile_ahead
from crewdb.results import PipelineSummary
from crewdb.rules.loader import named_rules
from crewdb.support.feedback import warn

# Compiled together, they keep every core busy.
_USUAL_LOOPS = LISTING, OPTIMISER, ROSTERING


def plan(change: Change, file: str | os.PathLike[str], request: PlanRequest) -> PipelineSummary:
    reading, rostering, options = request.reading, request.rostering, request.solving
    rules = named_rules(request.rules, request.overrides, change.last_rules)
    request.require_readable_people()
    if rostering.until and not (reading.date or reading.service_ids) and is_feed(Path(file)):
        compile_ahead(*_USUAL_LOOPS)
        return plan_feed(change, Path(file), rules, request)

    trips = read_once(change, file, reading)
    compile_ahead(*_USUAL_LOOPS)
    ready = prepare(change, trips, os.fspath(file), rules, request.generating, request.force)
    # A search should not be spent on a plan that would then be refused.
    if change.calendar and rostering.day_type:
        named_day_type(change, rostering.day_type)
    elif change.has_kept_calendar and not options.name and not rules[0].horizon_days:
        day_type_of_timetable(change, change.timetables[ready.inputs.timetable_id], os.fspath(file))
    ready.inputs.show(change)
    budget = change.watch.budget(options.time_limit, options.iterations)
    summary, roster = solve_pool(change, ready.inputs, options, budget, request.force), None
    if summary.stopped_by != "interrupted" and not summary.set_aside and not rules[0].horizon_days:
        try:
            roster = put_in_force(
                rostering_of_shown_plan(change, None, None, rostering, request.force)
            )
        except InputError as error:
            raise InputError(
                f"A plan was found, but it cannot be rostered, so nothing was stored. {error} "
                "`crewdb import`, `generate` and `solve` make a plan with no roster."
            ) from None
        except KeyboardInterrupt:
            warn(f"Plan {summary.plan_id} is stored, with no roster.", "not_in_force")
            change.was_interrupted = True
    return PipelineSummary(timetable=ready.timetable, pool=ready.pool, plan=summary, roster=roster)

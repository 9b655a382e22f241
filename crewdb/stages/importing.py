"""Files to services, or to duties."""

import json
from pathlib import Path

from crewdb.clock import format_clock
from crewdb.plan import Plan
from crewdb.results import ImportSummary, PlanSummary, summarise
from crewdb.rules.model import Rules, rules_json
from crewdb.store.connection import writing
from crewdb.store.current import make_current
from crewdb.store.plans import plan_facts, save_plan
from crewdb.store.timetables import find_timetable, save_timetable
from crewdb.timetable.model import Timetable
from crewdb.timetable.timed_duties import read_timed_duties


def store_timetable(
    database: Path, timetable: Timetable, source: str, activate: bool = True
) -> ImportSummary:
    with writing(database) as connection:
        known = find_timetable(connection, timetable)
        timetable_id = known or save_timetable(connection, timetable, source)
        if activate:
            make_current(connection, timetable_id=timetable_id)
    services = timetable.services
    return ImportSummary(
        timetable_id=timetable_id,
        source=source,
        services=len(services),
        rakes=len({service.rake for service in services} - {None}),
        first_departure=format_clock(services[0].start),
        last_arrival=format_clock(max(service.end for service in services)),
        reused=known is not None,
    )


def import_duties(database: Path, path: Path, rules: Rules, rules_name: str) -> PlanSummary:
    """Store duties that are given by their times as a plan, so that they can be rostered."""
    plan = Plan(read_timed_duties(path))
    made_from = {"rules_name": rules_name, "rules": rules_json(rules)}
    facts = {"origin": "import", "settings": json.dumps({"source": str(path)}), "seconds": 0}
    facts |= {"status": "imported", "stopped_by": "imported"}
    with writing(database) as connection:
        plan_id = save_plan(connection, plan, Timetable([]), facts | made_from)
        make_current(connection, plan_id=plan_id, **made_from)
        return summarise(PlanSummary, plan_facts(connection, plan_id), reused=False)

"""Adds what a planner would object to, to the summary of a solve."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from crewdb.planning.objections.findings import objections_to
from crewdb.results import PipelineSummary, PlanSummary
from crewdb.store.connection import reading
from crewdb.store.plans import load_plan

Pipeline = TypeVar("Pipeline", bound=PipelineSummary)


def with_objections(database: Path, summary: PlanSummary) -> PlanSummary:
    with reading(database) as connection:
        stored = load_plan(connection, summary.plan_id)
    if stored.timetable.kind == "matrix" or summary.status == "illegal":
        return summary
    return replace(summary, objections=objections_to(stored))


def with_objections_to_each(database: Path, summary: Pipeline) -> Pipeline:
    days = {day: with_objections(database, plan) for day, plan in summary.day_plans.items()}
    main = [days[day] for day, plan in summary.day_plans.items() if plan == summary.plan]
    plan = main[0] if main else with_objections(database, summary.plan)
    return replace(summary, plan=plan, day_plans=days)

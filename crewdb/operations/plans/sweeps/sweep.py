"""Plans a grid of scenarios, and adds each beside the shown plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from crewdb.errors import CrewdbError, InputError
from crewdb.model.facts import RosterFacts
from crewdb.model.roster import Cycle, Roster, Turn
from crewdb.model.timetable import Timetable
from crewdb.operations.calendar.day_types import day_type_of_timetable
from crewdb.operations.calendar.linking import Rostered
from crewdb.operations.change import Change
from crewdb.operations.plans.imports import read_once
from crewdb.operations.plans.pools.planned_timetable import as_planned
from crewdb.operations.plans.sweeps.scenario import (
    PlannedScenario,
    Scenario,
    StandingWeek,
    plan_scenario,
)
from crewdb.operations.state import State
from crewdb.operations.summaries import rounded
from crewdb.operations.target import day_target
from crewdb.options import Overrides, SolveOptions
from crewdb.results import QueryResult, Row, Summary
from crewdb.rules.loader import RulesSource, change_rules, named_rules
from crewdb.support.feedback import Watch, progress
from crewdb.support.workers import run_tasks

MOST_SCENARIOS = 1000
_COLUMNS = [
    "scenario",
    "label",
    "duties",
    "lower_bound",
    "crews",
    "cost",
    "uncovered",
    "plan_id",
    "error",
]


def sweep(
    change: Change,
    vary: Mapping[str, Sequence[object]],
    source: RulesSource | None,
    overrides: Overrides,
    options: SolveOptions,
    day: str | None,
) -> QueryResult:
    """Returns a row for each scenario. One that fails is recorded, and the others go on."""
    scenarios = change.memory.once(
        "scenarios", lambda: _scenarios(change, vary, source, overrides, options, day)
    )
    planned, change.was_interrupted = change.memory.once(
        "sweep", lambda: _plan_all(scenarios, options.cluster, change.watch)
    )
    if planned:
        change.last_sweep_id += 1
        change.show(sweep_id=change.last_sweep_id)
    rows = [
        _add(change, number + 1, scenarios[number], planned[number]) for number in sorted(planned)
    ]
    return QueryResult(_COLUMNS, [tuple(row.get(name) for name in _COLUMNS) for row in rows])


def sections(
    change: Change,
    column: str,
    source: RulesSource | None,
    overrides: Overrides,
    options: SolveOptions,
) -> Summary:
    """Plans the sections apart and together. The tables have both, and each section's crews."""
    both = sweep(change, {"split_by": [column, "off"]}, source, overrides, options, None).dicts()
    if change.was_interrupted:
        return Summary()
    if error := next(filter(None, (row["error"] for row in both)), None):
        raise InputError(error)
    roster_id = change.new.scenarios[0]["roster_id"]
    bases = [*change.rosters[roster_id].lines(change.roster_facts[roster_id].week_days).values()]
    crews = [{"section": base, "crews": bases.count(base)} for base in sorted({*bases}, key=str)]
    return Summary(tables={"scenarios": both, "sections": crews})


def _scenarios(
    change: Change,
    vary: Mapping[str, Sequence[object]],
    source: RulesSource | None,
    overrides: Overrides,
    options: SolveOptions,
    day: str | None,
) -> list[Scenario]:
    rules, rules_name = named_rules(source, overrides, change.last_rules)
    if not vary or not all(vary.values()):
        raise InputError("Say what to vary, like --vary duty_time_limit=430,445,460.")
    if (size := math.prod(map(len, vary.values()))) > MOST_SCENARIOS:
        raise InputError(f"That is {size:,} scenarios. A sweep takes up to {MOST_SCENARIOS:,}.")
    files = [*map(str, vary.get("timetable", ()))]
    timetables: dict[str, Timetable] = {file: read_once(change, file, None) for file in files}
    week, timetable_id = _standing_week(change, day)
    if not timetables:
        timetables[""] = change.trips(timetable_id or change.shown.require("timetable_id"))
    scenarios = []
    for values in product(*vary.values()):
        varied = dict(zip(vary, map(str, values), strict=True))
        settings = {key: value for key, value in varied.items() if key not in ("timetable", "seed")}
        if not (seed := varied.get("seed", str(options.seed))).isdecimal():
            raise InputError(f"--vary: the seed {seed!r} is not a whole number.")
        own_rules = change_rules(rules, settings, "--vary")
        scenarios.append(
            Scenario(
                week=week,
                varied=varied,
                timetable=as_planned(timetables[varied.get("timetable", "")], own_rules),
                rules=own_rules,
                rules_name=", ".join([rules_name, *(f"{k}={v}" for k, v in settings.items())]),
                options=replace(options, seed=int(seed), cluster=None),
                empty=State(today=change.today, sql_condition=change.sql_condition),
            )
        )
    return scenarios


def _standing_week(state: State, day: str | None) -> tuple[StandingWeek, int | None]:
    """The week around the day type that is swept, and that day's timetable."""
    timetable_id, day_type = state.shown.timetable_id, None
    if day:
        target = day_target(state, day)
        timetable_id, day_type = state.plan_facts[target.plan_id].timetable_id, target.day_type
    elif state.calendar:
        timetable = state.timetables[timetable_id] if timetable_id else Timetable([])
        if not timetable.is_weekly:
            day_type = day_type_of_timetable(state, timetable, "The current timetable")
    if not (state.calendar and day_type and day_type in (latest := state.calendar.latest).week):
        return StandingWeek(), timetable_id
    plans = {
        kind: state.plans[latest.plans[kind]] for kind in latest.week if kind and kind != day_type
    }
    others = {kind: (plan, state.trips(plan.facts.timetable_id)) for kind, plan in plans.items()}
    return StandingWeek(day_type, latest.week, others), timetable_id


def _plan_all(
    scenarios: Sequence[Scenario], cluster: str | None, watch: Watch
) -> tuple[dict[int, PlannedScenario], bool]:
    """Those that ended before any stop, by their places; and whether that was a Ctrl-C."""
    planned = {}
    with progress("Planning scenarios", len(scenarios)) as stage:
        try:
            for place, result in run_tasks(plan_scenario, scenarios, cluster):
                planned[place] = (
                    PlannedScenario({}, error=result)
                    if isinstance(result, BaseException)
                    else result
                )
                stage.advance(len(planned), f"{len(planned)} of {len(scenarios)}")
                if watch.is_stopped:
                    break
        except KeyboardInterrupt:
            return planned, True
    return planned, False


def _add(change: Change, number: int, scenario: Scenario, planned: PlannedScenario) -> Row:
    """Gives the scenario's row of the view `scenarios`."""
    plan_ids = {kind: standing.plan_id for kind, (standing, _) in scenario.week.others.items()}
    for day_type, solved in planned.solved.items():
        timetable_id = change.add_timetable(solved.timetable, scenario.varied.get("timetable", ""))
        facts = replace(solved.facts, origin="sweep", timetable_id=timetable_id, pool_id=None)
        plan_ids[day_type] = replace(solved, facts=facts).add_to(change)
    error = planned.error and (str if isinstance(planned.error, CrewdbError) else repr)(
        planned.error
    )
    row: Row = {"scenario": number, "plan_id": plan_ids.get(scenario.week.day_type), "error": error}
    figures: Row = {"label": " ".join(f"{key}={value}" for key, value in scenario.varied.items())}
    if row["plan_id"]:
        stored = change.plans[row["plan_id"]]
        figures |= {"duties": stored.plan.size, "lower_bound": stored.facts.claim.lower_bound}
        figures |= {"cost": rounded(stored.plan.cost, 2), "uncovered": len(stored.plan.uncovered)}
    if planned.rostered:
        numbers = {own: plan_ids[kind] for own, kind in planned.day_types.items()}
        roster, roster_facts = _renumbered(planned.rostered, numbers)
        row["roster_id"] = change.add_roster(roster, roster_facts)
        figures["crews"] = len(roster.lines(roster_facts.week_days))
    change.new.scenarios.append(row | {"sweep_id": change.last_sweep_id, "varied": scenario.varied})
    return row | figures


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

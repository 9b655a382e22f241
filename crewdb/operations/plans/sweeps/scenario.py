"""Plans and rosters one scenario of a sweep, in a worker, on a change that is never stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from crewdb.errors import CrewdbError
from crewdb.model.calendar import UNNAMED_DAY_TYPE, Period
from crewdb.model.timetable import Timetable
from crewdb.operations.calendar.linking import Rostered, Rostering, roster_period
from crewdb.operations.change import Change
from crewdb.operations.memory import Memory
from crewdb.operations.plans.pools.generate import pool_for
from crewdb.operations.plans.pools.planned_timetable import as_planned
from crewdb.operations.plans.solve import instructions_given
from crewdb.operations.plans.solving.search import Search, Solved, make_plan
from crewdb.operations.state import State
from crewdb.options import RosterOptions, SolveOptions
from crewdb.planning.stored_plan import StoredPlan
from crewdb.rules.rule_book import Rules, duty_rules_hash, rules_json
from crewdb.support.feedback import Watch

# Long enough that rostering ends by its own count of moves, and so gives the same result anywhere.
_UNHURRIED_SECONDS = 86_400


@dataclass(frozen=True)
class StandingWeek:
    """The day type that is swept, and the standing plans of the others, with their whole trips."""

    day_type: str = UNNAMED_DAY_TYPE
    day_types: tuple[str | None, ...] = (UNNAMED_DAY_TYPE,) * 7
    others: Mapping[str, tuple[StoredPlan, Timetable]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    week: StandingWeek
    varied: dict[str, str]
    timetable: Timetable
    rules: Rules
    rules_name: str
    options: SolveOptions
    empty: State  # to start from


@dataclass(frozen=True)
class PlannedScenario:
    solved: Mapping[str, Solved]  # by day type; the others keep their standing plans
    rostered: Rostered | None = None
    day_types: Mapping[int, str] = field(default_factory=dict)  # of the roster's plans
    error: BaseException | None = None


def plan_scenario(scenario: Scenario) -> PlannedScenario:
    week, rules = scenario.week, scenario.rules
    change = Change(scenario.empty, "sweep", Memory(Watch()))
    solved = {week.day_type: _solve(change, scenario.timetable, scenario)}
    for day_type, (standing, trips) in week.others.items():
        if duty_rules_hash(standing.rules) != duty_rules_hash(rules) and len(trips):
            solved[day_type] = _solve(change, as_planned(trips, rules), scenario)
    if rules.horizon_days:
        return PlannedScenario(solved)
    plans: dict[str, StoredPlan | Solved] = {kind: own for kind, (own, _) in week.others.items()}
    plans.update(solved)
    numbers = {kind: change.add_plan(p.plan, p.timetable, p.facts) for kind, p in plans.items()}
    period = Period(
        week=week.day_types, plans=numbers, rules=rules_json(rules), rules_name=scenario.rules_name
    )
    rostering = RosterOptions.after(scenario.options)
    if scenario.options.time_limit is None:
        rostering = replace(rostering, time_limit=_UNHURRIED_SECONDS)
    try:
        rostered = roster_period(change, period, week.day_type, Rostering(rostering))
    except CrewdbError as error:
        return PlannedScenario(solved, error=error)
    return PlannedScenario(solved, rostered, {number: kind for kind, number in numbers.items()})


def _solve(change: Change, timetable: Timetable, scenario: Scenario) -> Solved:
    options, rules = scenario.options, (scenario.rules, scenario.rules_name)
    inputs = pool_for(change, change.add_timetable(timetable, ""), rules)[1]
    search = Search(inputs, options, given=instructions_given(change, inputs, options))
    return make_plan(change, search, change.watch.budget(options.time_limit, options.iterations))

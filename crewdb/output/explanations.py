"""Answers why: of a service, of two services, and of the plan."""

import shlex
from collections.abc import Sequence
from itertools import starmap

from duckdb import DuckDBPyConnection as Connection

from crewdb.check.checker import Checker
from crewdb.errors import InputError
from crewdb.model.plan import FIRST_CANDIDATE_ID, Leg
from crewdb.results import Explanation
from crewdb.rules.base_knowledge import why_no_base_knows
from crewdb.rules.rule_book import Rules
from crewdb.store.queries import run_named
from crewdb.store.rows import record, records, scalar
from crewdb.store.tables.shown import load_shown
from crewdb.store.tables.timetables import load_timetable
from crewdb.store.viewpoints import Viewpoint
from crewdb.support.feedback import progress
from crewdb.support.wording import counted

ALTERNATIVES_SHOWN = 6


def explain(view: Viewpoint, service_ids: Sequence[str]) -> Explanation:
    match [*map(str, service_ids)]:
        case []:
            return explain_plan(view)
        case [service_id]:
            return explain_service(view, service_id)
        case [earlier, later]:
            return explain_connection(view, earlier, later)
    raise InputError(
        "Give one service, or two, or none for the whole plan. `crewdb check` takes a duty."
    )


def explain_plan(view: Viewpoint) -> Explanation:
    with view.reading() as connection:
        load_shown(connection).require("plan_id")
        [plan] = records(connection, "FROM plan_summary")
        if not plan["relaxed_bound"] or not scalar(
            connection, "SELECT count(*) FROM service_values"
        ):
            raise InputError(
                f"Plan {plan['plan_id']} has no duals: it is empty, or did not come from the "
                "optimiser. Run `crewdb solve`, or explain a service."
            )
        tables = {
            title: run_named(view, name)
            for title, name in (
                ("Dearest services", "dearest-services"),
                ("Dearest hours", "dearest-hours"),
            )
        }
    unit = "duties" if plan["objective"] == "duties" else "units of cost"
    lines = [
        f"Plan {plan['plan_id']} has {counted(plan['duties'], 'duty')}. "
        "With fractions of duties allowed, "
        f"it would take at least {plan['relaxed_bound']:,.2f} {unit}.",
        f"A value below is a share of that, in {unit}: about what one more such service would add.",
        "Services that must be worked together, like a trip out and its return, "
        "can trade value between them.",
    ]
    return Explanation(lines, tables)


def explain_service(view: Viewpoint, service_id: str) -> Explanation:
    checker = _checker(view, service_id)
    with view.reading() as connection:
        [service] = records(connection, "FROM services WHERE service_id = ?", service_id)
        [pool] = records(connection, "FROM pools WHERE is_current")
        is_current = scalar(connection, "SELECT is_up_to_date FROM plan_summary")
        holders = records(
            connection,
            "FROM plan_services JOIN plan_duties USING (duty_id) WHERE service_id = ? AND ?",
            service_id,
            bool(is_current),
        )
        left_out = record(
            connection,
            "FROM uncovered_services WHERE service_id = ? AND ?",
            service_id,
            bool(is_current),
        )
        through = _duties_driving(connection, service_id)
        alternatives = run_named(
            view, "duties-through", service=service_id, limit=ALTERNATIVES_SHOWN
        )
    work = checker.timetable[service_id].other_work
    what = ", ".join(filter(None, (work, service["rake"] and f"rake {service['rake']}")))
    lines = [
        f"Service {service_id}, {what or 'rake unknown'}: {service['start_station']} "
        f"{service['start_time']} to {service['end_station']} {service['end_time']}."
    ]
    lines += [
        f"Duty {d['duty_id']} {'work' if work and d['role'] == 'drive' else d['role']}s it: "
        f"{d['sign_on']} to {d['sign_off']}, services {' '.join(d['service_ids'])}."
        for d in holders
    ]
    lines += [f"It is not covered. {left_out['reason']}"] if left_out else []
    if through:
        known = "" if pool["method"] == "list" else " found so far"
        return Explanation(
            [*lines, f"It is in {counted(through, 'legal duty')}{known}."],
            {"Some of them": alternatives},
        )

    from crewdb.planning.least_rule_change import least_changes

    with progress("Trying other settings"):
        changes = list(least_changes(checker.timetable, checker.rules, service_id))
    lines += [] if left_out else ["It is in no legal duty."]
    lines.append(
        "Any one of these would put it in a legal duty:"
        if changes
        else "No change of one setting was found that would put it in a legal duty."
    )
    lines += ["  " + " ".join(starmap(_as_option, change.items())) for change in changes]
    return Explanation(lines, {}, changes)


def _as_option(key: str, value: object) -> str:
    setting = f"{key}={value}"
    return f"--set {setting}" if shlex.quote(setting) == setting else f'--set "{setting}"'


def explain_connection(view: Viewpoint, earlier: str, later: str) -> Explanation:
    checker = _checker(view, earlier, later)
    checks = [checker.check_duty([Leg(earlier), Leg(later)])]
    if checker.rules.repeats:
        checks.append(
            checker.check_duty([Leg(earlier), Leg(later, lap=(checks[0].legs[1].lap or 0) + 1)])
        )
    decisive: set[str] = set()
    if (group := checker.group_of[earlier]).rules.require:
        from crewdb.planning.refused_connections import conditions_against

        decisive |= conditions_against(checker.timetable, group, earlier, later)
    faults = [
        [v for v in check.broken if v.bars_connection or v.rule in decisive] for check in checks
    ]
    if all(faults):
        return Explanation(
            [f"{later} cannot follow {earlier}:", *(f"  {verdict}" for verdict in faults[0])], {}
        )
    with view.reading() as connection:
        duties, in_plan = connection.execute(
            f"SELECT count(*), coalesce(bool_or(a.duty_id < {FIRST_CANDIDATE_ID}), false) "
            "FROM covering_matrix AS a JOIN covering_matrix AS b "
            "ON a.duty_id = b.duty_id AND b.position = a.position + 1 WHERE a.service_id = ? "
            "AND b.service_id = ?",
            [earlier, later],
        ).fetchall()[0]
        is_listed = scalar(connection, "SELECT method = 'list' FROM pools WHERE is_current")
        in_none = [i for i in (earlier, later) if not (duties or _duties_driving(connection, i))]
    lines = [
        f"{later} can follow {earlier}. The connection is in {counted(duties, 'duty')} of the pool."
    ]
    services = [checker.timetable[i] for i in (earlier, later)]
    if lacks := why_no_base_knows(services, group.rules):
        lines.append(f"No base may drive both. {lacks}.")
    elif in_none:
        lines += [f"{i} is in no legal duty: see `crewdb explain {i}`." for i in in_none]
    elif not duties and (broken := checks[faults.index([])].broken):
        lines += ["As a duty by themselves, they fail:", *(f"  {verdict}" for verdict in broken)]
    if in_plan:
        lines.append("The plan uses it.")
    elif not (lacks or in_none) and (duties or not is_listed):
        lines.append(f"To force it: crewdb solve --connect {earlier},{later}")
    return Explanation(lines, {})


def _duties_driving(connection: Connection, service_id: str) -> int:
    sql = "SELECT count(*) FROM covering_matrix WHERE service_id = ? AND role = 'drive'"
    return int(scalar(connection, sql, service_id))


def _checker(view: Viewpoint, *service_ids: str) -> Checker:
    with view.reading() as connection:
        current = load_shown(connection)
        current.require("pool_id")
        timetable = load_timetable(connection, current.timetable_id)
    if timetable.kind == "matrix":
        raise InputError(
            "An imported matrix has no rules to explain. Try `crewdb query duties-through`."
        )
    timetable.require(service_ids)
    return Checker(timetable, Rules.model_validate_json(current.rules or "{}"))

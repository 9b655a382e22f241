"""Short sequences of commands on a release's calendar, and what each command brings about.

Nothing here depends on which plan or roster an engine prefers. A record holds the commands and
questions with their results, so SEQUENCES may be rewritten for a later release. The facts that
`_state` reads are compared for every record, and must stay as they are.
"""

import json
import re
from datetime import date, timedelta
from itertools import groupby

import openpyxl
from release.installed import run, sql_tool, today_is
from release.sample_database import CALENDAR, REPLAY_DATE, WAITING_EDIT

ALL_DATES = "2025-01-01..2025-12-31"
PAST = f"2025-01-01..{REPLAY_DATE - timedelta(days=1)}"


def step(command, changed_days=(), answers=(), **more):
    """`changed_days` are ranges of dates on which the number of changed person-days is forced."""
    return {"run": command, "changed_days": [PAST, *changed_days], "answers": [*answers], **more}


def duties_on(day):
    return f"SELECT service_ids FROM all_plan_duties JOIN calendar USING (plan_id) WHERE date = '{day}' ORDER BY ALL"


def days_of(day, *people):
    return f"SELECT staff_id, duty_id, is_by_hand FROM dated_roster WHERE date = '{day}' AND staff_id IN {[*people]} ORDER BY ALL"


def service_after(service, day):
    return f"SELECT service_ids[list_position(service_ids, '{service}') + 1] FROM all_plan_duties JOIN calendar USING (plan_id) WHERE date = '{day}' AND '{service}' IN service_ids"


SHOWN_DUTIES = "SELECT service_ids FROM plan_duties ORDER BY ALL"
LEFT_OUT = "SELECT service_id FROM uncovered_services ORDER BY ALL"
LINE_OF_D12 = "SELECT line FROM roster_lines WHERE staff_id = 'D12'"
BEFORE_THE_20TH = "2025-01-01..2025-01-19"
SUNDAYS = (duties_on("2025-01-19"), duties_on("2025-01-26"))

SEQUENCES = {
    "a day of leave": [
        step("roster --leave more-absences.csv", [ALL_DATES], [days_of("2025-01-22", "D04")]),
        step("roster --leave more-absences.csv", [ALL_DATES]),
        step("roster --leave absences.csv", [ALL_DATES], [days_of("2025-01-22", "D04")]),
    ],
    "a staff list with a leaver and a joiner": [
        step(
            "roster --staff drivers-changed-again.csv --from 2025-01-13", ["2025-01-01..2025-01-12"]
        ),
    ],
    "a swap and a bare roster": [
        step("swap 1 3 --for sunday --from 2025-01-20", [BEFORE_THE_20TH], SUNDAYS),
        step("roster", [ALL_DATES], SUNDAYS),
    ],
    "a release and further moves": [
        step("move 4 --to new --release --for sunday", [ALL_DATES], [SHOWN_DUTIES, LEFT_OUT]),
        step("move 5 --to 1", [ALL_DATES], [SHOWN_DUTIES, LEFT_OUT]),
        step("move 3 --to new", answers=[LEFT_OUT, *SUNDAYS]),
    ],
    "a waiting edit that moves complete": [
        step("move 5 --to 1", [ALL_DATES], [SHOWN_DUTIES, LEFT_OUT]),
        step("move 3 --to new", [BEFORE_THE_20TH], [LEFT_OUT, *SUNDAYS]),
    ],
    "a draft and a bare roster": [
        step("import revised.csv", [ALL_DATES]),
        step("generate", [ALL_DATES]),
        step("solve --iterations 1", [ALL_DATES], [LEFT_OUT]),
        step("roster"),
    ],
    "a holiday and back": [
        step("roster --on 2025-01-28=holiday", ["2025-01-01..2025-01-27"]),
        step("roster --on 2025-01-28=weekday", ["2025-01-01..2025-01-27"]),
        step("roster --on 2025-01-21=none", ["2025-01-01..2025-01-20"]),
    ],
    "restoring earlier plans": [
        step("restore 3 --from 2025-01-20", [BEFORE_THE_20TH], SUNDAYS),
        step("restore 2", answers=[duties_on("2025-01-25")]),
    ],
    "a new timetable from a date": [
        step(
            "replan revised.csv --for weekday --from 2025-01-20 --iterations 1",
            [BEFORE_THE_20TH],
            [LEFT_OUT],
        ),
    ],
    "an instruction and a re-plan": [
        step("instruct --connect 2,3", [ALL_DATES], [service_after(2, "2025-01-21")]),
        step(
            "replan --iterations 1",
            answers=[service_after(2, "2025-01-21"), service_after(14, "2025-01-21")],
        ),
        step("instruct --lift 1", [ALL_DATES]),
    ],
    "choices by hand": [
        step("staff give D12 4 2025-01-21", [ALL_DATES], [days_of("2025-01-21", "D12")]),
        step("staff swap D12 D13 2025-01-21", [ALL_DATES], [days_of("2025-01-21", "D12", "D13")]),
        step(
            "staff take D13 2025-01-21 --cover D14",
            [ALL_DATES],
            [days_of("2025-01-21", "D13", "D14")],
        ),
        step("staff give D01 4 2025-01-16", [ALL_DATES]),
    ],
    "a pin and its lifting": [
        step("staff pin D12 2 --from 2025-01-20", [BEFORE_THE_20TH], [LINE_OF_D12]),
        step("staff unpin D12"),
    ],
    "an issue of the roster": [
        step("staff take D04 2025-01-22 --cover D12", [ALL_DATES]),
        step("export second.xlsx --issue", [ALL_DATES], listed_as_changed=["second.xlsx"]),
        step("staff take D02 2025-01-21 --cover D13", [ALL_DATES]),
        step("export third.xlsx --issue", [ALL_DATES], listed_as_changed=["third.xlsx"]),
    ],
    "dates added and withdrawn": [
        step("roster --to 2025-02-09", ["2025-01-01..2025-02-02"]),
        step("roster --to 2025-01-26", ["2025-01-01..2025-01-26"]),
    ],
    "a job": [
        step("jobs once revise --jobs calendar-jobs", [BEFORE_THE_20TH]),
        step("jobs once revise --jobs calendar-jobs", [ALL_DATES]),
    ],
}
STARTS_FROM = dict.fromkeys(SEQUENCES, CALENDAR) | {
    "a waiting edit that moves complete": WAITING_EDIT
}


def play(database, steps):
    """The steps with their results. A step's `effects` are the facts that it changed."""
    [(last_stored_plan,)] = database.sql("SELECT max(plan_id) FROM plans").rows
    facts, days = _state(database, last_stored_plan)
    played = []
    for asked in steps:
        with today_is(REPLAY_DATE):
            ending = run(asked["run"])
        earlier_facts, earlier_days = facts, days
        facts, days = _state(database, last_stored_plan)
        changed = {(day, person) for day, person, *_ in days ^ earlier_days}
        result = {
            "run": asked["run"],
            "exit_code": ending.code,
            "effects": _differences(earlier_facts, facts),
            "changed_days": {dates: _count(changed, dates) for dates in asked["changed_days"]},
            "answers": {sql: database.sql(sql).rows for sql in asked["answers"]},
        }
        if workbooks := asked.get("listed_as_changed"):
            result["listed_as_changed"] = {name: _listed_as_changed(name) for name in workbooks}
        played.append(json.loads(json.dumps(result)))
    return played


def _state(database, last_stored_plan):
    with sql_tool(database) as connection:

        def rows(sql):
            return connection.execute(sql).fetchall()

        # How a new plan is numbered is no promise.
        plans = {
            plan: f"{f'plan {plan}' if plan <= last_stored_plan else 'a new plan'} by {origin} of {source}"
            for plan, origin, source in rows(
                "SELECT plan_id, origin, parse_filename(source) FROM plans JOIN timetables USING (timetable_id)"
            )
        } | {None: "no plan"}
        calendar = rows("SELECT date, day_type, plan_id, is_exception FROM calendar ORDER BY date")
        [(shown, is_in_force)] = rows(
            "SELECT plan_id, plan_id IN (SELECT plan_id FROM day_types) FROM plan_summary"
        )
        [(shown_timetable,)] = rows(
            "SELECT parse_filename(source) FROM timetables WHERE is_current"
        )
        people = "SELECT DISTINCT staff_id, date FROM dated_roster WHERE staff_id NOT NULL"
        facts = {
            "in force": _dates_by_name(
                (f"{day_type}{' by exception' * is_exception}: {plans[plan]}", day)
                for day, day_type, plan, is_exception in calendar
            ),
            "shown": f"{plans[shown]}, {'in force' if is_in_force else 'a draft'}",
            "shown timetable": shown_timetable,
            "employed": _names_by_dates(_dates_by_name(rows(people))),
            "on leave": _dates_by_name(rows(f"{people} AND activity = 'leave'")),
            "pinned": rows("SELECT staff_id FROM staff WHERE is_pinned ORDER BY ALL"),
            "instructions": rows(
                "SELECT day_type, kind, service_ids FROM instructions WHERE day_type NOT NULL ORDER BY ALL"
            ),
            "jobs": rows("SELECT job, outcome FROM job_runs ORDER BY run_id"),
        }
        days = rows(
            "SELECT date, staff_id, activity, duty_id, signs_on_at, signs_off_at FROM dated_roster WHERE staff_id NOT NULL"
        )
    return facts, {*days}


def _differences(before, after):
    """The entries that are new or have changed, with None for those that are gone."""
    return {
        name: _differences(before[name], now) if isinstance(now, dict) else now
        for name, now in (dict.fromkeys(before) | after).items()
        if now != before.get(name)
    }


def _dates_by_name(named_dates):
    return {
        name: _as_ranges([day for _, day in pairs])
        for name, pairs in groupby(sorted(named_dates), key=lambda pair: pair[0])
    }


def _names_by_dates(dates_by_name):
    return {
        dates: " ".join(name for name, own in dates_by_name.items() if own == dates)
        for dates in dates_by_name.values()
    }


def _as_ranges(days):
    runs = groupby(enumerate(days), key=lambda pair: pair[1].toordinal() - pair[0])
    spans = ([day for _, day in pairs] for _, pairs in runs)
    return " ".join(f"{span[0]}..{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def _count(person_days, dates):
    first, last = map(date.fromisoformat, dates.split(".."))
    return sum(first <= day <= last for day, _ in person_days)


def _listed_as_changed(workbook):
    cells = str([*openpyxl.load_workbook(workbook)["Changes"].values])
    return sorted({*re.findall(r"Driver \d+", cells)})

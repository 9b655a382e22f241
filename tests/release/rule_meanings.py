"""What crewdb makes of a rule file: the legal duties, their costs, and the checker's verdicts."""

import hashlib
import json
import re
from collections import Counter
from pathlib import Path

from crewdb import Database, GenerateOptions, load_rules

# The synthetic timetable that each rule file is tried on.
TIMETABLES = {
    "delhi-metro": "metro",
    "dutch-railways": "intercity",
    "indian-railways": "weekly",
    "italian-railways": "regional",
    "mumbai-suburban": "suburban",
    "junction": "junction",
    "chains": "weekly",
    "relief": "stop-by-stop",
}
LONGEST_CHAIN = 7
LEGAL_DUTIES_CHECKED = 60

_LEGAL_DUTIES = """
    SELECT list(service_id ORDER BY position), list(role ORDER BY position), coalesce(base, ''),
        sign_on_seconds, sign_off_seconds, shifts, driving_minutes, break_minutes, cost
    FROM duties JOIN covering_matrix USING (duty_id)
    GROUP BY duty_id, base, sign_on_seconds, sign_off_seconds, shifts, driving_minutes, break_minutes, cost
"""


def duty_meaning(rule_file, timetable):
    """Nothing here is solved, so nothing depends on which plan the optimiser prefers."""
    database = Database(f"{rule_file.stem}.duckdb")
    database.import_timetable(f"{timetable}.csv")
    database.generate(rule_file, options=GenerateOptions(pool="list"))
    legal = sorted(database.sql(_LEGAL_DUTIES).rows)
    some_legal = legal[:: max(1, len(legal) // LEGAL_DUTIES_CHECKED)]
    tried = [*_chains(database), *([*zip(*duty[:2], strict=True)] for duty in some_legal)]
    report = database.check(_duty_file(tried))
    verdicts = [
        (duty.name, duty.base, duty.spans, sorted({verdict.rule for verdict in duty.broken}))
        for duty in report.duties
    ]
    return {
        "legal_duties": len(legal),
        "legal_duties_fingerprint": _fingerprint(duty[:-1] for duty in legal),
        "costs_fingerprint": _fingerprint(duty[-1] for duty in legal),
        "checked_duties": len(report.duties),
        "checked_and_legal": sum(duty.legal for duty in report.duties),
        "duties_that_break": _counts(rule for *_, broken in verdicts for rule in broken),
        "verdicts_fingerprint": _fingerprint(verdicts),
        "checked_costs_fingerprint": _fingerprint(d.cost for d in report.duties if d.legal),
        "plan_faults": _counts(fault.rule for fault in report.faults),
    }


def roster_meaning(rule_file, database):
    """How often a stored roster breaks each of the file's roster settings."""
    settings = load_rules(rule_file).model_dump(mode="json")
    # The stored roster has a plan for each kind of day, so its weeks must follow the calendar.
    overrides = {"kinds": settings["kinds"], "roster": settings["roster"] | {"week_days": 7}}
    report = database.check(overrides=overrides)
    faults = [fault for fault in report.faults if fault.rule.startswith("roster.")]
    # The records count a limit once for each cycle, however many of its weeks break it.
    limits = {
        (f.rule, re.match(r"cycle \d+|.*", f.text)[0]) for f in faults if ".limits." in f.rule
    }
    return _counts([*(f.rule for f in faults if ".limits." not in f.rule), *(r for r, _ in limits)])


def _chains(database):
    """From each service, chains that take the first or second train on, whatever the rules say."""
    services = database.sql(
        "SELECT service_id, split_part(start_station, ' ', 1), split_part(end_station, ' ', 1), "
        "start_seconds, end_seconds FROM services ORDER BY start_seconds, service_id"
    ).rows
    onward = {
        name: [later for later, origin, _, start, _ in services if origin == there and start >= end]
        for name, _, there, _, end in services
    }
    for number, first in enumerate(onward):
        for skipped in (0, 1):
            chain = [first]
            while len(chain) <= number % LONGEST_CHAIN and len(onward[chain[-1]]) > skipped:
                chain.append(onward[chain[-1]][skipped])
            yield [(service, "drive") for service in chain]


def _duty_file(duties):
    rows = [
        f"{number},{position},{service},{role}"
        for number, legs in enumerate(duties, start=1)
        for position, (service, role) in enumerate(legs, start=1)
    ]
    path = Path("tried-duties.csv")
    path.write_text("\n".join(["Duty,Position,Service,Role", *rows]), encoding="utf-8")
    return path


def _counts(names):
    return dict(sorted(Counter(names).items()))


def _fingerprint(values):
    """Numbers count to four places, and 3 is the same as 3.0."""

    def rounded(number):
        return f"{float(number):.4f}"

    plain = json.loads(json.dumps([*values]), parse_float=rounded, parse_int=rounded)
    return hashlib.sha256(json.dumps(plain).encode()).hexdigest()[:16]

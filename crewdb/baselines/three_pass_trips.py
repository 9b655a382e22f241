"""The trips of the three-pass heuristic of Bansal, Anoop and Rangaraj.

A task that leaves an outstation goes to the crew that was available there first.
"""

from collections import defaultdict, deque

from crewdb.check.checker import Checker
from crewdb.check.gate import require_legal
from crewdb.check.verdicts import DutyCheck
from crewdb.errors import InputError
from crewdb.model.plan import Leg, Plan
from crewdb.model.timetable import Service
from crewdb.rules.groups import CrewGroup

# Rounds of the timetable after which the queue at an outstation has settled.
WARM_UP_LAPS = 3


def three_pass_plan(checker: Checker) -> Plan:
    rules = checker.rules
    if not (rules.away_rest and rules.repeats) or rules.horizon_days or rules.standby:
        raise InputError(
            "The three-pass heuristic needs rules like indian-railways: "
            "a timetable that repeats, and rests away."
        )
    checks = [check for group in checker.groups for check in _trips(checker, group)]
    checks.sort(key=lambda check: check.sign_on)
    duties = [checker.duty_of(check, number) for number, check in enumerate(checks, start=1)]
    reason = "The three-pass heuristic found no crew for it. Try the optimiser."
    return checker.plan_of(duties, dict.fromkeys(require_legal(checker, duties), reason))


def _trips(checker: Checker, group: CrewGroup) -> list[DutyCheck]:
    outward: dict[str, list[Service]] = defaultdict(list)
    homeward: dict[str, list[Service]] = defaultdict(list)
    for service in (s for s in checker.timetable.services if s.service_id in group.service_ids):
        here, there = group.stations[service.start_station], group.stations[service.end_station]
        if len(group.rules.homes) != 1 or bool(here.homes) == bool(there.homes):
            raise InputError(
                "The three-pass heuristic needs one base, and every task to run between it and an "
                f"outstation. Service {service.service_id} runs from {here.name} to {there.name}."
            )
        (outward[there.name] if here.homes else homeward[here.name]).extend(
            [service] * service.crews
        )
    return [
        trip
        for name in sorted({*outward, *homeward})
        for trip in _at_outstation(checker, outward[name], homeward[name])
    ]


def _at_outstation(
    checker: Checker, outward: list[Service], homeward: list[Service]
) -> list[DutyCheck]:
    period = checker.timetable.period

    def trip(
        out: Service, back: Service, laps: int, roles: tuple[str, str] = ("drive", "drive")
    ) -> DutyCheck:
        return checker.check_duty(
            [Leg(out.service_id, roles[0], 0), Leg(back.service_id, roles[1], laps)]
        )

    laps = range(WARM_UP_LAPS + 1)
    waiting = deque(
        sorted(
            (2 * out.end - out.start + lap * period, n, lap)
            for lap in laps
            for n, out in enumerate(outward)
        )
    )
    trips, out_left, back_left = [], dict(enumerate(outward)), dict(enumerate(homeward))
    for lap in laps:
        for position, back in enumerate(homeward):
            now = back.start + lap * period
            arrived = (
                entry for entry in waiting if outward[entry[1]].end + entry[2] * period <= now
            )
            for entry in arrived:
                if (check := trip(outward[entry[1]], back, lap - entry[2])).legal:
                    waiting.remove(entry)
                    if lap == WARM_UP_LAPS and entry[1] in out_left:
                        trips.append(check)
                        del out_left[entry[1]], back_left[position]
                    break

    # What the timetable leaves unbalanced is worked one way, and ridden the other.
    options = [
        *([(out, back, ("drive", "ride")) for back in homeward] for out in out_left.values()),
        *([(out, back, ("ride", "drive")) for out in outward] for back in back_left.values()),
    ]
    for choices in options:
        checks = (trip(out, back, laps, roles) for out, back, roles in choices for laps in (0, 1))
        trips += sorted((check for check in checks if check.legal), key=lambda check: check.cost)[
            :1
        ]
    return trips

"""Takes in the events, and recovers each round of crews that they reach, the earliest first."""

import time
from dataclasses import replace
from functools import cache
from pathlib import Path

from crewdb.check.checker import Checker
from crewdb.errors import InputError
from crewdb.files.events import read_events
from crewdb.model.clock import to_seconds
from crewdb.model.plan import Duty, Leg
from crewdb.model.timetable import Service, Timetable
from crewdb.operations.change import Change
from crewdb.operations.day.crews import crew_of, cycle_rests
from crewdb.operations.day.day import Day, find_day
from crewdb.operations.day.people import People
from crewdb.operations.day.record import record_disruption
from crewdb.operations.day.rounds import Round, copy_of
from crewdb.operations.day.trains import Trains
from crewdb.operations.day.worked_round import WorkedRound
from crewdb.options import DisruptionOptions
from crewdb.planning.recovery.crew import Crew
from crewdb.planning.recovery.search import recover
from crewdb.planning.recovery.spares import Spares
from crewdb.results import DisruptionSummary
from crewdb.support.feedback import progress


def disrupt(
    change: Change, at: str, file: Path | None, options: DisruptionOptions
) -> DisruptionSummary:
    began = time.monotonic()
    budget = cache(lambda: change.watch.budget(options.time_limit))  # it runs from the first search
    day = find_day(change, at, options)
    trains, people = Trains(day), People(change, day)
    _take_events(trains, people, file, options)

    outcomes: list[WorkedRound] = []
    last, most, overrun = day.rounds[-1], options.spares, to_seconds(options.overrun_minutes)
    for each in day.rounds:
        actual = trains.as_they_run(each)
        if each is not last and not _is_reached(each, actual):
            continue
        handed_on = [s for o in outcomes for s in _hand_on(o, last, day)] if each is last else []
        timetable = actual.with_services([*actual.services, *handed_on])
        checker, now = (
            Checker(timetable, each.stored.rules, each.stored.cover),
            day.now - each.offset,
        )
        rests = cycle_rests(change, each)
        crews = [
            crew_of(each, duty, people.worker(each, duty), checker, now, overrun, rests)
            for duty in each.duties
        ]
        named = people.spares(each)
        spares = Spares(named or (), len(named) if most is None and named is not None else most)
        share = budget if each is last else lambda: budget().part(0.5)
        with progress("Finding crews for the rest of the day"):
            recovery = recover(checker, [*crews, *map(_vacancy, handed_on)], now, spares, share)
        most = None if most is None else most - len(recovery.spares)
        outcomes.append(WorkedRound.of(each, checker, crews, recovery))
        for duty in outcomes[-1].duties:
            people.record(each, duty)
    for outcome in outcomes:
        outcome.mark()
    seconds = round(time.monotonic() - began, 2)
    return record_disruption(change, day, outcomes, options, budget(), seconds)


def _take_events(
    trains: Trains, people: People, file: Path | None, options: DisruptionOptions
) -> None:
    taken = []

    def add(event: str, subject: str, minutes: object = "") -> None:
        if event == "absent":
            people.drop_out(subject)
        elif event == "cancel":
            trains.cancel(subject)
        else:
            trains.delay(subject, minutes)
        taken.append(event)

    if file:
        read_events(file, add)
    try:
        for service_id, minutes in options.delays.items():
            add("delay", service_id, minutes)
        for service_id in options.cancel:
            add("cancel", service_id)
        for who in options.absent:
            add("absent", f"duty:{who}" if isinstance(who, int) else who)
    except ValueError as error:
        raise InputError(f"{str(error)[0].upper()}{str(error)[1:]}.") from None
    if not taken:
        raise InputError("Nothing is disrupted. Give a file, or --delay, --cancel or --absent.")


def _is_reached(each: Round, actual: Timetable) -> bool:
    has_moved = actual.services != each.timetable.services
    return bool(has_moved or each.absent or each.unheld or each.was_disrupted)


def _hand_on(outcome: WorkedRound, last: Round, day: Day) -> list[Service]:
    """The last round's services that earlier crews can no longer work go to its own crews."""
    each, missing, handed = outcome.round, outcome.missing(), {}
    laps = each.laps()
    for service in (outcome.timetable[i] for i in missing):
        begins = each.offset + laps[service.service_id][0] * each.timetable.period
        if begins == last.offset and begins + service.start >= day.now:
            name = last.copy_name(service, 0)
            name += "'" * (name in last.timetable)
            handed[service.service_id] = copy_of(service, name, missing[service.service_id])
    outcome.timetable = outcome.timetable.with_services(
        replace(s, crews=s.crews - missing[s.service_id]) if s.service_id in handed else s
        for s in outcome.timetable.services
    )
    return [*handed.values()]


def _vacancy(service: Service) -> Crew:
    legs = (Leg(service.service_id, "drive", 0),) * service.crews
    return Crew(Duty(0, ()), (), legs, is_absent=True, latest_off=0, rest_from=0)

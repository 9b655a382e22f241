"""Checks standby duties: the waiting and shunting sets that the rules ask for outright."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from crewdb.check.duties import check_knowledge
from crewdb.check.verdicts import DutyCheck, Fault, Step, without_faults
from crewdb.model.clock import MINUTE
from crewdb.model.plan import Duty, ShiftFigures
from crewdb.model.timetable import Service, Timetable
from crewdb.rules.duty_sections import Standby
from crewdb.rules.kinds import seconds_within, window
from crewdb.rules.rule_book import Rules
from crewdb.rules.stations import Station


def standby_spans(standby: Standby, timetable: Timetable) -> list[tuple[int, int]]:
    """Its hours on each day of the timetable."""
    opens, length = window(standby.hours)
    return [(day + opens, day + opens + length) for day in timetable.day_starts]


def is_depot_run(service: Service, station: str, stations: dict[str, Station]) -> bool:
    here, there = stations[service.start_station], stations[service.end_station]
    return (here.name == station and there.is_depot) or (there.name == station and here.is_depot)


def check_standby(
    duty: Duty, timetable: Timetable, stations: dict[str, Station], rules: Rules
) -> DutyCheck:
    wanted = next((standby for standby in rules.standby if standby.name == duty.standby), None)
    services = [timetable[leg.service_id] for leg in duty.legs]
    (sign_on, sign_off), place = duty.shifts[0], wanted.station if wanted else ""
    faults = []
    if not wanted or duty.shifts[0] not in standby_spans(wanted, timetable):
        faults.append(f"the rules ask for no {duty.standby} duty in these hours")
    for service in services:
        if not (wanted and wanted.takes_depot_runs and is_depot_run(service, place, stations)):
            faults.append(f"{service.service_id} is not one of its depot runs")
    if services and stations[services[0].start_station].name != place:
        sign_on += services[0].end - services[0].start
    if services and stations[services[-1].end_station].name != place:
        sign_off -= services[-1].end - services[-1].start
    if services and (services[0].start < sign_on or services[-1].end > sign_off):
        faults.append("its runs, with the way to and from the depot, lie outside its hours")
    for before, after in pairwise(services):
        is_there = stations[before.end_station].name == stations[after.start_station].name
        way_back = 0 if is_there else max(before.end - before.start, after.end - after.start)
        if after.start < before.end + way_back:
            faults.append(f"there is no time between {before.service_id} and {after.service_id}")

    start, end = duty.shifts[0]
    figures = ShiftFigures(
        *(start, end, place, place, len(services)),
        driving_seconds=sum(service.driving_seconds for service in services),
        night_seconds=seconds_within(duty.shifts, rules.night_hours),
    )
    steps, time = [], start
    for service in services:
        places = service.start_station, service.end_station
        steps.append(Step("standby", time, service.start, place, place))
        activity, times = service.other_work or "drive", (service.start, service.end)
        steps.append(Step(activity, *times, *places, service.service_id, service.rake))
        time = service.end
    return DutyCheck(
        name=str(duty.duty_id),
        legs=duty.legs,
        base=duty.base,
        shifts=(figures,),
        size=1,
        paid_seconds=end - start,
        cost=rules.costs.fixed + rules.costs.paid_minute * (end - start) / MINUTE,
        longest_stretch_seconds=max((service.driving_seconds for service in services), default=0),
        timeline=(*steps, Step("standby", time, end, place, place)),
        verdicts=(
            without_faults("standby", f"Standby, {duty.standby}", faults, "as the rules ask"),
            *check_knowledge(services, duty.base, rules),
        ),
        standby=duty.standby,
        is_weekly=timetable.is_weekly,
    )


def missing_standby(duties: Sequence[Duty], rules: Rules) -> Iterator[Fault]:
    present = Counter(duty.standby for duty in duties)
    for standby in rules.standby:
        if present[standby.name] < standby.number:
            text = f"{standby.number} {standby.name} duties are needed, not {present[standby.name]}"
            yield Fault("standby", text)

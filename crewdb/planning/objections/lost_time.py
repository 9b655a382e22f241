"""Finds the settings behind the duty time that is not spent driving."""

from bisect import bisect_left
from collections import Counter, defaultdict

from crewdb.check.timeline import Gap, Shift
from crewdb.model.clock import HOUR, to_seconds
from crewdb.model.plan import Duty
from crewdb.planning.objections.evidence import TIME_LIMIT, Blame, Evidence
from crewdb.planning.objections.joins import blame_for_no_join
from crewdb.rules.groups import CrewGroup

# A station is worth naming when this share of the riding and travel leads to it or from it.
NOTABLE_SHARE = 0.2
# Of a duty's time, what the way back takes when it drives one way only.
ONE_WAY_SHARE = 1 / 3
_WAITS = {
    "long_break": "is in the break that each shift must have",
    "continuous_drive_limit": "is in breaks without which a crew would drive too long at a stretch",
    "min_rake_gap_minutes": "follows a train that left too soon to change to",
    "max_connection_gap_minutes": "is in gaps of over an hour",
    "costs.waiting_minute": "is in shorter gaps that no rule asks for",
}


def blame_for_riding(plan: Evidence) -> Blame:
    """For riding as a passenger, and for travel to and from the base."""
    is_travel = plan.seconds("travel_seconds") > plan.seconds("riding_seconds")
    what, price = ("travel", "travel_minute") if is_travel else ("riding", "riding_minute")
    if not is_travel and plan.stored.cover and not plan.rules.riding:
        return Blame("--cover", "It lets a second crew ride on any service.")
    total = plan.seconds("travel_seconds") + plan.seconds("riding_seconds")
    # No base spares a crew the way back from where it has driven to.
    one_way = [duty for duty in plan.duties if _drives_one_way(plan, duty)]
    if 2 * sum(map(_carried, one_way)) > total:
        return blame_for_no_join(plan, one_way, "one-way duties")
    for name, seconds in _journeys(plan).most_common(1):
        if seconds >= NOTABLE_SHARE * total:
            setting = "jurisdiction_buckets" if plan.rules.jurisdiction_buckets else "bases"
            return Blame(
                setting, f"{seconds / total:.0%} of it is to or from {name}, which is no base."
            )
    if not getattr(plan.rules.costs, price):
        return Blame(f"costs.{price}", f"It is 0, so {what} costs nothing.")
    if plan.is_unfinished:
        return Blame(TIME_LIMIT, "The solve stopped far from its bound.")
    if plan.rules.objective == "duties":
        return Blame("costs.objective", f"The fewest duties come first, whatever the {what}.")
    return Blame(f"costs.{price}", f"At that price, {what} is cheaper than more crews.")


def blame_for_waiting(plan: Evidence) -> Blame:
    departures = defaultdict(list)
    for service in plan.timetable.services:
        departures[plan.station(service.start_station)].append(service.start)
    causes: Counter[str] = Counter()
    for shift, group in plan.shifts():
        for gap in (gap for gap in shift.gaps if not gap.is_unpaid):
            leaving = departures[plan.station(gap.before.service.end_station)]
            causes[_cause_of_wait(gap, shift, group, leaving)] += gap.length
    [(setting, seconds)] = causes.most_common(1)
    return Blame(setting, f"{seconds / causes.total():.0%} of the waiting {_WAITS[setting]}.")


def blame_for_little_driving(plan: Evidence) -> Blame:
    """That of the largest other use of duty time."""
    moving, idle = seconds_carried(plan), seconds_idle(plan)
    signing = plan.seconds("work") - plan.seconds("driving_seconds") - moving - idle
    signing -= plan.seconds_of_other_work
    if signing <= max(moving, idle):
        return blame_for_riding(plan) if moving > idle else blame_for_waiting(plan)
    before = after = 0
    for shift, _ in plan.shifts():
        before += shift.runs[0].service.start - shift.sign_on
        after += shift.sign_off - shift.runs[-1].service.end
    setting = "sign_on_minutes" if before >= after else "sign_off_minutes"
    return Blame(setting, f"Signing on and off takes {signing / plan.seconds('work'):.0%}.")


def seconds_carried(plan: Evidence) -> int:
    travel = plan.seconds("travel_seconds") * plan.rules.travel_is_duty_time
    return plan.seconds("riding_seconds") + travel


def seconds_idle(plan: Evidence) -> int:
    """Between services, apart from the short gaps that count as driving."""
    running = sum(
        plan.timetable[leg.service_id].driving_seconds
        for duty in plan.duties
        for leg in duty.legs
        if leg.role == "drive"
    )
    return plan.seconds("waiting_seconds") - (plan.seconds("driving_seconds") - running)


def _drives_one_way(plan: Evidence, duty: Duty) -> bool:
    driven = [plan.timetable[leg.service_id] for leg in duty.legs if leg.role == "drive"]
    if not driven or plan.station(driven[0].start_station) == plan.station(driven[-1].end_station):
        return False
    return _carried(duty) > ONE_WAY_SHARE * sum(shift.work for shift in duty.figures)


def _carried(duty: Duty) -> int:
    return sum(shift.riding_seconds + shift.travel_seconds for shift in duty.figures)


def _journeys(plan: Evidence) -> Counter[str]:
    """The time to a shift's first drive and from its last, by station that is no base."""
    seconds: Counter[str] = Counter()
    for shift, group in plan.shifts():
        if not (driven := [run.service for run in shift.runs if run.role == "drive"]):
            continue
        rides = [run.service for run in shift.runs if run.role == "ride"]
        out = sum(s.end - s.start for s in rides if s.end <= driven[0].start)
        back = sum(s.end - s.start for s in rides if s.start >= driven[-1].end)
        for place, spent in (
            (driven[0].start_station, out + shift.travel[0]),
            (driven[-1].end_station, back + shift.travel[1]),
        ):
            if group.rules.homes and not (station := group.stations[place]).homes:
                seconds[station.name] += spent
    return seconds


def _cause_of_wait(gap: Gap, shift: Shift, group: CrewGroup, departures: list[int]) -> str:
    rules, arrival = group.rules, gap.before.service.end
    is_a_breaks_length = gap.idle <= 2 * to_seconds(rules.long_break or rules.short_break or 0)
    if is_a_breaks_length and gap.activity != "wait":
        if rules.long_break and gap is max(shift.breaks, key=lambda g: g.idle, default=None):
            return "long_break"
        stretches = shift.stretches
        at = next(n for n, (_, ended_by) in enumerate(stretches) if ended_by is gap)
        unbroken = stretches[at][0] + gap.length + stretches[at + 1][0]
        if rules.continuous_drive_limit and unbroken > to_seconds(rules.continuous_drive_limit):
            return "continuous_drive_limit"
    soonest = arrival + group.stations[gap.before.service.end_station].rake_gap
    first, first_allowed = (bisect_left(departures, time) for time in (arrival, soonest))
    took_the_next = departures[first_allowed : first_allowed + 1] == [gap.after.service.start]
    if gap.changes_rake and first < first_allowed and took_the_next:
        return "min_rake_gap_minutes"
    return "max_connection_gap_minutes" if gap.length > HOUR else "costs.waiting_minute"

"""The rules on a duty as a whole: its base, and its rests away."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from crewdb.check.timeline import Shift
from crewdb.check.verdicts import (
    Verdict,
    at_least,
    at_most,
    count_at_most,
    of_connections,
    without_faults,
)
from crewdb.model.clock import DAY, HOUR, format_clock, parse_clock, to_seconds
from crewdb.model.timetable import Service
from crewdb.rules.base_knowledge import unknown_to
from crewdb.rules.duty_sections import AwayRest
from crewdb.rules.groups import CrewGroup
from crewdb.rules.rule_book import Rules


def check_base(
    shifts: list[Shift], group: CrewGroup, home: str | None, day: int
) -> Iterator[Verdict]:
    rules, stations = group.rules, group.stations
    if earliest := stations[shifts[0].runs[0].service.start_station].earliest_sign_on:
        spare = shifts[0].sign_on - day - parse_clock(earliest)
        value, limit = format_clock(shifts[0].sign_on - day), f"from {earliest}"
        yield Verdict("earliest_sign_on", "Sign-on", value, limit, spare >= 0, spare / 60)
    if rules.horizon_days:
        last_day = shifts[-1].runs[-1].service.start // DAY + 1
        yield count_at_most(
            "horizon_days", "Day of the last departure", last_day, rules.horizon_days
        )
        return
    if not rules.homes:
        return
    starts = stations[shifts[0].runs[0].service.start_station].bases
    ends = stations[shifts[-1].runs[-1].service.end_station].bases
    first, last = (home if home in own else " or ".join(own) or "none" for own in (starts, ends))
    value = f"starts in {first}, ends in {last}"
    rule = "jurisdiction_buckets" if rules.jurisdiction_buckets else "bases"
    yield Verdict(rule, "Jurisdiction", value, f"both in {home}", home in starts and home in ends)
    if rules.needs_home_break:
        rested = [stations[gap.before.service.end_station] for s in shifts for gap in s.breaks]
        value = f"at {', '.join(station.name for station in rested)}" if rested else "none"
        ok = any(home in station.homes for station in rested)
        yield Verdict("break_in_jurisdiction", "Breaks at home", value, f"one in {home}", ok)


def check_knowledge(driven: Iterable[Service], home: str | None, rules: Rules) -> Iterator[Verdict]:
    if home in rules.base_knowledge:
        faults = [
            f"{service.service_id} needs {skill}"
            for service in driven
            for skill in unknown_to(home, service, rules)
        ]
        yield without_faults("base_knowledge", "Knowledge", faults, f"what {home} knows")


def check_rests(
    shifts: list[Shift], group: CrewGroup, home: str | None, is_weekly: bool
) -> Iterator[Verdict]:
    if (rests := group.rules.away_rest) is None:
        return
    if rests.most is not None:
        yield count_at_most("away_rest.most", "Rests away", len(shifts) - 1, rests.most)
    left_home, longest_away = shifts[0].sign_on, shifts[0].length
    for before, after in pairwise(shifts):
        at_home = home in group.stations[before.runs[-1].service.end_station].homes
        yield from of_connections([_place(before, after, group, at_home, is_weekly)])
        if at_home and group.rules.horizon_days:
            needed, left_home = round(group.rules.roster.min_rest_hours * HOUR), after.sign_on
            yield at_least(
                "roster.min_rest_hours", "Rest at home", after.sign_on - before.sign_off, needed
            )
        else:
            yield from of_connections(_rest_length(before, after, rests))
        yield from _next_shift(before, after, group, rests)
        longest_away = max(longest_away, after.sign_off - left_home)
    most = to_seconds(rests.away_time_limit)
    yield from of_connections(
        [at_most("away_rest.away_time_limit", "Time away", longest_away, most)]
    )
    if rests.total_work_limit is not None:
        work, most = sum(shift.work for shift in shifts), to_seconds(rests.total_work_limit)
        yield at_most("away_rest.total_work_limit", "Work in all shifts", work, most)


def _place(
    before: Shift, after: Shift, group: CrewGroup, at_home: bool, is_weekly: bool
) -> Verdict:
    last, first = before.runs[-1], after.runs[0]
    here, there = (
        group.stations[last.service.end_station],
        group.stations[first.service.start_station],
    )
    days = [run.service.start // DAY if is_weekly else run.lap for run in (last, first)]
    faults = {
        f"arrives at {here.name}, leaves from {there.name}": here.name != there.name,
        f"{here.name} is the crew's own base": at_home and not group.rules.horizon_days,
        f"there is no rest room at {here.name}": not here.allows_rest,
        "it is not overnight": bool(group.rules.away_rest and group.rules.away_rest.overnight)
        and days[1] != days[0] + 1,
    }
    label = f"Rest, {last.service.service_id} to {first.service.service_id}"
    broken = [text for text, happened in faults.items() if happened]
    return without_faults("away_rest.stations", label, broken, "at one station, away")


def _rest_length(before: Shift, after: Shift, rests: AwayRest) -> Iterator[Verdict]:
    rest = after.sign_on - before.sign_off
    earned = round(rests.share_of_shift * before.length)
    if rests.share_up_to_minutes is not None:
        earned = min(earned, to_seconds(rests.share_up_to_minutes))
    yield at_least("away_rest.min_minutes", "Rest away", rest, to_seconds(rests.min_minutes))
    if rests.share_of_shift:
        yield at_least("away_rest.share_of_shift", "Rest for the shift before", rest, earned)
    if rests.max_minutes is not None:
        yield at_most("away_rest.max_minutes", "Rest away", rest, to_seconds(rests.max_minutes))


def _next_shift(
    before: Shift, after: Shift, group: CrewGroup, rests: AwayRest
) -> Iterator[Verdict]:
    if rests.next_shift_limit is not None:
        most = to_seconds(rests.next_shift_limit)
        yield at_most("away_rest.next_shift_limit", "Shift after the rest", after.length, most)
    if rests.next_shift_shorter:
        spare, limit = before.length - after.length, f"under {before.length / 60:g} min"
        label, value = "Shift after the rest", f"{after.length / 60:g} min"
        yield Verdict("away_rest.next_shift_shorter", label, value, limit, spare > 0, spare / 60)
    arrivals = (g for g in after.gaps if group.stations[g.before.service.end_station].owes_break)
    if gap := next(arrivals, None):
        label, needed = f"Break on arrival, {gap}", to_seconds(rests.next_shift_break_minutes)
        yield at_least("away_rest.next_shift_break_minutes", label, gap.idle, needed)

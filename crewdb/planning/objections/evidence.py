"""A plan as its objections read it."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from crewdb.check.checker import Checker
from crewdb.check.timeline import Shift, Timelines
from crewdb.model.plan import Duty
from crewdb.planning.stored_plan import StoredPlan
from crewdb.rules.groups import CrewGroup

# A solve that the clock stopped further than this from its bound had more to gain.
UNFINISHED_GAP = 0.1
TIME_LIMIT = "--time-limit"


class Blame(NamedTuple):
    setting: str
    evidence: str


class Evidence:
    """Standby duties are left out: they are short and idle by design."""

    def __init__(self, stored: StoredPlan) -> None:
        self.stored, self.rules, self.timetable = stored, stored.rules, stored.timetable
        self.duties = [duty for duty in stored.plan.duties if duty.legs and not duty.standby]

    @cached_property
    def checker(self) -> Checker:
        return Checker(self.timetable, self.rules, self.stored.cover)

    @property
    def is_unfinished(self) -> bool:
        claim, plan = self.stored.facts.claim, self.stored.plan
        value = plan.size if claim.objective == "duties" else plan.cost
        is_far = (claim.lower_bound or 0) < (1 - UNFINISHED_GAP) * value
        return is_far and claim.stopped_by in ("time limit", "interrupted")

    def seconds(self, figure: str) -> int:
        """One of `ShiftFigures`, summed over the plan."""
        return sum(getattr(shift, figure) for duty in self.duties for shift in duty.figures)

    @property
    def seconds_of_other_work(self) -> int:
        legs = (leg for duty in self.duties for leg in duty.legs if leg.role == "drive")
        services = (self.timetable[leg.service_id] for leg in legs)
        return sum(service.end - service.start for service in services if service.other_work)

    def group(self, duty: Duty) -> CrewGroup:
        driven = next((leg for leg in duty.legs if leg.role == "drive"), duty.legs[0])
        return self.checker.group_of[driven.service_id]

    def home(self, duty: Duty) -> str | None:
        """Its base, as the rules name it."""
        return next(
            (home for home, name in self.group(duty).bases.items() if name == duty.base), None
        )

    def station(self, place: str | None) -> str:
        return self.checker.stations[place or ""].name

    def ends(self, duty: Duty) -> tuple[str, str]:
        first, last = duty.figures[0], duty.figures[-1]
        return self.station(first.start_station), self.station(last.end_station)

    def shifts(self) -> Iterator[tuple[Shift, CrewGroup]]:
        timelines = {group.name: Timelines(self.timetable, group) for group in self.checker.groups}
        for duty in self.duties:
            own = timelines[(group := self.group(duty)).name]
            yield from (
                (shift, group)
                for shift in own.shifts(
                    own.split_as(own.runs(duty.legs), duty.figures), self.home(duty)
                )
            )

    def seconds_apart(self, here: str, there: str) -> float:
        """By the quickest trains, with no time for changing."""
        return float(nx.shortest_path_length(self._runs, here, there, weight="seconds"))

    @cached_property
    def _runs(self) -> nx.Graph:
        links = [
            (
                service.end - service.start,
                self.station(service.start_station),
                self.station(service.end_station),
            )
            for service in self.timetable.services
        ]
        links += [
            (seconds, station.name, other)
            for group in self.checker.groups
            for station in group.stations.values()
            for other, seconds in station.transfers.items()
        ]
        # Of several links between two stations, the graph keeps the last.
        return nx.Graph(
            (a, b, {"seconds": seconds}) for seconds, a, b in sorted(links, reverse=True)
        )

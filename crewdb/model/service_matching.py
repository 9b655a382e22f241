"""Finds which service of one timetable is which of another, even when they were renumbered."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crewdb.model.clock import MINUTE
from crewdb.model.timetable import Service, Timetable

# A pairing costs the minutes by which the service moved, plus these.
OTHER_ID_COST = OTHER_RAKE_COST = 10
SAME_ID_AND_RAKE_MOST_COST = 25
NO_MATCH_COST = 45


class ServicePair(NamedTuple):
    old: Service | None
    new: Service | None

    @property
    def change(self) -> str:
        """Empty when nothing changed."""
        old, new = self
        if old is None or new is None:
            return "added" if old is None else "cancelled"
        changes = {
            "retimed": (old.start, old.end) != (new.start, new.end),
            "rerouted": _route(old) != _route(new),
            "rake changed": (old.rake, old.end_rake) != (new.rake, new.end_rake),
            "renumbered": old.service_id != new.service_id,
        }
        return ", ".join(name for name, happened in changes.items() if happened)


def match_services(old: Timetable, new: Timetable) -> list[ServicePair]:
    same = {s.service_id for s in old.services if s.service_id in new and new[s.service_id] == s}
    pairs = [ServicePair(old[service_id], new[service_id]) for service_id in sorted(same)]
    gone, come = (
        {s.service_id: s for s in t.services if s.service_id not in same} for t in (old, new)
    )
    routes: dict[object, tuple[list[Service], list[Service]]] = defaultdict(lambda: ([], []))
    for side, services in enumerate((gone, come)):
        for service in services.values():
            routes[_route(service), service.other_work][side].append(service)
    for before, after in routes.values():
        pairs += [ServicePair(gone.pop(a), come.pop(b)) for a, b in _closest(before, after)]
    for service_id in sorted(gone.keys() & come.keys()):
        a, b = gone[service_id], come[service_id]
        if min(abs(a.start - b.start), abs(a.end - b.end)) < NO_MATCH_COST * MINUTE:
            pairs.append(ServicePair(gone.pop(service_id), come.pop(service_id)))
    pairs += [ServicePair(service, None) for service in gone.values()]
    return pairs + [ServicePair(None, service) for service in come.values()]


def successors(pairs: list[ServicePair]) -> dict[str, str]:
    """The new id of each service that still runs."""
    return {old.service_id: new.service_id for old, new in pairs if old and new}


def likeness(one: Timetable, other: Timetable) -> float:
    """From 0 to 1. A service that has moved counts half, and ids and rakes count for nothing."""
    if not len(one) and not len(other):
        return 1.0
    pairs = [pair.change for pair in match_services(one, other) if pair.old and pair.new]
    moved = sum("retimed" in change or "rerouted" in change for change in pairs)
    return (len(pairs) - moved / 2) / max(len(one), len(other))


def _route(service: Service) -> tuple[str, str]:
    return service.start_station, service.end_station


def _closest(before: list[Service], after: list[Service]) -> Iterator[tuple[str, str]]:
    if not before or not after:
        return
    from scipy.optimize import linear_sum_assignment  # slow to import, and often not needed

    def across(field: str) -> tuple[np.ndarray, np.ndarray]:
        old, new = (np.array([getattr(s, field) for s in side]) for side in (before, after))
        return old[:, None], new[None, :]

    moved = sum(np.abs(np.subtract(*across(field))) for field in ("start", "end")) / 2 / MINUTE
    other_id, other_rake = (a != b for a, b in map(across, ("service_id", "rake")))
    costs = moved + OTHER_ID_COST * other_id + OTHER_RAKE_COST * other_rake
    costs = np.where(other_id | other_rake, costs, np.minimum(costs, SAME_ID_AND_RAKE_MOST_COST))
    for a, b in zip(*linear_sum_assignment(np.minimum(costs, NO_MATCH_COST)), strict=True):
        if costs[a, b] < NO_MATCH_COST:
            yield before[a].service_id, after[b].service_id

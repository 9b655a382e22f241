"""A planner's restrictions: duties locked and forbidden, and connections forced and forbidden."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from crewdb.check.checker import Checker
from crewdb.check.verdicts import DutyCheck
from crewdb.duties import graph_layout as t
from crewdb.duties.graph import with_edges
from crewdb.duties.network import Networks
from crewdb.errors import InputError
from crewdb.model.instructions import Instruction, Kind
from crewdb.model.plan import times_driven
from crewdb.model.timetable import Timetable
from crewdb.support.arrays import Flags, Ints

Link = tuple[int, int]


@dataclass(frozen=True)
class Restrictions:
    """Services go by their numbers."""

    locked: list[DutyCheck]
    forbidden: list[list[int]]
    forced_links: list[Link]
    forbidden_links: list[Link]

    @property
    def restricts(self) -> bool:
        return bool(self.forbidden or self.forced_links or self.forbidden_links)

    def allows(self, offsets: Ints, legs: Ints) -> Flags:
        """Which of these duties keep to the restrictions."""
        numbers, firsts, lasts = legs % t.RIDE, offsets[:-1], offsets[1:] - 1
        faults = np.append(~self._allows_links(numbers[:-1], numbers[1:]), False)
        faults[lasts] = np.isin(numbers[lasts], [a for a, _ in self.forced_links])
        faults[firsts] |= np.isin(numbers[firsts], [b for _, b in self.forced_links])
        allowed: Flags = np.diff(np.concatenate(([0], np.cumsum(faults)))[offsets]) == 0
        for duty in self.forbidden:
            alike = np.flatnonzero((np.diff(offsets) == len(duty)) & (numbers[firsts] == duty[0]))
            allowed[alike[(numbers[firsts[alike, None] + np.arange(len(duty))] == duty).all(1)]] = (
                False
            )
        return allowed

    def require_edges(self, networks: Networks, timetable: Timetable) -> None:
        for link in self.forced_links:
            if not any(
                ((n.edges.from_no == link[0]) & (n.edges.to_no == link[1])).any()
                for n in networks.parts
            ):
                a, b = (timetable.services[number].service_id for number in link)
                raise InputError(
                    f"Forcing {a} to {b} conflicts with the rules: see `crewdb check {a} {b}`."
                )

    def imposed_on(self, networks: Networks) -> Networks:
        """Networks in which the searches keep to the forced and forbidden connections."""
        parts = []
        for network in networks.parts:
            graph, numbers = network.graph, network.graph.nodes[:, t.CODE] % t.RIDE
            ends, edges = graph.ends.copy(), graph.edges
            ends[np.isin(numbers, [earlier for earlier, _ in self.forced_links]), :, t.OFF] = (
                t.NEVER
            )
            ends[np.isin(numbers, [later for _, later in self.forced_links]), :, t.ON] = t.NEVER
            kept = self._allows_links(numbers[edges[:, t.TAIL]], numbers[edges[:, t.HEAD]])
            parts.append(replace(network, graph=with_edges(graph._replace(ends=ends), kept)))
        return replace(networks, parts=parts)

    def _allows_links(self, tails: Ints, heads: Ints) -> Flags:
        allowed = np.ones(len(tails), bool)
        for earlier, later in self.forbidden_links:
            allowed &= (tails != earlier) | (heads != later)
        for earlier, later in self.forced_links:
            allowed &= (tails == earlier) == (heads == later)
        return allowed


def read_restrictions(instructions: Sequence[Instruction], checker: Checker) -> Restrictions:
    """Conflicts are named in an error."""
    timetable = checker.timetable

    def numbers(kind: Kind) -> list[list[int]]:
        chosen = [each.service_ids for each in instructions if each.kind == kind]
        for service_ids in chosen:
            timetable.require(service_ids or ["''"])
        return [[timetable.number_of[i] for i in service_ids] for service_ids in chosen]

    paths = numbers("lock")
    restrictions = Restrictions(
        locked=[checker.check_duty(i.legs, base=i.base) for i in instructions if i.kind == "lock"],
        forbidden=numbers("forbid"),
        forced_links=[link for pair in numbers("connect") for link in pairwise(pair)],
        forbidden_links=[link for pair in numbers("disconnect") for link in pairwise(pair)],
    )
    _refuse_conflicts(restrictions, paths, [service.service_id for service in timetable.services])
    for service_id, times in times_driven(check.legs for check in restrictions.locked).items():
        if times > timetable[service_id].crews:
            raise InputError(
                f"The locks conflict: service {service_id} is in {times} locked duties."
            )
    return restrictions


def _refuse_conflicts(
    restrictions: Restrictions, locked_paths: list[list[int]], ids: list[str]
) -> None:
    for link in restrictions.forced_links:
        others = [
            other
            for other in restrictions.forced_links
            if (other[0] == link[0]) != (other[1] == link[1])
        ]
        if others or link in restrictions.forbidden_links:
            rival = (
                f"{ids[others[0][0]]} to {ids[others[0][1]]} is forced too"
                if others
                else "it is forbidden too"
            )
            raise InputError(f"Forcing {ids[link[0]]} to {ids[link[1]]} conflicts: {rival}.")
    for check, path in zip(restrictions.locked, locked_paths, strict=True):
        name = " ".join(check.service_ids)
        if not check.legal:
            raise InputError(f"The locked duty {name} conflicts with {check.broken[0]}.")
        if not restrictions.allows(np.array([0, len(path)]), np.array(path))[0]:
            raise InputError(
                f"The locked duty {name} conflicts with a forbidden duty, or with a forced or "
                "forbidden connection."
            )

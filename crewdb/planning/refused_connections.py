"""Finds the conditions in SQL that rule a connection out, whatever duty it is in."""

from dataclasses import replace

from crewdb.duties import graph_layout as t
from crewdb.duties.network import build_networks
from crewdb.model.timetable import Timetable
from crewdb.rules.groups import CrewGroup


def conditions_against(
    timetable: Timetable, group: CrewGroup, earlier: str, later: str
) -> set[str]:
    """By their keys. Each is tried by itself, on the search's own edges."""
    pair = timetable.with_services({timetable[earlier], timetable[later]})
    wanted = [pair.number_of[earlier], pair.number_of[later]]

    def connects(require: dict[str, str]) -> bool:
        own = replace(group, rules=group.rules.model_copy(update={"require": require}))
        graphs = [network.graph for network in build_networks(pair, [own], margin=False).parts]
        ends = (g.nodes[g.edges[:, [t.TAIL, t.HEAD]], t.CODE] % t.RIDE for g in graphs)
        return any(wanted in numbers.tolist() for numbers in ends)

    conditions = group.rules.require.items() if connects({}) else ()
    return {f"require.{name}" for name, text in conditions if not connects({name: text})}

"""Builds the tables of the compiled search from services, edges and rules."""

from collections.abc import Sequence

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.edges import Edges, longest_duty, most_laps
from crewdb.duties.formulas.formula_steps import mark_possible_edges
from crewdb.duties.formulas.layout import empty_sheet, is_used
from crewdb.duties.formulas.tables import Gaps, build_program
from crewdb.duties.graph_layout import NEVER, UNLIMITED, Graph
from crewdb.duties.graph_limits import deadlines, kind_table, limits_of, rates_of
from crewdb.duties.meal_gaps import NodeTimes, meal_flags, meal_table
from crewdb.model.clock import DAY, HOUR, MINUTE, parse_clock, to_seconds
from crewdb.model.timetable import Timetable
from crewdb.rules.base_knowledge import unknown_to
from crewdb.rules.groups import CrewGroup
from crewdb.rules.kinds import window
from crewdb.rules.language.implied import implied_by
from crewdb.support.arrays import Flags, Floats, Ints


class GraphBuilder:
    """`numbers` are the services that may be driven or ridden, and `rows` those to be driven."""

    def __init__(
        self,
        timetable: Timetable,
        group: CrewGroup,
        numbers: Ints,
        rows: dict[int, int],
        homes: Sequence[str | None],
        beds: Sequence[str],
    ) -> None:
        self._timetable, self._rules, self._homes, self._beds = timetable, group.rules, homes, beds
        self._group, self._stations, self._rows = group, group.stations, rows
        self._meals = [meal for meal in group.rules.meal_breaks if to_seconds(meal.minutes)]
        starts = np.array([timetable.services[n].start for n in numbers])
        laps = np.repeat(np.arange(most_laps(timetable, group.rules) + 1), len(numbers))
        numbers, starts = np.resize(numbers, len(laps)), np.resize(starts, len(laps))
        moved = starts + laps * timetable.period
        reachable = np.flatnonzero(
            (laps == 0) | (moved <= starts.max() + longest_duty(group.rules))
        )
        order = reachable[np.lexsort((numbers[reachable], laps[reachable], moved[reachable]))]
        self._numbers, self._laps, self._start = numbers[order], laps[order], moved[order]
        self._services = services = [timetable.services[n] for n in self._numbers]
        self._end = self._start + [service.end - service.start for service in services]
        self._day = self._start // DAY * DAY if timetable.is_weekly else self._laps * DAY
        self._here = [group.stations[service.start_station] for service in services]
        self._there = [group.stations[service.end_station] for service in services]
        self._earliest_sign_on = [
            parse_clock(s.earliest_sign_on) if s.earliest_sign_on else -NEVER for s in self._here
        ]
        self._ready = self._start - [station.sign_on for station in self._here]
        self._free = self._end + [station.sign_off for station in self._there]

    def build(self, edges: Edges) -> Graph:
        rules = self._rules
        nodes, node_costs = self._nodes()
        ends = [self._ends(home) for home in self._homes]
        table, edge_costs, gaps = self._edges(edges, nodes)
        _index_edges(nodes, table, gaps.is_rest)
        graph = Graph(
            nodes=nodes,
            node_costs=node_costs,
            ends=np.ascontiguousarray(np.stack([times for times, _ in ends], axis=1), np.int64),
            end_costs=np.ascontiguousarray(np.stack([costs for _, costs in ends], axis=1)),
            edges=table,
            edge_costs=edge_costs,
            meals=meal_table(self._meals),
            kinds=kind_table(rules),
            limits=limits_of(rules, len(self._beds)),
            rates=rates_of(rules),
        )
        return self._with_program(graph, gaps) if rules.formulas().shape_the_pool else graph

    def _with_program(self, graph: Graph, gaps: Gaps) -> Graph:
        is_weekly, is_possible = self._timetable.is_weekly, np.empty(len(graph.edges), bool)
        program, classes = build_program(self._group, self._services, gaps, self._homes, is_weekly)
        graph = graph._replace(program=program, gap_classes=classes)
        mark_possible_edges(graph, empty_sheet(program, 0), is_possible)
        return with_edges(graph, is_possible)

    def _nodes(self) -> tuple[Ints, Floats]:
        rules, costs = self._rules, self._rules.costs
        nodes = np.zeros((len(self._start), t.NODE_WIDTH), np.int64)
        nodes[:, t.START], nodes[:, t.END], nodes[:, t.DAY_START] = (
            self._start,
            self._end,
            self._day,
        )
        nodes[:, t.CODE] = self._numbers + t.LAP * self._laps
        nodes[:, t.ROW] = [self._rows.get(number, -1) for number in self._numbers.tolist()]
        nodes[:, t.MAY_RIDE] = rules.riding and not rules.horizon_days
        bit = {home: 1 << n for n, home in enumerate(self._homes)}
        nodes[:, t.HOMES] = [sum(bit.get(home, 0) for home in s.homes) for s in self._there]
        bed = {name: number for number, name in enumerate(self._beds, start=2)}
        nodes[:, t.BED] = [bed.get(station.name, 1) for station in self._there]
        nodes[:, t.STATION] = np.unique([s.name for s in self._here], return_inverse=True)[1]
        nodes[:, t.OWES_PAUSE] = [station.owes_break for station in self._there]
        on, off = self._rounded_down(self._ready), self._rounded_up(self._free)
        nodes[:, t.REST_OFF], nodes[:, t.REST_ON] = off, on
        nodes[:, t.REST_DEADLINE], nodes[:, t.REST_WORK_DEADLINE] = deadlines(rules, on, self._day)
        nodes[:, t.KNOWN_BY] = self._known_by()
        nodes[:, t.IS_OTHER_WORK] = [bool(service.other_work) for service in self._services]
        if rules.max_work_before_break_if_away is not None:
            nodes[:, t.OPENS_WITH] = [
                0 if s.allows_break else t.EARLY_BREAK_DUE for s in self._here
            ]
        while_resting = costs.paid_minute * costs.rest_paid_share + (costs.objective == "crews")
        node_costs = (
            costs.riding_minute * (self._end - self._start) / MINUTE,
            self._clock(off) - while_resting * off / MINUTE,
            while_resting * on / MINUTE - self._clock(on) + costs.fixed * (rules.duty_size(2) - 1),
        )
        return nodes, np.column_stack(node_costs)

    def _known_by(self) -> Ints:
        services = self._services
        bits = np.full(len(services), (1 << len(self._homes)) - 1, np.int64)
        for bit, home in enumerate(self._homes):
            if home in self._rules.base_knowledge:
                bits[[bool(unknown_to(home, s, self._rules)) for s in services]] -= 1 << bit
        return bits

    def _ends(self, home: str | None) -> tuple[Ints, Floats]:
        rules, costs = self._rules, self._rules.costs
        if home is None or rules.horizon_days:
            there = back = np.zeros(len(self._start), np.int64)
        else:
            there = np.array([station.travel.get(home, -1) for station in self._here])
            back = np.array([station.travel.get(home, -1) for station in self._there])
        on = self._rounded_down(self._ready - there * rules.travel_is_duty_time)
        off = self._rounded_up(self._free + back * rules.travel_is_duty_time)
        opens = (there >= 0) & (self._laps == 0)
        opens &= on - self._day >= self._earliest_sign_on
        opens_night = np.zeros(len(on), bool)
        if rules.night_sign_on_after:
            opens_night = on - self._day > parse_clock(rules.night_sign_on_after)
        way_home = back * (rules.travel_is_duty_time and rules.night_travel_by_first_train)
        night_off = np.maximum(off, self._rounded_up(self._first_morning_departure() + way_home))
        deadline, work_deadline = deadlines(rules, on, self._day)
        fixed = costs.fixed + (costs.objective == "crews") * rules.roster.min_rest_hours * 60
        fixed += implied_by(rules.formulas()).least_cost
        travel = costs.travel_minute / MINUTE
        times = (
            np.where(opens, on, NEVER),
            deadline,
            opens_night,
            np.where(back >= 0, off, NEVER),
            night_off,
            work_deadline,
        )
        charges = (
            fixed - self._clock(on) + travel * there,
            *(self._clock(x) + travel * back for x in (off, night_off)),
        )
        return np.column_stack(times), np.column_stack(charges)

    def _edges(self, edges: Edges, nodes: Ints) -> tuple[Ints, Floats, Gaps]:
        rules, costs = self._rules, self._rules.costs
        laps = int(self._laps.max()) + 1
        node_of = np.full((2 * laps + int(edges.laps.max(initial=0)), len(self._timetable)), -1)
        node_of[self._laps, self._numbers] = np.arange(len(nodes))
        tails = np.concatenate([node_of[lap, edges.from_no] for lap in range(laps)])
        heads = np.concatenate([node_of[lap + edges.laps, edges.to_no] for lap in range(laps)])
        source = np.resize(np.arange(len(edges.laps)), len(tails))
        kept = np.flatnonzero((tails >= 0) & (heads > tails))
        kept = kept[np.lexsort((heads[kept], edges.is_rest[source[kept]], tails[kept]))]
        tails, heads, source = tails[kept], heads[kept], source[kept]

        gap = self._start[heads] - self._end[tails]
        idle = gap - edges.transfer_seconds[source]
        may_break = np.array([station.allows_break for station in self._there])[tails]
        unpaid = self._unpaid(tails, idle) * ~edges.is_rest[source]
        is_break = may_break & (idle >= to_seconds(rules.short_break or 0)) | (unpaid > 0)
        is_long = is_break & (idle >= to_seconds(rules.long_break or 0))
        is_preferred = np.array([station.is_preferred for station in self._there])[tails]
        gives = t.HAD_LONG_BREAK * is_long + t.HAD_PREFERRED * (is_long & is_preferred)
        gives += meal_flags(self._meals, self._node_times(), tails, heads, idle)
        paid_break = np.where(is_break, idle - unpaid, -1)
        table = np.column_stack((tails, heads, idle, paid_break, gives, unpaid))
        charges = costs.rake_change * ~edges.same_rake[source]
        charges = charges + costs.waiting_minute * (gap - unpaid) / MINUTE
        if costs.missing_buffer_minute:
            needed = np.array([station.rake_gap for station in self._there])[tails]
            needed *= rules.rake_gap_after_transfer | (idle == gap)
            off_trains = np.array([service.seconds_off_trains for service in self._services])
            spare = idle + off_trains[tails] + off_trains[heads] - needed
            missing = np.maximum(0, to_seconds(costs.buffer_minutes) - spare)
            charges += costs.missing_buffer_minute * missing * ~edges.same_rake[source] / MINUTE
        if rules.unpaid_break:
            charges -= self._pay(self._end[tails] + unpaid) - self._pay(self._end[tails])
        return (
            np.ascontiguousarray(table, np.int32),
            charges.astype(np.float64),
            Gaps(tails, gap, gap - idle, ~edges.same_rake[source], edges.is_rest[source]),
        )

    def _unpaid(self, tails: Ints, idle: Ints) -> Ints:
        least = to_seconds(self._rules.unpaid_break.min_minutes) if self._rules.unpaid_break else 0
        is_allowed = np.array([station.allows_unpaid_break for station in self._there])[tails]
        return np.asarray(idle * (is_allowed & (idle >= least)))

    def _node_times(self) -> NodeTimes:
        out, back = (
            np.array([min(station.travel.values(), default=0) for station in stations])
            * self._rules.travel_is_duty_time
            for stations in (self._here, self._there)
        )
        on, off = self._rounded_down(self._ready - out), self._rounded_up(self._free + back)
        ids = [service.service_id for service in self._services]
        may_rest = [station.allows_rest for station in self._there]
        off_to_rest = np.where(may_rest, self._rounded_up(self._free), off)
        return NodeTimes(ids, self._start, self._end, on, off, off_to_rest)

    def _clock(self, times: Ints) -> Floats:
        """The cost of being on duty from time 0 until these times: a shift costs a difference."""
        return self._pay(times, crew_rate=self._rules.costs.objective == "crews")

    def _pay(self, times: Ints, crew_rate: float = 0) -> Floats:
        costs = self._rules.costs
        opens, length = window(self._rules.night_hours)
        days, rest = np.divmod(times - opens, DAY)
        night = days * length + np.minimum(rest, length)
        rate = costs.paid_minute + crew_rate
        return np.asarray((rate * times + costs.night_minute * night) / MINUTE, np.float64)

    def _first_morning_departure(self) -> Ints:
        """From where each node ends, after the night in which it runs."""
        first: dict[str, int] = {}
        is_weekly = self._timetable.is_weekly
        for service in self._timetable.services:
            name = self._stations[service.start_station].name
            time = service.start % DAY if is_weekly else service.start
            first[name] = min(first.get(name, time), time)
        morning = (self._start + 12 * HOUR) // DAY * DAY if is_weekly else DAY
        return np.asarray(np.array([first.get(s.name, -UNLIMITED) for s in self._there]) + morning)

    def _rounded_down(self, times: Ints) -> Ints:
        step = to_seconds(self._rules.round_to_minutes or 0) or 1
        return times // step * step

    def _rounded_up(self, times: Ints) -> Ints:
        return -self._rounded_down(-times)


def with_edges(graph: Graph, kept: Flags) -> Graph:
    """The same graph with only some of its edges."""
    nodes, edges = graph.nodes.copy(), graph.edges[kept]
    _index_edges(nodes, edges, is_rest_edge(graph)[kept])
    classes = graph.gap_classes[kept] if is_used(graph.program) else graph.gap_classes
    return graph._replace(
        nodes=nodes, edges=edges, edge_costs=graph.edge_costs[kept], gap_classes=classes
    )


def is_rest_edge(graph: Graph) -> Flags:
    first_rests = graph.nodes[graph.edges[:, t.TAIL], t.FIRST_REST]
    return np.asarray(np.arange(len(graph.edges)) >= first_rests)


def _index_edges(nodes: Ints, edges: Ints, is_rest: Flags) -> None:
    """Write each node's ranges of edges into it."""
    numbers = np.arange(len(nodes))
    outgoing = 2 * edges[:, t.TAIL].astype(np.int64) + is_rest
    for offset, column in enumerate((t.FIRST_EDGE, t.FIRST_REST, t.LAST_EDGE)):
        nodes[:, column] = np.searchsorted(outgoing, 2 * numbers + offset)

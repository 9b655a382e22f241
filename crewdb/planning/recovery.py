"""Chooses what each crew does for the rest of a disrupted day.

Each crew is a row beside the services still to run, and each legal way for a crew to go on is a
column. Only the crews nearest the trouble are freed at first, and more if that is not enough.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from crewdb.check.checker import Checker
from crewdb.duties import graph_layout as t
from crewdb.duties import steps
from crewdb.duties.batch import DutyBatch, decode, encode
from crewdb.duties.graph import with_edges
from crewdb.duties.network import Network, build_networks
from crewdb.duties.pool_lister import PoolLister
from crewdb.model.clock import HOUR
from crewdb.model.plan import Duty, Leg
from crewdb.model.timetable import Timetable
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.optimize.problem import Matrix, Problem, SideLimits
from crewdb.optimize.search import SearchSettings, Task
from crewdb.optimize.solver import optimise
from crewdb.planning.duty_columns import ColumnMaker
from crewdb.rules.groups import crew_groups
from crewdb.support.arrays import Flags, Ints
from crewdb.support.budget import Budget
from crewdb.support.threads import core_count

NEIGHBOURS = (12, 30, 60, 120)
MOST_DUTIES = 400_000
CLOSE_ENOUGH = 0.01
AS_PLANNED, CHANGED, SPARE = 1.0, 1.5, 8.0
# A crew that is out needs a legal way home more than a service needs a crew, so it has more rows.
ROWS_FOR_A_CREW_ON_DUTY = 3
LATEST_SIGN_ON = HOUR  # after the planned one


@dataclass(frozen=True)
class Crew:
    duty: Duty  # as planned
    done: tuple[Leg, ...]  # legs that have begun
    ahead: tuple[Leg, ...]  # planned legs that have not, and still run
    is_absent: bool
    latest_off: int
    rest_from: float  # a later sign-off leaves too little rest before the next duty

    @property
    def legs(self) -> tuple[Leg, ...]:
        return self.done if self.is_absent else self.done + self.ahead


@dataclass(frozen=True)
class Recovery:
    shortfall: int
    cost: float
    work: Mapping[int, tuple[Leg, ...]]  # for each crew that was freed, by its duty number
    spares: list[tuple[str | None, tuple[Leg, ...]]]


def recover(
    checker: Checker,
    crews: list[Crew],
    troubled: set[int],
    at: int,
    spares: int | None,
    budget: Budget,
) -> Recovery:
    """`troubled` are the duties that cannot go on as planned."""
    hit = [crew for crew in crews if crew.duty.duty_id in troubled]
    others = [
        c
        for c in crews
        if c not in hit and not c.is_absent and not c.duty.standby and c.duty.shifts[-1][1] > at
    ]
    others = _nearest_first(others, hit, checker.timetable, at)
    best = None
    for size in NEIGHBOURS:
        is_last = size >= len(others) or size == NEIGHBOURS[-1]
        share = budget.part(1 if is_last else 0.4)
        found = _Neighbourhood(checker, hit + others[:size], at).solve(spares, share)
        best = min(best or found, found, key=lambda r: (r.shortfall, len(r.spares), r.cost))
        if is_last or budget.is_spent or not (best.shortfall or best.spares):
            break
    assert best is not None
    return best


def _nearest_first(
    others: list[Crew], hit: list[Crew], timetable: Timetable, at: int
) -> list[Crew]:
    """Crews are near when they come free where and shortly before the troubled services leave."""
    open_work = [timetable[leg.service_id] for crew in hit for leg in crew.ahead]
    open_work += [timetable[crew.done[-1].service_id] for crew in hit if crew.done]

    def nearness(crew: Crew) -> float:
        own = [timetable[leg.service_id] for leg in (*crew.done[-1:], *crew.ahead)]
        idle = crew.latest_off - max([at, *(service.end for service in own)])
        alike = (
            1 / (1 + abs(a.start - b.start) / 900)
            for a in own
            for b in open_work
            if a.start_station == b.start_station
        )
        return sum(alike) / math.sqrt(1 + len(own)) + idle / HOUR / 10

    return sorted(others, key=nearness, reverse=True)


class _Neighbourhood:
    def __init__(self, checker: Checker, crews: list[Crew], at: int) -> None:
        self._at, self._rules, self._crews = (
            at,
            checker.rules,
            [c for c in crews if not c.is_absent],
        )
        legs = [
            leg for crew in crews for leg in (*(() if crew.is_absent else crew.done), *crew.ahead)
        ]
        self._timetable = checker.timetable.with_services(
            checker.timetable[i] for i in {leg.service_id for leg in legs}
        )
        self._checker = checker
        number_of = self._timetable.number_of
        self._needed = Counter(
            number_of[leg.service_id] for c in crews for leg in c.ahead if leg.role == "drive"
        )
        self._future = self._codes(tuple(leg for crew in crews for leg in crew.ahead))

    def solve(self, spares: int | None, budget: Budget) -> Recovery:
        demand = [self._needed[number] for number in range(len(self._timetable))]
        columns, owners = self._spare_columns() if spares != 0 else NO_COLUMNS, {}
        for crew in self._crews:
            rows = np.arange(
                len(demand), len(demand) + (ROWS_FOR_A_CREW_ON_DUTY if crew.done else 1)
            )
            owners[int(rows[0])], demand = crew, demand + [1] * len(rows)
            columns += self._crew_columns(crew, rows)
        limits = SideLimits(np.zeros((2, 0)))
        if spares is not None:
            limits = limits.and_at_most(np.array([0.0, 1.0]), spares)
        columns = replace(columns, keys=np.arange(len(columns)))
        wanted = np.array(demand) * (columns.coverage(len(demand)) > 0)
        problem = Problem(Matrix(columns), wanted, False, limits)
        [outcome] = optimise(
            [Task(problem)], budget, SearchSettings(threads=core_count(), gap=CLOSE_ENOUGH)
        )
        chosen = outcome.solution.columns

        # A crew for which no column is chosen stops where it is.
        work, called = {crew.duty.duty_id: crew.done for crew in self._crews}, []
        for column in range(len(chosen)):
            legs = tuple(decode(chosen.label(column), self._timetable))
            if (
                crew_row := next((row for row in chosen[column].tolist() if row in owners), None)
            ) is not None:
                work[owners[crew_row].duty.duty_id] = legs
            else:
                called.append((self._checker.check_duty(legs).base, legs))
        shortfall = int(np.maximum(np.array(demand) - chosen.coverage(len(demand)), 0).sum())
        return Recovery(shortfall, float(chosen.costs.sum()) - len(self._crews), work, called)

    @cached_property
    def _listed(self) -> tuple[Columns, list[str | None], Ints, Ints]:
        """Every legal duty that keeps to what is done, with its base, sign-on and sign-off."""
        networks = build_networks(self._timetable, crew_groups(self._timetable, self._rules))
        columns, figures = NO_COLUMNS, [DutyBatch.empty(0, 0).figures]
        for network in map(self._keeping_to_the_past, networks.parts):
            search = PoolLister(network)
            most = 8 * MOST_DUTIES // max(1, len(search.roots))
            for batch in search.batches(list(search.count(most))):
                found = ColumnMaker(np.arange(len(self._timetable))).of_batch(network, batch)
                if len(found) == len(batch):
                    columns += found
                    figures.append(batch.figures)
        table = np.concatenate(figures)
        return columns, [c.base for c in networks.classes], table[:, steps.ON], table[:, steps.OFF]

    def _keeping_to_the_past(self, network: Network) -> Network:
        graph = network.graph
        codes, edges, ends = graph.nodes[:, t.CODE], graph.edges, graph.ends.copy()
        is_future = np.isin(codes, self._future)
        done = [self._codes(crew.done).tolist() for crew in self._crews if crew.done]
        ends[~is_future & ~np.isin(codes, [path[0] for path in done]), :, t.ON] = t.NEVER
        taken = {pair for path in done for pair in pairwise(path)}
        tails, heads = codes[edges[:, t.TAIL]], codes[edges[:, t.HEAD]]
        goes_on = is_future[edges[:, t.TAIL]] | np.isin(tails, [path[-1] for path in done])
        was_taken = np.array(
            [pair in taken for pair in zip(tails.tolist(), heads.tolist(), strict=True)], bool
        )
        kept = was_taken | (goes_on & is_future[edges[:, t.HEAD]])
        limits = graph.limits._replace(one_base_each=False)
        return replace(network, graph=with_edges(graph._replace(ends=ends, limits=limits), kept))

    def _beginning_with(self, done: tuple[Leg, ...]) -> Flags:
        """Duties that begin with these legs, and have only legs still to come after them."""
        columns = self._listed[0]
        starts, lengths = columns.label_starts[:-1], np.diff(columns.label_starts)
        fits: Flags = (self._past_legs == len(done)) & (lengths >= len(done))
        for position, code in enumerate(encode(done, self._timetable)):
            fits[fits] = columns.labels[starts[fits] + position] == code
        return fits

    @cached_property
    def _past_legs(self) -> Ints:
        columns = self._listed[0]
        is_past = ~np.isin(columns.labels & ~t.RIDE, self._future)
        return np.diff(np.concatenate(([0], np.cumsum(is_past)))[columns.label_starts])

    def _spare_columns(self) -> Columns:
        columns, _, on, _ = self._listed
        spare = columns.take(np.flatnonzero(self._beginning_with(()) & (on >= self._at)))
        return replace(
            spare, costs=np.full(len(spare), SPARE), groups=np.ones(len(spare), np.int32)
        )

    def _crew_columns(self, crew: Crew, rows: Ints) -> Columns:
        columns, bases, on, off = self._listed
        fits = self._beginning_with(crew.done) & (off <= crew.latest_off)
        fits &= np.array([base == crew.duty.base for base in bases], bool)[columns.groups]
        if not crew.done:
            fits &= (on >= crew.duty.shifts[0][0]) & (on <= crew.duty.shifts[0][0] + LATEST_SIGN_ON)
        own = columns.take(np.flatnonzero(fits))
        planned = encode(crew.legs, self._timetable)
        # Ways to go on besides the listed ones: as planned, if that is still legal, or not at all.
        extra = (
            [planned]
            if planned and self._checker.check_duty(crew.legs, base=crew.duty.base).legal
            else []
        )
        paths = [*extra, *([] if crew.done else [[]])]
        driving = [[code % t.RIDE for code in path if not code & t.RIDE] for path in paths]
        given = Columns.of(
            driving, [AS_PLANNED if path and path == planned else CHANGED for path in paths]
        )
        labels = Columns.of(paths, given.costs)
        own = replace(own, costs=np.full(len(own), CHANGED)) + replace(
            given, label_starts=labels.starts, labels=labels.rows
        )
        return self._with_crew_rows(own, rows, sum(leg.role == "drive" for leg in crew.done))

    @staticmethod
    def _with_crew_rows(columns: Columns, rows: Ints, done: int) -> Columns:
        """Swap the rows of the legs that are done for the crew's own."""
        position = np.arange(len(columns.rows)) - np.repeat(columns.starts[:-1], columns.lengths)
        starts = columns.starts - done * np.arange(len(columns) + 1)
        entries = np.insert(
            columns.rows[position >= done],
            np.repeat(starts[:-1], len(rows)),
            np.tile(rows, len(columns)),
        )
        starts = starts + len(rows) * np.arange(len(columns) + 1)
        return replace(
            columns,
            starts=starts,
            rows=entries.astype(np.int32),
            groups=np.zeros(len(columns), np.int32),
        )

    def _codes(self, legs: tuple[Leg, ...]) -> Ints:
        return np.array(encode(legs, self._timetable), np.int64) & ~t.RIDE

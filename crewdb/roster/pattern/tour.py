"""Turns a flow into cycles of bands, and deals each band's turns to its days."""

from collections import defaultdict

import numpy as np

from crewdb.roster.depot import Depot
from crewdb.roster.encoding import FREE, START, WEEKDAY
from crewdb.roster.layout import Layout
from crewdb.roster.pattern.bands import Bands
from crewdb.roster.pattern.states import Graph
from crewdb.support.arrays import Ints

# Each run of work starts this much further through the day's starts than the run before. The
# golden section spreads any number of runs evenly.
LEVEL_STEP = 0.381966


def euler_tours(graph: Graph, crews: Ints, rng: np.random.Generator) -> list[list[int]]:
    """The band of each day, for each part of the flow. A tour begins with a week."""
    waiting = defaultdict(list)
    for arc in rng.permutation(np.repeat(np.arange(len(crews)), crews)).tolist():
        waiting[int(graph.tails[arc])].append(arc)
    tours = []
    for first in np.unique(graph.tails[(graph.days == 0) & (crews > 0)]).tolist():
        path: list[int] = []
        tour = []
        while path or waiting[first]:
            if onward := waiting[int(graph.heads[path[-1]]) if path else first]:
                path.append(onward.pop())
            else:
                tour.append(int(graph.bands[path.pop()]))
        tours += [tour[::-1]] if tour else []
    return tours


def deal_turns(depot: Depot, bands: Bands, tours: list[list[int]]) -> Layout:
    layout = Layout.of(tours, depot.terms.week)
    return deal(depot, layout, [band.turns for band in bands.bands])


def deal(depot: Depot, pattern: Layout, bands: list[Ints]) -> Layout:
    """The days of one run of work take the same rank among the starts, so its starts are steady."""
    table, band_of = depot.tables.turns, pattern.grid.ravel()
    works = band_of != FREE
    week = depot.terms.week
    levels = np.cumsum(works & ~np.roll(works, 1)) * LEVEL_STEP % 1
    weekdays = np.arange(len(band_of)) % week * depot.terms.follows_weekdays
    layout = pattern.copy()
    for band, turns in enumerate(bands):
        cells = np.flatnonzero(band_of == band)
        cells = cells[np.lexsort((levels[cells], weekdays[cells]))]
        layout.grid.flat[cells] = turns[np.lexsort((table[turns, START], table[turns, WEEKDAY]))]
    return layout


def staggered(depot: Depot, weeks: int) -> Layout:
    """For want of a pattern: one cycle, whose weeks take the days off in turn."""
    week, turns = depot.terms.week, np.arange(len(depot.turns))
    if depot.terms.follows_weekdays:
        demand = np.bincount(depot.tables.turns[turns, WEEKDAY], minlength=week)
    else:
        open_days = week - depot.terms.rest_ends_week
        open_days = week if open_days * weeks < len(turns) else open_days
        demand = np.bincount(turns % open_days, minlength=week)
    grid, next_off = np.zeros((weeks, week), np.int64), 0
    for day in reversed(range(week)):
        grid[(next_off + np.arange(weeks - demand[day])) % weeks, day] = FREE
        next_off += weeks - demand[day]
    return deal(depot, Layout.of([grid.ravel().tolist()], week), [turns])

"""Gives cycles of their own to people who know only part of a base's routes or traction."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import linprog

from crewdb.model.knowledge import Skill
from crewdb.model.roster import Turn
from crewdb.roster.bound import lower_bound
from crewdb.roster.depot import build_depot
from crewdb.roster.encoding import FREE
from crewdb.roster.layout import Layout
from crewdb.roster.pattern.chooser import Patterns
from crewdb.roster.search import RosterSearch
from crewdb.support.arrays import Floats
from crewdb.support.budget import Budget

Lacks = frozenset[Skill]
Teams = Mapping[Lacks, int]  # how many people lack just these skills
SMALLEST_TEAM = 2  # one person would have a week that never rotates
SEARCH_TIME_SHARE = 0.6


def for_teams(
    patterns: Patterns, teams: Teams, weeks: int, seed: int, budget: Budget
) -> Layout | None:
    """None where those who know everything can hold all the lines, or no team can have a cycle."""
    depot, teams = patterns.depot, _large_enough(teams)
    if depot.rules.single_cycle or teams.get(frozenset(), 0) >= weeks or not any(teams):
        return None
    parts, searching, layouts = _divide(depot.turns, teams), budget.part(SEARCH_TIME_SHARE), []
    for done, (lacks, numbers) in enumerate(parts.items()):
        own, share = (
            build_depot([depot.turns[n] for n in numbers], depot.book),
            searching.part(1 / (len(parts) - done)),
        )
        fewest = lower_bound(own, share.part(0.25)).weeks
        layout = RosterSearch(Patterns(own), seed, share).from_nothing(fewest)
        layout.grid = np.array([*numbers, FREE])[layout.grid]
        layout.barred[:] = depot.mask(lacks)
        layouts.append(layout)
    return RosterSearch(patterns, seed, budget).with_fewer_weeks(Layout.joined(layouts), weeks)


def _large_enough(teams: Teams) -> Counter[Lacks]:
    """The people of a small team count with one that knows less, if there is one."""
    kept = Counter({lacks: n for lacks, n in teams.items() if n >= SMALLEST_TEAM or not lacks})
    for lacks in teams.keys() - kept.keys():
        if wider := [other for other in kept if other > lacks]:
            kept[min(wider, key=sorted)] += teams[lacks]
    return +kept


def _divide(turns: Sequence[Turn], teams: Teams) -> dict[Lacks, list[int]]:
    """Each team gets its share of each day's turns that it knows, at all hours of the day."""
    by_needs = defaultdict(list)
    for number in sorted(
        range(len(turns)), key=lambda n: (turns[n].weekday or 0, turns[n].sign_on)
    ):
        by_needs[turns[number].needs].append(number)
    parts: dict[Lacks, list[int]] = defaultdict(list)
    shares = _shares({needs: len(own) for needs, own in by_needs.items()}, teams)
    for numbers, share in zip(by_needs.values(), shares.T, strict=True):
        owed = np.zeros(len(teams))
        for number in numbers:
            owed += share
            owed[team := int(np.argmax(owed))] -= 1
            parts[[*teams][team] if share.any() else frozenset()].append(number)
    return parts


def _shares(turns: Mapping[Lacks, int], teams: Teams) -> Floats:
    """By team and by what turns need, so that the busiest team has the least work for its size."""
    knows = np.array([[not lacks & needs for needs in turns] for lacks in teams])
    counts, sizes = np.array([*turns.values()]), np.array([*teams.values()])
    # The variables are the shares, and then the turns for each person of the busiest team.
    loads = np.column_stack((np.kron(np.eye(len(teams)), counts), -sizes))
    whole = np.column_stack((np.tile(np.eye(len(turns)), len(teams)), np.zeros(len(turns))))
    bounds = [*((0, int(may)) for may in knows.ravel()), (0, None)]
    costs = np.append(np.zeros(knows.size), 1)
    found = linprog(costs, loads, np.zeros(len(teams)), whole, knows.any(axis=0), bounds)
    return np.asarray(found.x[:-1].reshape(knows.shape).round(9))

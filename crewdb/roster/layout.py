"""The grid of weeks that the search works on: building it, and adding and removing weeks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crewdb.roster.bound import Relaxed
from crewdb.roster.depot import Depot
from crewdb.roster.encoding import FREE
from crewdb.support.arrays import Ints

MOST_WEEKS_TIMES_BOUND, MOST_WEEKS_MORE = 3, 6


@dataclass
class Layout:
    grid: Ints  # the turn on each day of each week, or FREE
    following: Ints  # the week after each week

    @classmethod
    def of(cls, cycles: Sequence[Sequence[int]], week_days: int) -> "Layout":
        following: list[int] = []
        for cycle in cycles:
            first = len(following)
            following += [*range(first + 1, first + len(cycle) // week_days), first]
        grid = np.array([turn for cycle in cycles for turn in cycle], np.int64)
        return cls(grid.reshape(-1, week_days), np.array(following, np.int64))

    def __len__(self) -> int:
        return len(self.following)

    def copy(self) -> "Layout":
        return Layout(self.grid.copy(), self.following.copy())

    def cycles(self) -> list[list[int]]:
        """The weeks of each cycle, from its lowest week."""
        cycles: list[list[int]] = []
        seen = np.zeros(len(self), bool)
        for week in range(len(self)):
            if not seen[week]:
                cycles.append([])
            while not seen[week]:
                seen[week] = True
                cycles[-1].append(week)
                week = int(self.following[week])
        return cycles

    def add_week(self, near: int, longest_cycle: int) -> None:
        """Add a free week to the end of the cycle of week `near`, or alone if that is full."""
        cycle = next(cycle for cycle in self.cycles() if near in cycle)
        new = len(self)
        self.grid = np.vstack((self.grid, np.full(self.grid.shape[1], FREE)))
        self.following = np.append(self.following, new)
        if len(cycle) < longest_cycle:
            self.following[[cycle[-1], new]] = new, cycle[0]

    def remove_week(self, week: int) -> list[int]:
        """Returns the turns that it held."""
        turns = [int(turn) for turn in self.grid[week] if turn != FREE]
        self.following[self.following == week] = self.following[week]
        self.grid, self.following = np.delete(self.grid, week, 0), np.delete(self.following, week)
        self.following[self.following > week] -= 1
        return turns

    def chain(self, weeks: Sequence[int]) -> None:
        """Make these weeks a cycle, in this order."""
        self.following[list(weeks)] = np.roll(weeks, -1)

    def place(self, turn: int, weekday: int | None, rng: np.random.Generator) -> bool:
        """Put a turn on any free day that suits it, legal or not."""
        free = np.argwhere(self.grid == FREE)
        if weekday is not None:
            free = free[free[:, 1] == weekday]
        if len(free):
            self.grid[tuple(rng.choice(free))] = turn
        return bool(len(free))


def most_weeks(bound: int) -> int:
    """If this many weeks give no legal roster, more will not."""
    return MOST_WEEKS_TIMES_BOUND * bound + MOST_WEEKS_MORE


def first_layout(depot: Depot, relaxed: Relaxed, longest_cycle: int) -> Layout:
    """Lay the turns out in the order and at the distances that the assignment gives them."""
    rules, week = depot.rules, depot.rules.week_days
    unplaced = dict.fromkeys(range(len(depot.turns)))
    cycles = []
    while unplaced:
        turn, placed = next(iter(unplaced)), {}
        day = first = depot.turns[turn].weekday or 0
        while turn in unplaced and day - first < longest_cycle * week:
            if rules.rest_ends_week and not rules.follows_weekdays and day % week == week - 1:
                day += 1
                continue
            placed[day] = turn
            del unplaced[turn]
            turn, day = int(relaxed.successors[turn]), day + int(relaxed.shifts[turn])
        length = min(longest_cycle, -(-(day - first) // week)) * week
        by_day = {day % length: turn for day, turn in placed.items()}
        cycles.append([by_day.get(day, FREE) for day in range(length)])
    return Layout.of(cycles, week)

"""The grid of weeks that the search works on: building it, and adding and removing weeks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crewdb.roster.encoding import FREE
from crewdb.support.arrays import Ints

MOST_WEEKS_TIMES_BOUND, MOST_WEEKS_MORE = 3, 6


@dataclass
class Layout:
    grid: Ints  # the turn on each day of each week, or FREE
    following: Ints  # the week after each week
    barred: Ints  # the skills that the crews of each week lack, as bits; alike within a cycle

    @classmethod
    def of(cls, cycles: Sequence[Sequence[int]], week_days: int) -> "Layout":
        following: list[int] = []
        for cycle in cycles:
            first = len(following)
            following += [*range(first + 1, first + len(cycle) // week_days), first]
        grid = np.array([turn for cycle in cycles for turn in cycle], np.int64)
        barred = np.zeros(len(following), np.int64)
        return cls(grid.reshape(-1, week_days), np.array(following, np.int64), barred)

    @classmethod
    def joined(cls, layouts: Sequence["Layout"]) -> "Layout":
        """With the cycles of all."""
        firsts = np.cumsum([0, *map(len, layouts)])
        following = [each.following + first for each, first in zip(layouts, firsts, strict=False)]
        grid, barred = [each.grid for each in layouts], [each.barred for each in layouts]
        return cls(*map(np.concatenate, (grid, following, barred)))

    def __len__(self) -> int:
        return len(self.following)

    def copy(self) -> "Layout":
        return Layout(self.grid.copy(), self.following.copy(), self.barred.copy())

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

    def add_week(self, after: int, longest_cycle: int) -> None:
        """Add a free week after another. A cycle that is then too long is cut in two."""
        new = len(self)
        self.grid = np.vstack((self.grid, np.full(self.grid.shape[1], FREE)))
        self.following = np.append(self.following, self.following[after])
        self.following[after], self.barred = new, np.append(self.barred, self.barred[after])
        self.cut_cycles(longest_cycle)

    def cut_cycles(self, longest: int) -> None:
        """Those that are longer become several, of about equal length."""
        for cycle in self.cycles() if len(self) > longest else ():
            for weeks in np.array_split(cycle, -(-len(cycle) // longest)):
                self.chain(weeks.tolist())

    def remove_week(self, week: int) -> list[int]:
        """Returns the turns that it held."""
        turns = [int(turn) for turn in self.grid[week] if turn != FREE]
        self.following[self.following == week] = self.following[week]
        self.grid, self.following = np.delete(self.grid, week, 0), np.delete(self.following, week)
        self.following[self.following > week] -= 1
        self.barred = np.delete(self.barred, week)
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

"""The covering problem of the crews that are freed.

Each crew is a row beside the services still to run, and each legal way for it to go on is a column.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from crewdb.check.checker import Checker
from crewdb.check.verdicts import DutyCheck
from crewdb.duties.batch import decode
from crewdb.model.plan import times_driven
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Matrix, Problem, SideLimits
from crewdb.optimize.search import SearchSettings, Task
from crewdb.optimize.solver import optimise
from crewdb.planning.recovery.choices import SPARE, Choices
from crewdb.planning.recovery.crew import Call, Crew, Recovery
from crewdb.planning.recovery.listing import Listing
from crewdb.planning.recovery.spares import Spares, match, overbooked
from crewdb.support.arrays import Flags
from crewdb.support.budget import Budget
from crewdb.support.threads import core_count

CLOSE_ENOUGH = 0.01
MOST_SOLVES = 8
PRICE_OF_A_BREACH = 3 * SPARE


class Neighbourhood:
    def __init__(
        self, checker: Checker, crews: list[Crew], freed: list[Crew], at: int, spares: Spares
    ) -> None:
        self._checker, self._spares = checker, spares
        self._crews = [crew for crew in freed if not crew.is_absent]
        self._listing = Listing(checker, freed)
        self._needed = times_driven(crew.ahead for crew in freed)
        demand = [self._needed[service.service_id] for service in self._listing.timetable.services]
        self._choices = Choices(self._listing, checker, self._crews, demand, at, spares)
        self._limits = [tally for tally in checker.limits if math.isinf(tally.price)]
        settled = {c: c.done if c in self._crews else c.legs for c in crews if self._limits}
        self._settled = [each for c, legs in settled.items() for each in c.classes(legs, checker)]
        # Sets of named spares. The duties that only they can take must not outnumber them.
        self._teams: list[Flags] = [*np.unique(self._choices.able, axis=0)] if spares.named else []

    def solve(self, budget: Budget) -> Recovery:
        """A plan-wide limit gives way only where keeping it would strand a crew."""
        found = self._solve(math.inf, budget.part(0.6) if self._limits else budget)
        if found.stranded and self._limits:
            eased = self._solve(PRICE_OF_A_BREACH, budget)
            return eased if eased.stranded < found.stranded else found
        return found

    def _solve(self, price: float, budget: Budget) -> Recovery:
        """The checker has the last word on each choice. One that it refuses is struck out."""
        choices, tries = self._choices, []
        for _ in range(MOST_SOLVES):
            columns, limits = self._limited(price)
            columns = columns.take(np.flatnonzero(choices.is_open))
            wanted = np.array(choices.demand) * (columns.coverage(len(choices.demand)) > 0)
            settings = SearchSettings(threads=core_count(), gap=CLOSE_ENOUGH)
            task = Task(Problem(Matrix(columns), wanted, False, limits))
            [outcome] = optimise([task], budget.part(0.7), settings)
            recovery, is_sound = self._judged(outcome.solution.columns.keys.tolist())
            tries.append(recovery)
            if is_sound:
                break
        return min(tries, key=lambda recovery: recovery.rank)

    def _limited(self, price: float) -> tuple[Columns, SideLimits]:
        choices, spares = self._choices, self._spares
        weights = [choices.weights(tally) for tally in self._limits]
        used = np.array([sum(map(tally.weight, self._settled)) for tally in self._limits])
        lower = np.array([tally.least for tally in self._limits]) - used
        upper = np.array([tally.most for tally in self._limits]) - used
        for number, own in enumerate(weights):
            if (own >= 0).all():  # what is past mending is at least made no worse
                upper[number] = max(upper[number], 0)
        most = []
        if spares.most is not None:
            weights.append(choices.is_spare.astype(float))
            most.append(spares.most)
            for team in self._teams:
                weights.append(choices.only_for(team).astype(float))
                most.append(int(team.sum()) + (spares.unnamed or 0))
        groups, firsts = choices.groups()
        table = np.array([own[firsts] for own in weights], float).reshape(len(weights), len(firsts))
        limits = SideLimits(
            table.T.copy() if len(firsts) else np.zeros((1, len(weights))),
            np.append(lower, np.full(len(most), -np.inf)),
            np.append(upper, most),
            np.append(np.full(len(lower), price), np.full(len(most), np.inf)),
        )
        return replace(choices.columns, groups=groups.astype(np.int32)), limits

    def _judged(self, chosen: list[int]) -> tuple[Recovery, bool]:
        """The legal part of a solution, and whether that is all of it."""
        choices, checker, work, wanted = self._choices, self._checker, {}, []
        for column in chosen:
            legs = tuple(decode(choices.columns.label(column), self._listing.timetable))
            crew, base = choices.crew_of(column), choices.base_of(column)
            check = checker.check_duty(legs, base=base) if choices.is_listed(column) else None
            if check and (check.broken or (crew and crew.roster_breaks(check, checker))):
                choices.strike_out(column, with_its_like=check.legal)
            elif crew:
                work[crew] = legs
            elif check:
                choices.settle_who_can(column, check)
                wanted.append((column, check))
        calls = self._calls(wanted)
        is_sound = len(work) + len(calls) == len(chosen)

        stranded = [crew for crew in self._crews if crew.done and crew not in work]
        work = {crew: work.get(crew, crew.done) for crew in self._crews}  # or it stops where it is
        driven = times_driven(
            [*(legs[len(c.done) :] for c, legs in work.items()), *(c.check.legs for c in calls)]
        )
        classes = Counter(self._settled)
        for crew, legs in work.items() if self._limits else ():
            classes.subtract(crew.classes(crew.done, checker))
            classes.update(crew.classes(legs, checker))
        classes.update(checker.class_of(call.check) for call in calls)
        recovery = Recovery(
            work,
            calls,
            stranded=len(stranded),
            breach=sum(tally.excess([*classes.elements()]) for tally in self._limits),
            shortfall=(self._needed - driven).total() + len(stranded),
            cost=float(choices.columns.costs[chosen].sum()) - len(self._crews),
        )
        return recovery, is_sound

    def _calls(self, wanted: list[tuple[int, DutyCheck]]) -> list[Call]:
        """Named people are called first. A duty for which nobody is left is dropped."""
        spares = self._spares
        able = self._choices.who_can([column for column, _ in wanted])
        matched = match(able)
        calls = [Call(wanted[n][1], spares.named[person]) for n, person in matched.items()]
        left = [Call(check, None) for n, (_, check) in enumerate(wanted) if n not in matched]
        if spares.unnamed is not None and len(left) > spares.unnamed:
            self._teams.append(overbooked(able, matched))
        return [*calls, *left[: spares.unnamed]][: spares.most]

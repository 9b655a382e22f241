"""The strategy for a listed pool: converge, push, refine, and at last solve exactly."""

import math
from itertools import count

import numpy as np

from crewdb.optimize import tuning
from crewdb.optimize.greedy import greedy
from crewdb.optimize.listed.attempts import Attempts
from crewdb.optimize.listed.bound import converge
from crewdb.optimize.relaxation import Relaxation
from crewdb.optimize.search import Search, Worker
from crewdb.support.budget import Budget


class ListedSearch(Search):
    def prepare(self, budget: Budget) -> None:
        self._start_greedily()
        self.incumbent.certify(converge(self.root, budget, tuning.ROUGH))
        if not self.incumbent.is_over:
            self.root.reprice()
        self._note_what_cannot_be_met(self.root)

    def worker(self, number: int) -> Worker:
        attempts = Attempts(self._rng(number), tuning.WHOLE_PUSHES)
        numbers, incumbent = count(1), self.incumbent

        def step(budget: Budget) -> None:
            attempt, landing = next(numbers), attempts.at_whole(self.root, incumbent, budget)
            if number == 0 and attempt == 1 and not incumbent.is_over:
                self._sharpen_bound(budget)
            attempts.refine(self.root, incumbent, landing, budget)
            if attempts.is_stiffest:
                incumbent.unavoidable = incumbent.best.shortfall
            if number == 0 and (
                attempt >= tuning.ATTEMPTS_BEFORE_EXACT or attempt == budget.iterations
            ):
                self._try_exactly(budget)

        return step

    def bound_only(self, budget: Budget) -> None:
        self._start_greedily()
        self.incumbent.certify(converge(self.root, budget, tuning.ROUGH._replace(share=1)))

    def _start_greedily(self) -> None:
        problem, start = self._problem, self._task.start
        flat = np.full(len(problem.lower), problem.source.least_cost / tuning.FIRST_GUESS_LENGTH)
        priced = problem.source.price(problem.prices(flat), tuning.COLUMNS_PER_PRICING)
        sample = start + self._task.known + priced.columns
        self.incumbent.offer(problem.judge(start))
        thrift = np.where(np.arange(len(sample)) < len(start), -1, sample.costs / sample.lengths)
        quick = greedy(problem, sample, np.argsort(thrift, kind="stable"))
        self.incumbent.offer(quick)
        typical = quick.columns.costs.mean() if len(quick.columns) else 0
        self.root = Relaxation(problem, float(typical) or 1.0)
        self.root.add((sample + self.incumbent.best.columns).distinct())

    def _sharpen_bound(self, budget: Budget) -> None:
        sharper, incumbent = self.root.branch(), self.incumbent
        certificate = converge(sharper, budget, tuning.SHARP)
        if not incumbent.is_over:
            sharper.reprice()
            self.root, left_out = sharper, math.ceil(sharper.shortfall - tuning.NOISE)
            incumbent.unavoidable = min(incumbent.unavoidable, left_out)
        incumbent.certify(certificate)
        self._note_conflict(sharper)

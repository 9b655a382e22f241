"""Shares one thread's time among the ways to improve a solution."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from crewdb.optimize import tuning
from crewdb.optimize.incumbent import Incumbent
from crewdb.support.budget import Budget


@dataclass
class Move:
    """Moves share the time by their weights and their successes."""

    run: Callable[[Budget], None]
    weight: float = 1.0
    is_ready: Callable[[], bool] = lambda: True
    bonus: float = 0.0
    spent: float = 0.0


def make_next_move(moves: list[Move], incumbent: Incumbent, budget: Budget) -> None:
    move = min((move for move in moves if move.is_ready()), key=lambda move: move.spent)
    before, began = incumbent.best, time.monotonic()
    move.run(budget)
    has_gained = incumbent.best < before and incumbent.improver == threading.get_ident()
    # Under an iteration limit the clock must not steer the search.
    effort = time.monotonic() - began if budget.iterations is None else 1.0
    move.bonus = move.bonus * tuning.FORGETTING + tuning.REWARD * has_gained
    move.spent += effort / (move.weight + move.bonus)

"""Says which musts cannot hold together: a set from which no one of them can be dropped."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crewdb.errors import InputError
from crewdb.roster.bound import bound_by_counting
from crewdb.roster.depot import Depot, build_depot
from crewdb.roster.pattern.chooser import fewest_weeks
from crewdb.roster.pattern.circulation import NEVER
from crewdb.rules.roster_settings import RosterRules
from crewdb.support.budget import Budget

SECONDS, SECONDS_EACH = 6.0, 1.0  # a rule that there is no time to clear stays in the set
_LISTS = ("limits", "rests", "forbidden_sequences", "runs")
_VALUES = (
    *("min_rest_hours", "weekly_rest_hours", "max_working_days", "rest_ends_week"),
    *("max_start_move_minutes", "weekend_off_every"),
)


class _Must(NamedTuple):
    setting: str
    entry: object  # of a list, or None
    text: str


def clash_error(depot: Depot) -> InputError:
    """For rules that no number of crews can keep."""
    musts, where = _clashing(depot, None), _where(depot)
    together = " together" if len(musts) > 1 else ""
    return InputError(
        f"No roster can meet {_named(musts)}{together}{where}, with any number of crews. "
        "Ease a rule, or give it a price to make it a wish."
    )


def crews_error(depots: list[Depot], weeks: int, fewest: int) -> InputError:
    """For a number of crews that is proved too few, or that fits no pattern."""
    rules = depots[0].rules
    musts = _clashing(depots[0], weeks) if len(depots) == 1 else []
    under = f" under {_named(musts)}" if musts else ""
    needed = fewest * rules.crews_a_week
    cause = (
        f"these duties need at least {needed} crews{under}"
        if weeks < fewest
        else f"there is too little work for so many{under}. The fewest is at least {needed}"
    )
    return InputError(
        f"No roster can meet roster.crews = {rules.crews}: {cause}. Change roster.crews, or set "
        "roster.prices.crews to make it a wish."
    )


def crews_not_reached(found: int, rules: RosterRules) -> InputError:
    """For a number of crews that the search missed, though no proof rules it out."""
    return InputError(
        f"No roster was found that meets roster.crews = {rules.crews}. The nearest legal one has "
        f"{found} crews. Try a longer --time-limit, change roster.crews, or set "
        "roster.prices.crews to make it a wish."
    )


def _clashing(depot: Depot, weeks: int | None) -> list[_Must]:
    """Empty if the pattern does not show the clash."""
    budget = Budget.of(SECONDS)

    def is_impossible(musts: list[_Must]) -> bool:
        trial = build_depot(depot.turns, depot.book.model_copy(update={"roster": only(musts)}))
        if weeks is not None and bound_by_counting(trial) > weeks:
            return True
        own = Budget.of(min(SECONDS_EACH, budget.seconds_left))
        return fewest_weeks(trial, own, weeks or 0, weeks or np.inf) == NEVER

    def only(musts: list[_Must]) -> RosterRules:
        kept = {must.setting for must in musts}
        dropped = {name: getattr(RosterRules(), name) for name in _VALUES if name not in kept}
        lists = {name: tuple(m.entry for m in musts if m.setting == name) for name in _LISTS}
        return depot.rules.model_copy(update=dropped | lists)

    clashing = [*_musts(depot.rules)]
    if weeks is not None and not is_impossible(clashing):
        return []
    for must in [*clashing]:
        if not budget.is_spent and is_impossible(others := [m for m in clashing if m is not must]):
            clashing = others
    return clashing


def _musts(rules: RosterRules) -> Iterator[_Must]:
    for name in _VALUES:
        value = getattr(rules, name)
        if value != getattr(RosterRules(), name) and getattr(rules.prices, name, None) is None:
            yield _Must(name, None, f"roster.{name}" + ("" if value is True else f" = {value:g}"))
    for name in _LISTS:
        for number, entry in enumerate(getattr(rules, name), start=1):
            if getattr(entry, "price", None) is None:
                most = f"at most {entry.most:g} " if name == "limits" and entry.most else ""
                meaning = "" if name == "rests" else f" ({most}{entry})"
                yield _Must(name, entry, f"roster.{name}.{number}{meaning}")


def _named(musts: list[_Must]) -> str:
    *others, last = [must.text for must in musts] or ["the roster's rules"]
    return f"{', '.join(others)} and {last}" if others else last


def _where(depot: Depot) -> str:
    return f" at {depot.turns[0].base}" if depot.turns[0].base else ""

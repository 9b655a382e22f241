"""The plan-wide limits, each as a weighted count of duties that must lie between two bounds."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from crewdb.errors import InputError, suggestion
from crewdb.rules.duty_sections import PlanLimit, Ratio
from crewdb.rules.rule_book import Rules


class DutyClass(NamedTuple):
    """All that the plan-wide limits need to know of a duty."""

    base: str | None
    kinds: tuple[str, ...]
    size: int  # how many duties it counts as
    rest_station: str | None


class Tally(NamedTuple):
    rule: str
    wording: str
    weight: Callable[[DutyClass], float]
    least: float = -math.inf
    most: float = math.inf
    price: float = math.inf  # of each unit outside the bounds; finite for a wish

    def __str__(self) -> str:
        return f"{self.rule} ({self.wording})"

    def excess(self, duties: Sequence[DutyClass]) -> float:
        total = sum(map(self.weight, duties))
        return round(max(self.least - total, total - self.most, 0), 6)


def tallies(rules: Rules, bases: Mapping[str | None, str | None]) -> list[Tally]:
    """`bases` has each name that crews go by, with their base in the rules."""
    named = [*(li.base for li in rules.limits), *(b for ratio in rules.ratios for b in ratio.bases)]
    for name in filter(None, named):
        if not _crews_at(name, bases):
            raise InputError(
                f"A limit names the base {name}, which the rules do not "
                f"have.{suggestion(name, filter(None, bases))}"
            )
    found = [
        tally
        for number, limit in enumerate(rules.limits, start=1)
        for base in (bases if limit.each_base else [limit.base])
        for tally in _counts(f"limits.{number}", limit, base, _crews_at(base, bases))
    ]
    found += [_ratio(f"ratios.{n}", ratio, bases) for n, ratio in enumerate(rules.ratios, start=1)]
    beds = rules.away_rest.beds if rules.away_rest else {}
    return found + [_beds(station, number) for station, number in beds.items()]


def _crews_at(name: str | None, bases: Mapping[str | None, str | None]) -> set[str | None]:
    """A base's name also stands for the crews that its groups have there, but for no other base.

    A name that is no base stands for all that begin with it.
    """
    alike = {label for label in bases if f"{label} ".startswith(f"{name} ")}
    own = {label for label in alike if bases[label] == name}
    return own | {name} if own else alike


def _counts(
    rule: str, limit: PlanLimit, base: str | None, crews: set[str | None]
) -> Iterator[Tally]:
    def here(duty: DutyClass) -> int:
        return duty.size * (base is None or duty.base in crews)

    def of_kind(duty: DutyClass) -> int:
        return here(duty) * (limit.kind in (None, *duty.kinds))

    what = f"{limit.kind + ' ' if limit.kind else ''}duties{f' at {base}' if base else ''}"
    if limit.least:
        yield Tally(rule, f"at least {limit.least} {what}", of_kind, least=limit.least)
    if limit.most is not None:
        yield Tally(rule, f"at most {limit.most} {what}", of_kind, most=limit.most)
    if (share := limit.most_share) is not None:
        wording = f"at most {share * 100:g}% {what}"
        yield Tally(rule, wording, lambda duty: of_kind(duty) - share * here(duty), most=0)


def _ratio(rule: str, ratio: Ratio, bases: Mapping[str | None, str | None]) -> Tally:
    """Counts the duties that the first base has over its share of the two together."""
    (first, second), share = ratio.bases, ratio.ratio[0] / sum(ratio.ratio)
    firsts, seconds = _crews_at(first, bases), _crews_at(second, bases)

    def weight(duty: DutyClass) -> float:
        return duty.size * ((duty.base in firsts) * (1 - share) - (duty.base in seconds) * share)

    wording = f"{first} to {second} as {ratio.ratio[0]:g} to {ratio.ratio[1]:g}"
    price = math.inf if ratio.price is None else ratio.price
    return Tally(rule, wording, weight, -ratio.within_duties, ratio.within_duties, price)


def _beds(station: str, number: int) -> Tally:
    wording = f"{number} beds at {station}"
    return Tally("away_rest.beds", wording, lambda duty: duty.rest_station == station, most=number)

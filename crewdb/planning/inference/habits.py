"""Where a depot's crews begin, change, pause and rest: the settings that give duties their form."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from crewdb.check.timeline import Run, Timelines, boards_another_train
from crewdb.model.clock import HOUR, MINUTE
from crewdb.model.plan import LONGEST_OVERLAP, Duty
from crewdb.model.timetable import Timetable
from crewdb.rules.duty_settings import MOST_BASES
from crewdb.rules.groups import crew_groups
from crewdb.rules.proposal.traffic import station_names
from crewdb.rules.rule_book import Rules

# Minutes. No duty says which gaps are breaks, so the quickest change of train in this range does.
SHORTEST_BREAK, USUAL_BREAK = 15, 30
SHORTEST_SPLIT = 3 * HOUR
SHORTEST_REST, LONGEST_SHIFT = 5 * HOUR, 16 * HOUR
# Minutes. More than this before the first train or after the last is other work.
LONGEST_ALLOWANCE = 60


class _Gap(NamedTuple):
    here: str
    there: str
    length: int
    is_change: bool
    is_rest: bool


def _goes_round(timetable: Timetable, duties: Iterable[Duty]) -> bool:
    return any(
        b.lap or timetable[b.service_id].start < timetable[a.service_id].end - LONGEST_OVERLAP
        for duty in duties
        for a, b in pairwise(duty.legs)
    )


def _times(duty: Duty) -> tuple[int | None, int | None]:
    """As it was stored, or else as its file gave them."""
    if duty.shifts:
        return duty.shifts[0][0], duty.shifts[-1][1]
    return duty.own_times[:2] if duty.own_times else (None, None)


class Habits:
    def __init__(self, timetable: Timetable, duties: Sequence[Duty], kept: Rules) -> None:
        aliases = {a: name for name, own in kept.station_aliases.items() for a in own}
        self._name = {
            p: aliases.get(p, aliases.get(n, n)) for p, n in station_names(timetable).items()
        }
        self._repeats = _goes_round(timetable, duties)
        bare = Rules().model_copy(update={"repeats": self._repeats})
        timelines = Timelines(timetable, crew_groups(timetable, bare)[0])
        self._duties = [(duty, timelines.runs(duty.legs)) for duty in duties if duty.legs]
        self._gaps = [gap for _, runs in self._duties for gap in self._gaps_of(runs)]

    def settings(self) -> dict[str, Any]:
        rides = any(run.role == "ride" for _, runs in self._duties for run in runs)
        found = self._bases() | self._connections() | self._allowances() | self._long_gaps()
        return found | {"riding": rides, "repeats": self._repeats}

    def _gaps_of(self, runs: list[Run]) -> Iterable[_Gap]:
        is_long = runs[-1].service.end - runs[0].service.start > LONGEST_SHIFT
        for before, after in pairwise(run.service for run in runs):
            places = self._name[before.end_station], self._name[after.start_station]
            length, is_change = after.start - before.end, boards_another_train(before, after)
            yield _Gap(*places, length, is_change, is_long and length >= SHORTEST_REST)

    def _ends(self, runs: list[Run]) -> tuple[str, str]:
        return self._name[runs[0].service.start_station], self._name[runs[-1].service.end_station]

    def _bases(self) -> dict[str, Any]:
        """The depot's own, or else each set of stations between which its duties begin and end."""
        ends = [self._ends(runs) for _, runs in self._duties]
        uses = Counter(name for pair in ends for name in pair)
        buckets: dict[str, set[str]] = defaultdict(set)
        if all(duty.base for duty, _ in self._duties):
            for (duty, _), pair in zip(self._duties, ends, strict=True):
                buckets[duty.base or ""].update(pair)
        else:
            for names in nx.connected_components(nx.Graph(ends)):
                buckets[max(sorted(names), key=uses.__getitem__)] = names
        others = {"other_stations": sorted({*self._name.values()} - uses.keys())}
        if len(buckets) > MOST_BASES:
            return {"other_stations": sorted({*self._name.values()})}
        if all(names == {base} for base, names in buckets.items()):
            return {"bases": sorted(buckets)} | others
        listed = {base: sorted(buckets[base]) for base in sorted(buckets)}
        return {"jurisdiction_buckets": listed, "break_in_jurisdiction": False} | others

    def _connections(self) -> dict[str, Any]:
        gaps = [gap for gap in self._gaps if not gap.is_rest and gap.length >= 0]
        walks: dict[tuple[str, ...], int] = {}
        for gap in (gap for gap in gaps if gap.here != gap.there):
            pair = tuple(sorted(gap[:2]))
            walks[pair] = min(gap.length, walks.get(pair, gap.length))
        changes = [gap for gap in gaps if gap.is_change]
        quickest = (g.length // MINUTE for g in changes if g.length >= SHORTEST_BREAK * MINUTE)
        short_break = min([USUAL_BREAK, *quickest])
        return {
            "allowed_rake_change_stations": sorted({name for gap in changes for name in gap[:2]}),
            "transfers": [{"between": [*p], "minutes": walks[p] // MINUTE} for p in sorted(walks)],
            "short_break": short_break,
            "break_stations": sorted({g.here for g in gaps if g.length >= short_break * MINUTE}),
        }

    def _allowances(self) -> dict[str, Any]:
        """The least at each station. The busiest station's holds where no duty shows another."""
        found: dict[str, Any] = {}
        for end, key in enumerate(("sign_on_minutes", "sign_off_minutes")):
            minutes: dict[str, list[int]] = defaultdict(list)
            for duty, runs in self._duties:
                if (own := _times(duty)[end]) is not None:
                    spare = (runs[0].service.start - own, own - runs[-1].service.end)[end]
                    minutes[self._ends(runs)[end]] += [spare // MINUTE] * (spare >= 0)
            least = {at: min(*own, LONGEST_ALLOWANCE) for at, own in minutes.items() if own}
            if least:
                usual = found[key] = least[max(sorted(least), key=lambda at: len(minutes[at]))]
                found[f"{key}_at"] = {at: least[at] for at in sorted(least) if least[at] != usual}
        return found

    def _long_gaps(self) -> dict[str, Any]:
        rests = [gap for gap in self._gaps if gap.is_rest]
        splits = [g for g in self._gaps if not g.is_rest and g.length >= SHORTEST_SPLIT]
        waits = [g.length for g in self._gaps if not g.is_rest and g.length < SHORTEST_SPLIT]
        found: dict[str, Any] = {"max_connection_gap_minutes": math.ceil(max([0, *waits]) / MINUTE)}
        if splits:
            found["unpaid_break"] = {
                "stations": sorted({gap.here for gap in splits}),
                "min_minutes": SHORTEST_SPLIT // MINUTE,
                "max_minutes": math.ceil(max(gap.length for gap in splits) / MINUTE),
            }
        if rests:
            found["away_rest"] = {"stations": sorted({gap.here for gap in rests})}
        return found

"""Compares two plans, and hands the old plan's duty numbers on to the new."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from crewdb.model.plan import Duty, Plan
from crewdb.model.service_matching import ServicePair, successors


class DutyPair(NamedTuple):
    change: str
    old: Duty | None
    new: Duty | None


@dataclass(frozen=True)
class Comparison:
    services: list[ServicePair]
    duties: list[DutyPair]


def match_duties(
    old: Sequence[Duty], new: Sequence[Duty], services: list[ServicePair]
) -> list[DutyPair]:
    """Duties with the same services pair first, and then those that share the most."""
    new_id = successors(services)
    retimed = {pair.new.service_id for pair in services if pair.new and "retimed" in pair.change}
    holders = defaultdict(list)
    for position, duty in enumerate(new):
        for service_id in duty.service_ids:
            holders[service_id].append(position)
    candidates = []
    for index, duty in enumerate(old):
        ids = tuple(new_id.get(service_id) for service_id in duty.service_ids)
        shared = Counter(position for i in ids if i for position in holders[i])
        shared.update(n for n, other in enumerate(new) if not ids and _is_twin(other, duty))
        for position, overlap in shared.items():
            other = new[position]
            is_same = ids == other.service_ids
            candidates.append(
                (not is_same, other.duty_id != duty.duty_id, -overlap, index, position)
            )

    pairs, old_left, new_left = [], dict(enumerate(old)), dict(enumerate(new))
    for differs, _, _, index, position in sorted(candidates):
        if index in old_left and position in new_left:
            before, after = old_left.pop(index), new_left.pop(position)
            moved = before.shifts != after.shifts or not retimed.isdisjoint(after.service_ids)
            change = "changed" if differs else "retimed" if moved else "unchanged"
            pairs.append(DutyPair(change, before, after))
    pairs += [DutyPair("removed", duty, None) for duty in old_left.values()]
    return pairs + [DutyPair("added", None, duty) for duty in new_left.values()]


def _is_twin(one: Duty, other: Duty) -> bool:
    """For duties with no services: the same standby, or the same number in an imported file."""
    if one.standby:
        return (one.standby, one.shifts) == (other.standby, other.shifts)
    return one.duty_id == other.duty_id


def _numbered(duty: Duty, before: Duty | None, fresh: Iterator[int]) -> Duty:
    if before is None:
        return replace(duty, duty_id=next(fresh), key=None)
    return replace(duty, duty_id=before.duty_id, name=before.name, key=before.key)


def inherit_numbers(old: Plan, new: Plan, services: list[ServicePair]) -> tuple[Plan, Comparison]:
    """A changed duty takes the number and key of the one it replaces. An added one is new."""
    unnumbered = [replace(duty, duty_id=0) for duty in new.duties]
    fresh = count(max((duty.duty_id for duty in old.duties), default=0) + 1)
    pairs = [
        DutyPair(
            change,
            before,
            after and _numbered(after, before, fresh),
        )
        for change, before, after in match_duties(old.duties, unnumbered, services)
    ]
    duties = sorted((pair.new for pair in pairs if pair.new), key=lambda duty: duty.duty_id)
    return replace(new, duties=duties), Comparison(services, pairs)

"""Which duty of a new plan takes the place of which duty of the old, on one day."""

from collections.abc import Sequence

import numpy as np

from crewdb.model.roster import Turn

# An hour outside the old duty's times may cost a rest, so it weighs this much more than one inside.
OUTSIDE_WEIGHT = 4
OTHER_BASE_COST = 1e9
# In plans made apart, a name or number means the same duty only if it starts within this.
SAME_DUTY_SECONDS = 900


def successors(old: Sequence[Turn], new: Sequence[Turn], by_key: bool = True) -> dict[Turn, Turn]:
    """Those that are not the same duties pair by their times."""
    pairs = same_duties(old, new, by_key)
    if len(pairs) == len(old):
        return pairs
    return pairs | _nearest([t for t in old if t not in pairs], _without(new, pairs))


def same_duties(old: Sequence[Turn], new: Sequence[Turn], by_key: bool = True) -> dict[Turn, Turn]:
    """By their keys; or, in plans that were made apart, by their names and times."""
    keyed = {(turn.key, turn.base): turn for turn in new if by_key and turn.key is not None}
    pairs = {turn: later for turn in old if (later := keyed.get((turn.key or 0, turn.base)))}
    if len(pairs) == len(old):
        return pairs
    by_label = {(turn.label, turn.base): turn for turn in _without(new, pairs)}
    for turn in old:
        later = None if turn in pairs else by_label.get((turn.label, turn.base))
        if later and abs(turn.sign_on - later.sign_on) <= SAME_DUTY_SECONDS:
            pairs[turn] = later
    by_times = {(turn.shifts, turn.base): turn for turn in _without(new, pairs)}
    for turn in old:
        if turn not in pairs and (later := by_times.pop((turn.shifts, turn.base), None)):
            pairs[turn] = later
    return pairs


def _without(new: Sequence[Turn], pairs: dict[Turn, Turn]) -> list[Turn]:
    taken = set(pairs.values())
    return [turn for turn in new if turn not in taken]


def _nearest(old: Sequence[Turn], new: Sequence[Turn]) -> dict[Turn, Turn]:
    if not old or not new:
        return {}
    from scipy.optimize import linear_sum_assignment  # slow to import, and often not needed

    earlier = np.subtract.outer([t.sign_on for t in old], [t.sign_on for t in new])
    later = -np.subtract.outer([t.sign_off for t in old], [t.sign_off for t in new])
    outside = np.maximum(earlier, 0) + np.maximum(later, 0)
    is_other_base = np.array([[a.base != b.base for b in new] for a in old])
    costs = np.hypot(earlier, later) + OUTSIDE_WEIGHT * outside + OTHER_BASE_COST * is_other_base
    return {
        old[a]: new[b]
        for a, b in zip(*linear_sum_assignment(costs), strict=True)
        if not is_other_base[a, b]
    }

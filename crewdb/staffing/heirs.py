"""Which duty of a new plan takes the place of which duty of the old, on one day."""

from collections.abc import Sequence

import numpy as np

from crewdb.model.roster import Turn

# An hour outside the old duty's times may cost a rest, so it weighs this much more than one inside.
OUTSIDE_WEIGHT = 4
OTHER_BASE_COST = 1e9
# In plans made apart, a name or number means the same duty only if it starts within this.
SAME_DUTY_SECONDS = 900


def heirs(old: Sequence[Turn], new: Sequence[Turn], keeps_numbers: bool) -> dict[Turn, Turn]:
    """Those that are not the same duties pair by their times."""
    pairs = same_duties(old, new, keeps_numbers)
    taken = set(pairs.values())
    return pairs | _nearest([t for t in old if t not in pairs], [t for t in new if t not in taken])


def same_duties(old: Sequence[Turn], new: Sequence[Turn], keeps_numbers: bool) -> dict[Turn, Turn]:
    """With `keeps_numbers`, the one plan was made from the other."""
    by_label = {(turn.label, turn.base): turn for turn in new}
    pairs = {
        turn: heir
        for turn in old
        if (heir := by_label.get((turn.label, turn.base)))
        and (keeps_numbers or abs(turn.sign_on - heir.sign_on) <= SAME_DUTY_SECONDS)
    }
    taken = set(pairs.values())
    by_times = {(turn.shifts, turn.base): turn for turn in new if turn not in taken}
    for turn in old:
        if turn not in pairs and (heir := by_times.pop((turn.shifts, turn.base), None)):
            pairs[turn] = heir
    return pairs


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

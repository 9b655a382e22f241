"""Which gaps between services give which meals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.model.clock import DAY, to_seconds
from crewdb.rules.duty_sections import MealBreak
from crewdb.rules.kinds import window
from crewdb.support.arrays import Flags, Ints


class NodeTimes(NamedTuple):
    """By node. The sign-on and sign-off are the nearest to it that any base allows."""

    service_ids: list[str]
    start: Ints
    end: Ints
    latest_on: Ints
    earliest_off: Ints
    earliest_off_or_rest: Ints  # at a rest room, with no travel


def meal_table(meals: Sequence[MealBreak]) -> Ints:
    rows = [(*window(m.between), to_seconds(m.minutes), m.every_crew) for m in meals]
    return np.array(rows, np.int64).reshape(-1, t.MEAL_WIDTH)


def meal_flags(
    meals: Sequence[MealBreak], times: NodeTimes, tails: Ints, heads: Ints, idle: Ints
) -> Ints:
    flags = np.zeros(len(idle), np.int64)
    for number, meal in enumerate(meals):
        (opens, length), needed = window(meal.between), to_seconds(meal.minutes)
        since = (times.end[tails] - opens) % DAY
        today = np.minimum(since + idle, length) - since
        tomorrow = np.minimum(since + idle - DAY, length)
        is_within = np.maximum(np.maximum(today, tomorrow), 0) >= needed
        if meal.beside_long_services or meal.beside_services:
            eats_before, eats_after = _beside_long_services(meal, times)
            is_within |= (idle >= needed) & (eats_after[tails] | eats_before[heads])
        flags += (t.HAD_MEAL << number) * is_within
        if meal.every_crew:
            begins = (since <= length) & (idle >= needed) | (since + idle - DAY >= needed)
            flags += (t.BEGAN_MEAL << number) * (is_within | begins)
    return flags


def _beside_long_services(meal: MealBreak, times: NodeTimes) -> tuple[Flags, Flags]:
    """The nodes that leave no time for the meal, and whose crews may eat just before or after."""
    (first_opens, length), needed = window(meal.between), to_seconds(meal.minutes)
    # The first window that has too little left before the service.
    opens = times.start - needed + 1 + (first_opens - times.start + needed - 1) % DAY
    closes = opens + length
    leaves_start, leaves_end = times.start >= opens, times.end <= closes
    off = times.earliest_off_or_rest if meal.unless_at_rest_room else times.earliest_off
    is_hopeless = (off >= closes) & ((times.latest_on <= opens) | ~leaves_end)
    is_listed = np.array([name in meal.beside_services for name in times.service_ids])
    is_long = (times.end > closes - needed) & (is_listed | is_hopeless & meal.beside_long_services)
    return is_long & (leaves_start | ~leaves_end), is_long & (leaves_end | ~leaves_start)

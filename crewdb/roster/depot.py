"""One base's turns and the roster rules, as the arrays that the compiled loops read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from crewdb.model.clock import DAY, HOUR, parse_clock
from crewdb.model.roster import Turn
from crewdb.roster import encoding
from crewdb.rules.kinds import seconds_within
from crewdb.rules.roster_settings import Limit, RosterRules
from crewdb.rules.rule_book import Rules

_SCOPES = {"any": encoding.ANY, "weekly": encoding.WEEKLY, "double": encoding.DOUBLE}

LIMIT_TOLERANCE = 1e-7  # seconds, so that a total just at its limit is within it
EXCESS_DUTY_WEIGHT = 4  # a duty too many, beside an hour too many
# One excess shows in many overlapping windows, so each weighs less, by this power of its days.
WINDOW_DISCOUNT_POWER = 0.7


@dataclass(frozen=True)
class Depot:
    """All that is needed to roster one base."""

    turns: Sequence[Turn]
    rules: RosterRules
    tables: encoding.Tables
    terms: encoding.Terms


def amount(turn: Turn, limit: Limit) -> int:
    """What a turn adds to a limit. A duty counts as an hour, so all limits scale alike."""
    if limit.kind is not None and limit.kind not in turn.kinds:
        return 0
    return {"working_hours": turn.working, "paid_hours": turn.paid, "duties": HOUR}[limit.measure]


def _excess_weight(limit: Limit) -> float:
    weight = EXCESS_DUTY_WEIGHT if limit.measure == "duties" else 1
    return weight / HOUR / math.pow(limit.days or 1, WINDOW_DISCOUNT_POWER)


def build_depot(turns: Sequence[Turn], all_rules: Rules) -> Depot:
    rules = all_rules.roster
    bit = {None: 0} | {kind: 1 << n for n, kind in enumerate(all_rules.kinds)}
    shift_ends = np.cumsum([0, *(len(turn.spells) for turn in turns)])
    early_before, late_after = parse_clock(rules.early_before), parse_clock(rules.late_after)
    at_night = cache(partial(seconds_within, hours=all_rules.night_hours))  # duties recur daily
    turn_rows = [
        (
            *(turn.sign_on, turn.sign_off, turn.working_days, turn.days_held),
            *(sum(bit[kind] for kind in turn.kinds), turn.weekday or 0),
            *(shift_ends[n], shift_ends[n + 1], turn.working),
            turn.sign_on < early_before,
            turn.sign_off > late_after,
            at_night(turn.spells),
            *(amount(turn, limit) for limit in rules.limits),
        )
        for n, turn in enumerate(turns)
    ]
    rest_rows = [
        (
            *(bit[rule.after], bit[rule.before], _SCOPES[rule.applies_to]),
            parse_clock(rule.next_starts_before) if rule.next_starts_before else DAY,
            *(np.ceil(rule.min_hours * HOUR), rule.min_whole_days, rule.forbidden),
        )
        for rule in rules.rests
    ]
    limit_rows = [
        (
            limit.days or encoding.EACH_WEEK,
            np.inf if limit.most is None else limit.most * HOUR + LIMIT_TOLERANCE,
            (limit.least or 0) * HOUR - LIMIT_TOLERANCE,
            bool(limit.days and limit.measure == "working_hours" and limit.most is not None),
            _excess_weight(limit),
        )
        for limit in rules.limits
    ]
    free_day = (0,) * (encoding.AMOUNTS + len(rules.limits))
    tables = encoding.Tables(
        turns=np.array([*turn_rows, free_day], np.int64),
        shifts=np.array([shift for turn in turns for shift in turn.spells], np.int64),
        rests=np.array(rest_rows, np.int64).reshape(-1, encoding.REST_COLUMNS),
        limits=np.array(limit_rows, np.float64).reshape(-1, encoding.LIMIT_COLUMNS),
    )
    terms = encoding.Terms(
        week=rules.week_days,
        follows_weekdays=rules.follows_weekdays,
        rest_ends_week=rules.rest_ends_week,
        min_rest=float(rules.min_rest_hours * HOUR),
        weekly_rest=float(rules.weekly_rest_hours * HOUR),
        max_run=rules.max_working_days or 0,
        double_share=float(rules.min_double_rest_share),
        average_rest=float(rules.min_average_rest_hours * HOUR),
    )
    return Depot(turns, rules, tables, terms)

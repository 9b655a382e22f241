"""One base's turns and the roster rules, as the arrays that the compiled loops read."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from crewdb.model.clock import DAY, HOUR, MINUTE, parse_clock
from crewdb.model.knowledge import Skill
from crewdb.model.roster import Turn
from crewdb.roster import encoding
from crewdb.roster.encoding import MUST
from crewdb.rules.kinds import seconds_within, window
from crewdb.rules.roster_settings import NOT, REST, WORK, Limit, RosterRules, Run, TimeOff
from crewdb.rules.rule_book import Rules

_SCOPES = {"any": encoding.ANY, "weekly": encoding.WEEKLY, "double": encoding.DOUBLE}

LIMIT_TOLERANCE = 1e-7  # seconds, so that a total just at its limit is within it
EXCESS_DUTY_WEIGHT = 4  # a duty too many, or a rest too few, beside an hour too many
# One excess shows in many overlapping windows, so each weighs less, by this power of its days.
WINDOW_DISCOUNT_POWER = 0.7
# A rest may lose a part of a day at each end, and the next turn may sign on before its day.
SPARE_WAIT_DAYS = 3
BITS = 62  # of a mask


@dataclass(frozen=True)
class Depot:
    """All that is needed to roster one base."""

    turns: Sequence[Turn]
    book: Rules
    tables: encoding.Tables
    terms: encoding.Terms
    skills: Sequence[Skill]  # by their bits in NEEDS

    @property
    def rules(self) -> RosterRules:
        return self.book.roster

    def mask(self, skills: Container[Skill]) -> int:
        return _mask(self.skills, skills)

    @property
    def longest_wait(self) -> int:
        """Days within which every rule on rests can be met. A longer wait only costs more."""
        rules, rests = self.rules, self.rules.rests
        hours = max([rules.min_rest_hours, rules.weekly_rest_hours, *(r.min_hours for r in rests)])
        whole_days = max([encoding.DOUBLE_REST_DAYS, *(rule.min_whole_days for rule in rests)])
        longest = max(turn.sign_off for turn in self.turns) // DAY
        rest_days = max(math.ceil(hours * HOUR / DAY), whole_days)
        return longest + rest_days + rules.week_days + SPARE_WAIT_DAYS


def amount(turn: Turn, limit: Limit) -> int:
    """What a turn adds to a limit. A duty counts as an hour, so all limits scale alike."""
    if limit.kind is not None and limit.kind not in turn.kinds:
        return 0
    hours = {"working_hours": turn.working, "paid_hours": turn.paid, "driving_hours": turn.driving}
    return hours.get(limit.measure, HOUR)


def build_depot(turns: Sequence[Turn], book: Rules) -> Depot:
    rules, skills = book.roster, sorted({need for turn in turns for need in turn.needs})[:BITS]
    bit = {None: 0} | {kind: 1 << n for n, kind in enumerate(book.kinds)}
    runs = [*rules.runs, *_usual_wishes(rules)]
    sorts = {_fits(None, runs, rules): encoding.REST_DAY}

    @cache
    def sort_of(kinds: tuple[str, ...]) -> int:
        return sorts.setdefault(_fits(kinds, runs, rules), len(sorts))

    shift_ends = np.cumsum([0, *(len(turn.spells) for turn in turns)]).tolist()
    early_before, late_after = parse_clock(rules.early_before), parse_clock(rules.late_after)
    at_night = cache(partial(seconds_within, hours=book.night_hours))  # duties recur daily
    turn_rows = [
        (
            *(turn.sign_on, turn.sign_off, turn.working_days, turn.days_held),
            *(sum(bit[kind] for kind in turn.kinds), turn.weekday or 0),
            *(shift_ends[n], shift_ends[n + 1], sort_of(turn.kinds), _nights(turn, rules)),
            _mask(skills, turn.needs),
            turn.working,
            turn.has_times and turn.sign_on < early_before,
            turn.has_times and turn.sign_off > late_after,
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
    window_rows = [_limit_row(limit, turns, rules.week_days) for limit in rules.limits]
    window_rows += [_time_off_row(rule, turns, rules.week_days) for rule in rules.time_off]
    in_a_row = [(run.least or 0, run.most or 0, _price(run.price)) for run in runs]
    in_a_row += [(0, len(rule.days), _price(rule.price)) for rule in rules.forbidden_sequences]
    free_day = (0,) * (encoding.AMOUNTS + len(rules.limits))
    tables = encoding.Tables(
        turns=np.array([*turn_rows, free_day], np.int64),
        shifts=np.array([shift for turn in turns for shift in turn.spells], np.int64),
        rests=np.array(rest_rows, np.int64).reshape(-1, encoding.REST_COLUMNS),
        windows=np.array(window_rows, np.float64).reshape(-1, encoding.WINDOW_COLUMNS),
        in_a_row=np.array(in_a_row, np.float64),
        fits=np.array([*sorts], np.int64),
    )
    return Depot(turns, book, tables, _terms(rules, len(runs)), skills)


def _terms(rules: RosterRules, runs: int) -> encoding.Terms:
    short, nights, move = rules.short_rests, rules.nights_in_a_row, rules.max_start_move_minutes
    return encoding.Terms(
        week=rules.week_days,
        follows_weekdays=rules.follows_weekdays,
        has_short_cycles=bool(rules.max_cycle_weeks and rules.follows_weekdays),
        rest_ends_week=rules.rest_ends_week,
        min_rest=float(rules.min_rest_hours * HOUR),
        weekly_rest=float(rules.weekly_rest_hours * HOUR),
        max_run=rules.max_working_days or 0,
        double_share=float(rules.min_double_rest_share),
        average_rest=float(rules.min_average_rest_hours * HOUR),
        limits=len(rules.limits),
        runs=runs,
        usual_rest=float(short.under_hours * HOUR if short else 0),
        short_rest_days=short.once_in_days or 0 if short else 0,
        makes_up_rests=bool(short and short.made_up),
        most_nights=nights.most if nights else 0,
        nights_price=_price(nights.price if nights else None),
        weekend_every=rules.weekend_off_every or 0,
        weekend_price=_price(rules.prices.weekend_off_every),
        most_start_move=math.inf if move is None else float(move * MINUTE),
        start_move_price=_price(rules.prices.max_start_move_minutes),
        start_moved=float(rules.prices.start_moved),
    )


def _mask(known: Sequence[Skill], chosen: Container[Skill]) -> int:
    return sum(1 << n for n, skill in enumerate(known) if skill in chosen)


def _price(price: float | None) -> float:
    return MUST if price is None else float(price)


def _usual_wishes(rules: RosterRules) -> Iterator[Run]:
    yield Run(of=REST, least=2, price=rules.prices.single_rest_day)
    yield Run(of=WORK, least=2, price=rules.prices.lone_working_day)


def _fits(kinds: tuple[str, ...] | None, runs: list[Run], rules: RosterRules) -> tuple[int, ...]:
    """The row of `fits` for a day with a turn of these kinds, or for a rest day."""
    names = {REST} if kinds is None else {WORK, *({*kinds} - {REST})}
    if kinds is not None:
        names |= {NOT + kind for kind in rules.kinds_named() if kind not in kinds}
    sequences = (enumerate(rule.days) for rule in rules.forbidden_sequences)
    return (
        *(int(run.of in names) for run in runs),
        *(sum(1 << place for place, name in days if name in names) for days in sequences),
    )


def _nights(turn: Turn, rules: RosterRules) -> int:
    if not rules.nights_in_a_row:
        return 0
    opens, length = window(rules.nights_in_a_row.hours)
    nights = range(min(BITS, encoding.NIGHTS_BEFORE + turn.sign_off // DAY + 1))
    begins = ((night - encoding.NIGHTS_BEFORE) * DAY + opens for night in nights)
    return sum(
        any(max(on, start) < min(off, start + length) for on, off in turn.spells) << night
        for night, start in enumerate(begins)
    )


def _limit_row(limit: Limit, turns: Sequence[Turn], week: int) -> list[float]:
    row = [0.0] * encoding.WINDOW_COLUMNS
    by_clock = limit.counts_by_clock and limit.most is not None
    days_ahead = (limit.days or 1) - 1
    if by_clock:  # a window opens with any shift, and closes on a turn that begins before then
        latest = max(turn.spells[-1][0] for turn in turns)
        days_ahead += 1 + (latest - min(turn.sign_on for turn in turns)) // DAY
    weight = EXCESS_DUTY_WEIGHT if limit.measure == "duties" else 1
    row[encoding.WINDOW] = limit.days or encoding.EACH_WEEK
    row[encoding.WEEKS_AHEAD] = math.ceil(days_ahead / week)
    row[encoding.MOST] = np.inf if limit.most is None else limit.most * HOUR + LIMIT_TOLERANCE
    row[encoding.LEAST] = (limit.least or 0) * HOUR - LIMIT_TOLERANCE
    row[encoding.WEIGHT] = weight / HOUR / math.pow(limit.days or 1, WINDOW_DISCOUNT_POWER)
    row[encoding.BY_CLOCK] = by_clock
    return row


def _time_off_row(rule: TimeOff, turns: Sequence[Turn], week: int) -> list[float]:
    """Turns from outside a window may reach into it, from either side."""
    row = [0.0] * encoding.WINDOW_COLUMNS
    days_early = max(0, -(min(turn.sign_on for turn in turns) // DAY))
    row[encoding.WINDOW], row[encoding.LEAST] = rule.days, rule.least
    row[encoding.WEEKS_AHEAD] = math.ceil((rule.days - 1 + days_early) / week)
    row[encoding.WEEKS_BEHIND] = math.ceil(max(0, *(t.sign_off // DAY for t in turns)) / week)
    row[encoding.WEIGHT] = EXCESS_DUTY_WEIGHT / math.pow(rule.days, WINDOW_DISCOUNT_POWER)
    row[encoding.ON_WEEKDAY] = rule.weekday or 0
    row[encoding.REST_LENGTH] = round((rule.hours or 0) * HOUR)
    if rule.otherwise:
        row[encoding.OTHER_LEAST] = rule.otherwise.least
        row[encoding.OTHER_LENGTH] = round(rule.otherwise.hours * HOUR)
    return row

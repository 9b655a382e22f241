"""The arrays that the compiled loops read, and what each of their columns holds."""

from typing import NamedTuple

from crewdb.support.arrays import Floats, Ints

# Columns of the table of turns. The amount that a turn adds to each limit follows from AMOUNTS.
START, END, DAYS, DAYS_HELD, KINDS, WEEKDAY, FIRST_SHIFT, LAST_SHIFT = range(8)
WORKING, EARLY, LATE, NIGHT, AMOUNTS = range(8, 13)
# Columns of the shifts.
SIGN_ON, SIGN_OFF = range(2)
# Columns of the rest rules, and the values of SCOPE.
AFTER, BEFORE, SCOPE, STARTS_BEFORE, SECONDS, WHOLE_DAYS, FORBIDDEN, REST_COLUMNS = range(8)
ANY, WEEKLY, DOUBLE = range(3)
# Columns of the limits.
WINDOW, MOST, LEAST, BY_CLOCK, WEIGHT, LIMIT_COLUMNS = range(6)

FREE = -1  # a day with no turn; as an index it is the last row of the turns, which is all zeros
EACH_WEEK = 0  # the WINDOW of a limit on the roster's own weeks
DOUBLE_REST_DAYS = 2

# Broken rules are priced as faults, roughly in hours, so that the search can pass through them.
FAULT = 1.0  # for breaking a rule at all, on top of by how much
BIG_FAULT = 6.0


class Tables(NamedTuple):
    turns: Ints
    shifts: Ints
    rests: Ints
    limits: Floats


class Terms(NamedTuple):
    week: int
    follows_weekdays: bool
    rest_ends_week: bool
    min_rest: float
    weekly_rest: float
    max_run: int  # 0 for no limit
    double_share: float
    average_rest: float

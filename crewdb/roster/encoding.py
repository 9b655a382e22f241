"""The arrays that the compiled loops read, and what each of their columns holds."""

from typing import NamedTuple

from crewdb.support.arrays import Floats, Ints

# Columns of the table of turns. The amount that a turn adds to each limit follows from AMOUNTS.
START, END, DAYS, DAYS_HELD, KINDS, WEEKDAY, FIRST_SHIFT, LAST_SHIFT = range(8)
SORT, NIGHTS, NEEDS, WORKING, EARLY, LATE, NIGHT, AMOUNTS = range(8, 16)
# Columns of the shifts.
SIGN_ON, SIGN_OFF = range(2)
# Columns of the rest rules, and the values of SCOPE.
AFTER, BEFORE, SCOPE, STARTS_BEFORE, SECONDS, WHOLE_DAYS, FORBIDDEN, REST_COLUMNS = range(8)
ANY, WEEKLY, DOUBLE = range(3)
# Columns of the rules on windows of days: first the limits, and then the rules on time off.
WINDOW, WEEKS_AHEAD, WEEKS_BEHIND, MOST, LEAST, WEIGHT, BY_CLOCK = range(7)
ON_WEEKDAY, REST_LENGTH, OTHER_LEAST, OTHER_LENGTH, WINDOW_COLUMNS = range(7, 12)
# Columns of the rules on days in a row: first the runs, and then the forbidden sequences.
SHORTEST, LONGEST, PRICE, ROW_COLUMNS = range(4)

FREE = -1  # a day with no turn; as an index it is the last row of the turns, which is all zeros
REST_DAY = 0  # the SORT of such a day. Days of one sort are alike to all rules on days in a row
EACH_WEEK = 0  # the WINDOW of a limit on the roster's own weeks
MUST = -1.0  # in place of a price
NIGHTS_BEFORE = 2  # the lowest bit of NIGHTS is the night that begins so many days before the turn
DOUBLE_REST_DAYS = 2
SATURDAY, SUNDAY = 5, 6

# Broken rules are priced as faults, roughly in hours, so that the search can pass through them.
FAULT = 1.0  # for breaking a rule at all, on top of by how much
DAY_FAULT = 3.0  # for each day or week that a run is too short or too long
BIG_FAULT = 6.0


class Tables(NamedTuple):
    turns: Ints
    shifts: Ints
    rests: Ints
    windows: Floats
    in_a_row: Floats
    fits: Ints  # by sort of day and rule: 1 if it continues the run, or its places in the sequence


class Terms(NamedTuple):
    """A rule that is not set has 0, unless it says otherwise."""

    week: int
    follows_weekdays: bool
    has_short_cycles: bool  # whether their length is limited
    rest_ends_week: bool
    min_rest: float
    weekly_rest: float
    max_run: int
    double_share: float
    average_rest: float
    limits: int  # how many of the windows are limits
    runs: int  # how many of the rules on days in a row are runs
    usual_rest: float  # a shorter one falls under the next two
    short_rest_days: int
    makes_up_rests: bool
    most_nights: int
    nights_price: float
    weekend_every: int
    weekend_price: float
    most_start_move: float  # infinite if it is not set
    start_move_price: float
    start_moved: float  # the price of any start that moves by more than STEADY_START

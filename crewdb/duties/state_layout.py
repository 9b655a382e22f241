"""The fields of a partial duty, as the compiled steps keep it. Times are seconds."""

from crewdb.rules.duty_settings import MOST_LIMITED_KINDS

# LINK is free for the search that holds the state. DRIVING, STRETCH, BREAKS and SERVICES are
# those of the current shift; WORKED and the EARLIER ones are of the shifts before.
NODE, LINK, BASE, FLAGS, FIRST_ON, SHIFT_ON, DEADLINE, AWAY_DEADLINE = range(8)
DRIVING, STRETCH, BREAKS, SERVICES, BREAK_BASES, RESTS, BED, WORKED = range(8, 16)
# BACK_AT_WORK is when the shift's last break ended, or else its sign-on.
EARLIER_DRIVING, EARLIER_BREAKS, FIRST_DAY, BREAK_COUNT, BACK_AT_WORK = range(16, 21)
# The shift's unpaid breaks. Each moves WORK_DEADLINE on, but not DEADLINE.
UNPAID, UNPAID_COUNT, EARLIER_UNPAID, WORK_DEADLINE, SHIFT_DAY = range(21, 26)
# Closing the duty sets a bit of KINDS_MISSED for each kind whose formula does not hold.
KINDS_MISSED, KIND_WORK = range(26, 28)
STATE_WIDTH = KIND_WORK + MOST_LIMITED_KINDS

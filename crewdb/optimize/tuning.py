"""Every value that tunes the optimiser, with its reason.

Costs, duals and stiffness are in typical columns, so the same values serve a count and a cost.
"""

from typing import NamedTuple

# --- The rough plan ---

# Passes of the constructive method. A timetable of many services gets fewer, and so does a network
# of many edges and bases, so that all take about as long.
MOST_ROUGH_PASSES, ROUGH_SERVICE_PASSES, ROUGH_EDGE_PASSES = 100, 20_000, 10_000_000

# --- The schedule ---

# The openings of all problems end within this share of the time. With more time they end sooner.
OPENINGS_SHARE = 0.75
# Of an opening: for settling the root, and of what is then left, for the first dive.
ROOT_SHARE, FIRST_DIVE_SHARE = 0.3, 0.9
# Of the time left: for a later dive, for a proof, and for the root where only a bound is wanted.
DIVE_SHARE, PROOF_SHARE, LONE_ROOT_SHARE = 0.5, 0.1, 0.5
# A problem that has no whole step to gain still gets this share of one, to prove it.
LEAST_GAIN = 0.1
# Proofs get this share of the time of a problem's moves, while they can raise its bound. That
# counts for the second share of as much gain in the solution.
PROVING_PART, WORTH_OF_BOUND = 0.3, 0.3
# A problem's time since its last better solution counts against it so many times more.
STALLING = 2.0
# More time is likely to pay if this last share of it gained the second share of what is left.
LATELY, LATE_GAIN = 0.5, 0.1
# A move's weight gains this for a better solution, and falls back by FORGETTING with each use.
REWARD, FORGETTING = 2.0, 0.9
# Where there is a list, pushes at the whole problem gain most. Most other moves weigh 1.
PUSH_WEIGHT = 16.0
# A small neighbourhood seldom wastes a whole column. So where columns are counted, a dive weighs
# this times the root of the share that it frees.
COUNTING_DIVE_WEIGHT = 4.0

# --- Sweeps ---

SWEEPS_PER_ROUND = 200
# Columns whose slope is over NEAR times the stiffness seldom enter, so they are looked at only
# once in this many sweeps. The amounts are rounded then too.
FULL_SWEEP_EVERY, NEAR = 10, 0.2
# A constraint's strain is its residual, and this much more if the rounding misses it.
MISS_STRAIN = 0.1
# A push of 1 suits columns of any length once it is spread over their rows like this.
TYPICAL_LENGTH = 9
# Leaving a row uncovered costs this much, and missing a side limit this many times more.
SHORTFALL_PENALTY, SIDE_PENALTY = 20, 10
# Side limits touch most columns, so at full weight they would drown the rows.
SIDE_SCALE = 0.3
# All the instants of a pool together weigh as much as this many rows, for the same reason.
INSTANTS_WEIGHT = 10
# A pool's units move little from one sweep to the next, so a few of Newton's steps find them.
UNIT_STEPS = 8

# --- Columns held, for each row ---

SHORTLIST_PER_ROW, CORE_PER_ROW = 60, 4
# Trimming a shortlist is slow, so it first grows to this multiple.
SHORTLIST_OVERFLOW = 1.3
# Columns whose reduced cost is beyond this share of the stiffness cannot enter within a round.
CORE_REACH, LEAST_CORE_REACH = 0.4, 0.1
# With nothing better known, each row is worth one part in this many of a column.
FIRST_GUESS_LENGTH = 8

# --- The bound of a listed pool ---

# Soft constraints and long dual steps converge quickest. Duals that have far to go, as when a row
# must stay uncovered, need stiffer ones: then infeasibility falls by less than STUCK a pricing.
BOUND_STIFFNESS, BOUND_DUAL_STEP = 0.02, 0.3
STUCK, STIFFENING, STIFFEST_BOUND = 0.85, 4, 20
ROUNDS_PER_PRICING, COLUMNS_PER_PRICING = 6, 30
# While good columns are missing, duals swing far out and mislead the pricing. So they start in a
# box, which doubles when no column undercuts them by BOX_SETTLED of it, or after BOX_PRICINGS.
FIRST_BOX, BOX_MARGIN, BOX_SETTLED, BOX_PRICINGS = 0.5, 1.01, 0.2, 8
# A pricing is dry when no column undercuts the duals by this much.
DRY = 0.01
# Infeasibility costs the bound about a tenth of itself.
INFEASIBILITY_PER_ERROR = 10
# No pricing begins after this share of the time, so that the last one can finish.
LAST_PRICING_AT = 0.85


class Convergence(NamedTuple):
    precision: float
    most_pricings: int


# Moves need only rough duals. The bound is sharpened once a first solution is there.
ROUGH, SHARP = Convergence(1e-3, 1000), Convergence(1e-6, 40)
# A dual this near the penalty marks a row that cannot be covered. Shortfalls under NOISE are none.
AT_PENALTY, NOISE = 0.99, 0.3
# Side limits conflict when a converged relaxation still misses them by this much.
CONFLICT, CONVERGED = 0.05, 1e-3

# --- Pushes ---


class PushStyle(NamedTuple):
    """Stiffness is in typical duals."""

    push: float
    push_growth: float  # over the soft rounds, or over USUAL_ROUNDS if those are fewer
    dual_steps: tuple[float, float]  # short, so that amounts settle between them
    softness: tuple[float, float]  # the stiffness at the start, as a share of that which lands
    hard_share: float  # of the rounds
    first_stiffness: float  # this and the next serve until an attempt has landed
    first_doubling: float


# Counts gain most from a long, even stiffness, and costs from stiffening only the rows that resist.
COUNTING_PUSHES = PushStyle(1.0, 0.2, (0.008, 0.014), (0.4, 0.6), 0.35, 0.05, 15)
COSTING_PUSHES = PushStyle(0.6, 0.25, (0.02, 0.04), (0.03, 0.1), 1.0, 0.02, 50)
# A problem counts when its costs come in steps of over this share of a column.
COUNTING_STEP = 0.2
# Stiffening starts at the first, and doubles only slowly past the second. Stiffer rows land no
# sooner, as a last miss needs time to wander to where it can be mended.
FIRST_STIFFENING, GENTLE_STIFFENING, SLOW_DOUBLING_ROUNDS = 0.03, 0.5, 200
# An attempt that is past this share of its time multiplies its stiffening by HURRY in each round,
# up to STIFFEST.
UNHURRIED_SHARE, HURRY, STIFFEST = 0.85, 1.15, 5.0
# The strain of an average row in an average round, by which an attempt is timed.
USUAL_STRAIN = 0.035
# The stiffness that lands is learnt at these rates. One late landing says little.
LEARNING_SOFTER, LEARNING_STIFFER, SOFTEST = 0.7, 0.15, 0.005
# Attempts start at the usual length and grow, and one may take OVERRUN times its rounds.
FEWEST_ROUNDS, USUAL_ROUNDS, LENGTHENING, OVERRUN = 15, 150, 1.5, 1.3
WHOLE_PUSH_ROUNDS, NEAR_PUSH_ROUNDS = 700, 100
# Past these spare rounds, a new attempt lands sooner than the old one.
SPARE_ROUNDS = 250
# After so many attempts in a row that do not land, what is left out is taken as unavoidable.
MOST_PUSH_FAILURES = 4
# Rounds to go on with a whole solution that has stopped improving.
PUSH_PATIENCE = 5
# Amounts are stuck when their residual is under this share of the miss. The push then gets a jolt
# in each round, which fades once they move.
STUCK_RESIDUAL, JOLT, MOST_JOLT, JOLT_FADING = 0.35, 0.3, 4.0, 0.7
# A small shake gives each attempt its own course.
SHAKE = 0.02
# The columns kept for each open row, and the rounds between pricings beyond a kernel.
PUSH_KEPT_PER_ROW, BEYOND_EVERY = 2.5, 8
# A near miss gets so many pushes on so many columns around it.
REPAIRS, REPAIRED_COLUMNS = 2, 30

# --- Dives ---

# Many cheap rounds beat a few thorough ones: each prices once, and sweeps this often.
DIVE_SWEEPS, DIVE_DUAL_STEP = 40, 0.1
# Here stiffness is in typical duals, as long columns need softer constraints than short ones.
ROOT_STIFFNESS = 0.25
# Columns up to this reduced cost are taken in, and the best few for each open row are kept.
DIVE_CEILING, KEPT_PER_ROW, LEAST_KEPT = 0.02, 2, 200
# A greedy first solution overstates the duals by about this much.
FIRST_PLAN_WORTH = 0.85
# To cover rows at any cost, they are priced this far above a typical column.
AT_ANY_COST = 100
# The relaxation has settled when its worth moves by less than this share over so many rounds.
SETTLED, SETTLING_ROUNDS, MOST_SETTLING_ROUNDS = 3e-4, 15, 600
# A neighbourhood gets these rounds before any column is fixed, within this share of its time.
OPENING_ROUNDS, OPENING_SHARE = 12, 0.25
# In a hurry a stage still takes this many rounds, and fixes no more than this share.
FEWEST_STAGE_ROUNDS, MOST_FIXED = 2, 0.5


class DiveStyle(NamedTuple):
    stiffness: float
    push: float
    rounds: int  # in each stage
    share: float  # of the columns in use, fixed by each stage


# No one style suits all problems. Counts gain from a push that has many rounds to work.
COUNTING_DIVES = (
    DiveStyle(0.45, 0.7, 20, 0.16),
    DiveStyle(0.45, 0.7, 20, 0.25),
    DiveStyle(0.55, 0.6, 20, 0.2),
    DiveStyle(0.3, 0.55, 16, 0.14),
)
# Costs often lose by a push.
COSTING_DIVES = (
    DiveStyle(0.45, 0.7, 10, 0.08),
    DiveStyle(0.45, 0.4, 8, 0.07),
    DiveStyle(0.2, 0.5, 8, 0.07),
    DiveStyle(0.25, 0.0, 7, 0.05),
)
# Each dive into the whole problem has more rounds than the last, up to this multiple.
DIVE_LENGTHENING, LONGEST_DIVE = 1.25, 2.5
# Amounts are shuffled by this share, so that dives differ.
FIXING_NOISE = 0.05
# A dive is given up once its relaxation is this much worse than the solution to beat.
HOPELESS = 0.1
# A pool in use wastes about this much of a unit, in rounding up and in its roster. Prices are
# corrected for that so many times before a dive, up to a markup that shuts the pool.
POOL_OVERHEAD, CONSOLIDATIONS, SHUT_MARKUP = 0.7, 8, 4.0
# Overheads up to this share are let be, or large pools would swallow each other at a loss.
BORNE_OVERHEAD = 0.035
# Pools are settled over this first part of a dive. A unit beyond those bought then has a markup,
# and is bought too once the relaxation uses OVERFLOW of it.
SETTLING_PART, SETTLED_MARKUP, OVERFLOW = 0.6, 2.0, 0.4
# A pool's units are rounded up from a fraction drawn from this range.
ROUNDED_UP_FROM = (0.2, 0.6)

# --- Neighbourhoods ---

# A neighbourhood grows through this many alternatives a row, in up to TRIES draws a column.
TIES_PER_ROW, TRIES = 10, 4
# The smallest neighbourhood, in columns, and the factor from each size to the next. Beyond the
# largest share of a solution, a dive into the whole problem costs no more.
SMALLEST_NEIGHBOURHOOD, NEIGHBOURHOOD_GROWTH, LARGEST_NEIGHBOURHOOD = 14, 2.2, 0.8
# Up to this share of a neighbourhood is drawn by what columns waste, taken as at least a little.
WASTEFUL_SHARE, LEAST_WASTE = 0.3, 0.001
# A neighbourhood's list has up to so many columns, of up to this reduced cost. Both ease by the
# first factor after a list that is too long, and recover by the second.
MOST_LISTED_NEAR, NEAR_CEILING = 200_000, 0.4
LIST_SHRINKING, LIST_GROWTH = 0.6, 1.1
NEAR_SETTLING_ROUNDS = 30

# --- The kernel of a priced pool ---

# Its columns: in all, which bounds the memory, and for each row, which bounds a round's pricing.
MOST_IN_KERNEL, KERNEL_PER_ROW = 2_000_000, 1300
# With little time it gets so many for each second left, and under the second a row it is useless.
KERNEL_PER_SECOND, LEAST_KERNEL_PER_ROW = 150_000, 100
# It must reach to these reduced costs, or good solutions lie outside it. Past the last, all do.
COUNTING_CEILING, COSTING_CEILING, LAST_KERNEL_CEILING = 0.1, 0.012, 2.0
# The ceiling grows by the first factor, and is then narrowed down to the second.
CEILING_GROWTH, CEILING_PRECISION = 3.0, 1.2
# This share of its columns will do. They are counted by a sample, so there is room for more.
FULL_KERNEL, KERNEL_OVERFLOW = 0.6, 1.5

# --- The bound of a priced pool ---

# Duals swing about the optimum, so those of several rounds are averaged.
AVERAGED_ROUNDS = 20
# Quick pricings have blind spots. Up to so many thorough ones fill them, in this share of time.
CATCH_UPS, CATCHING_UP_SHARE = 6, 0.5
# Bounds are proved this often. For each, duals are lowered where columns undercut them so many
# times or for this share of the time, and then scaled down everywhere.
PROOFS, LOWERINGS, LOWERING_SHARE, SCALINGS = 6, 14, 0.6, 3
# With no clock, each proof waits this many times as many steps as the last, as the first gain most.
PROOF_SPACING = 4
# Each lowering overshoots by this much more, as a few long columns have endless near twins.
OVERSHOOT = 1.35
# The steps of a thorough pricing that only looks for missed columns, and of one that proves a
# bound when there is no clock. With a clock, that has all the time of its proof.
BRIEF_PROOF_SECONDS, UNTIMED_PROOF_SECONDS = 0.15, 4.0
# A proof that is cut short proves little, so each may take this many times the share of the last.
PROOF_GROWTH, LARGEST_PROOF_SHARE = 2.0, 0.4
# A proof takes at least as long as so many quick rounds, and is put off if they do not fit.
PROOF_ROUNDS = 25
# An undercut this small is not worth another pricing.
NEGLIGIBLE = 2e-5

# --- Mending a solution that is not whole ---

# The search has this share of the time to land by itself, which gives cheaper solutions. The rest
# hides the mending, even one that fails, and wins back some of what it cost.
MENDING_AFTER = 0.5
# A stiff dive with a strong push is quick, and seldom leaves a row out.
MENDING_DIVE = DiveStyle(stiffness=2.0, push=1.5, rounds=6, share=0.3)
# The columns that a dive frees: few where few rows are open, so that a good solution stays good.
FEWEST_MENDED, MENDED_PER_OPEN_ROW, MOST_MENDED = 12, 3, 70
# A dive fails unless it covers this share of what is left out, less where it frees only part of the
# solution. Smaller gains go on for long where a limit keeps many rows open.
MENDED_SHARE = 0.25
# After each failure, this many times more columns are freed, and the dive is this much stiffer.
MENDING_GROWTH, MENDING_STIFFENING = 1.4, 2.0
# Between so many failures in a row end the mending. Under a cap on the columns, even one may.
FEWEST_FAILURES, MOST_FAILURES = 3, 12
# Dives take longer on more rows, and a failure with many still open leaves little hope. So the
# failures times the rows stay under the first, and times the open rows under the second.
FAILED_ROWS, FAILED_OPEN_ROWS = 30_000, 150
# Columns through the open rows pay up to this much for each other row, so that they vary.
MENDING_TOLL = 0.05
# Covering more is ruled out once it is proved to cost this much. The relaxation would rather pay
# SHORTFALL_PENALTY, so no bound can prove more than that.
PROHIBITIVE = SHORTFALL_PENALTY / 2

# --- The exact model ---

EXACT_COLUMNS, EXACT_SHARE, ATTEMPTS_BEFORE_EXACT = 12_000, 0.3, 6
# With no clock to stop it, the integer solver gets only what it will be quick with.
UNTIMED_EXACT_COLUMNS, NODES_PER_ITERATION = 600, 50
# Some solvers call a time-out "optimal". A proof is believed only within this share of the limit.
TRUSTED_SHARE = 0.5

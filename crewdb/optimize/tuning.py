"""Every value that tunes the optimiser, with its reason.

Costs, duals and stiffness are in typical columns, so the same values serve a count and a cost.
"""

from typing import NamedTuple

# --- The rough plan ---

# Passes of the constructive method. A timetable of many services gets fewer, and so does a network
# of many edges and bases, so that all take about as long.
MOST_ROUGH_PASSES, ROUGH_SERVICE_PASSES, ROUGH_EDGE_PASSES = 100, 20_000, 10_000_000

# --- Sweeps ---

SWEEPS_PER_ROUND = 200
# Columns whose slope is over NEAR times the stiffness seldom enter, so they are looked at only
# once in this many sweeps. The amounts are rounded then too.
FULL_SWEEP_EVERY, NEAR = 10, 0.2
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
    share: float  # of the time left
    precision: float
    most_pricings: int


# Attempts need only rough duals. The bound is sharpened once a first solution is there.
ROUGH, SHARP = Convergence(0.5, 1e-3, 1000), Convergence(0.15, 1e-6, 40)
# A dual this near the penalty marks a row that cannot be covered. Shortfalls under NOISE are none.
AT_PENALTY, NOISE = 0.99, 0.3
# Side limits conflict when a converged relaxation still misses them by this much.
CONFLICT, CONVERGED = 0.05, 1e-3

# --- Pushes ---

# The push grows to the second over the soft rounds, and to the third while constraints harden.
FIRST_PUSH, LAST_SOFT_PUSH, LAST_PUSH = 0.7, 1.5, 2.3
# Stiffness grows by up to this factor, slowly at first, over half as many rounds again.
HARDENING, HARDENING_CURVE, LEAST_HARD_ROUNDS = 8, 1.5, 20
# A small shake gives each attempt its own course.
SHAKE = 0.02
# Roundings this near the least miss are worth completing greedily.
NEAR_MISS = 2
# Rounds to go on with a whole solution that has stopped improving.
PUSH_PATIENCE = 8
SOFTEST, STIFFEST = 0.002, 3.0
# Attempts start short, for an early solution, and grow. One overruns its soft rounds by OVERRUN.
FEWEST_ROUNDS, LENGTHENING, OVERRUN = 10, 1.4, 1.3


class PushStyle(NamedTuple):
    most_rounds: int
    first_rounds: int = 30
    first_stiffness: float = 0.4
    # Factors on the stiffness. They keep it where about one attempt in three lands while soft.
    until_landed: float = 1.6
    after_soft: float = 0.75
    after_hard: float = 1.1
    dual_steps: tuple[float, float] = (0.005, 0.015)  # short, so that amounts settle between them
    rounds_per_repricing: int = 25
    columns_per_round: float = 2.5  # for each row


WHOLE_PUSHES, REFINING_PUSHES = PushStyle(most_rounds=1000), PushStyle(most_rounds=80)
# A refinement frees this many columns, and setting it up costs about as much as SETUP_ROUNDS.
REFINED_COLUMNS, FEWEST_TO_REFINE, SETUP_ROUNDS = (15, 55), 20, 15
# A neighbourhood grows through this many alternatives a row, in up to TRIES draws a column.
TIES_PER_ROW, TRIES = 10, 4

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
# Of the time left: for settling it, for that where only a bound is wanted, and for each proof.
ROOT_SHARE, LONE_ROOT_SHARE, PROOF_SHARE = 0.12, 0.5, 0.1
# A neighbourhood gets these rounds before any column is fixed, within this share of its time.
OPENING_ROUNDS, OPENING_SHARE = 12, 0.25
# In a hurry a stage still takes this many rounds, and fixes no more than this share.
FEWEST_STAGE_ROUNDS, MOST_FIXED = 2, 0.5


class DiveStyle(NamedTuple):
    stiffness: float
    push: float
    rounds: int  # in each stage
    share: float  # of the columns in use, fixed by each stage


# No one style suits all problems: counts gain from a push, and costs often lose by it.
DIVE_STYLES = (
    DiveStyle(0.45, 0.7, 10, 0.08),
    DiveStyle(0.45, 0.4, 8, 0.07),
    DiveStyle(0.2, 0.5, 8, 0.07),
    DiveStyle(0.25, 0.0, 7, 0.05),
)
# Amounts are shuffled by this share, so that dives differ.
FIXING_NOISE = 0.05
# A dive is given up once its relaxation is this much worse than the solution to beat.
HOPELESS = 0.1
# The first dive may take this share of the time left, and a later one the second.
FIRST_DIVE_SHARE, DIVE_SHARE = 0.35, 0.5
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
# The smallest neighbourhood, in columns, and the factor from each size to the next. Beyond the
# largest share of a solution, a dive into the whole problem costs no more.
SMALLEST_NEIGHBOURHOOD, NEIGHBOURHOOD_GROWTH, LARGEST_NEIGHBOURHOOD = 14, 2.2, 0.8
# Up to this share of a neighbourhood is drawn by what columns waste, taken as at least a little.
WASTEFUL_SHARE, LEAST_WASTE = 0.3, 0.001
# A move's weight gains this for a better solution, and falls back by FORGETTING with each use.
REWARD, FORGETTING = 2.0, 0.9

# --- Lists within a priced pool ---

# Tight partitions come out whole far more often from a full list than from pricing. The whole
# problem is listed if it has no more columns than the first, and else neighbourhoods of the second.
MOST_LISTED, MOST_LISTED_NEAR = 4_000_000, 400_000
# Their shares of the time, against 1 for each size of dive.
WHOLE_LIST_WEIGHT, NEAR_LIST_WEIGHT = 12.0, 1.5
# The relaxation is first converged on the list, by so many pricings.
WHOLE_LIST_PRICINGS, NEAR_LIST_PRICINGS, ROUNDS_PER_LIST_PRICING = 8, 3, 3
# Of a whole list, only this many of least reduced cost are kept: the others slow and mislead.
KERNEL_COLUMNS = 900_000
# Such a list is full of near twins, which a push must be shown often. Stiffer pushes land no more
# surely on it, only dearer, so many soft ones are tried.
KERNEL_PUSHES = PushStyle(
    most_rounds=220,
    first_rounds=120,
    first_stiffness=0.2,
    until_landed=1.1,
    after_hard=1.0,
    dual_steps=(0.01, 0.025),
    rounds_per_repricing=8,
    columns_per_round=5,
)
# Neighbourhoods shrink when their list is too long, and else grow. Their pushes are kept short.
LIST_SHRINKING, LIST_GROWTH, NEAR_PUSHES = 0.8, 1.1, PushStyle(most_rounds=150)

# --- The bound of a priced pool ---

# Duals swing about the optimum, so those of several rounds are averaged.
AVERAGED_ROUNDS = 20
# Quick pricings have blind spots. Up to so many thorough ones fill them, in this share of time.
CATCH_UPS, CATCHING_UP_SHARE = 6, 0.5
# Bounds are proved this often. For each, duals are lowered where columns undercut them so many
# times or for this share of the time, and then scaled down everywhere.
PROOFS, LOWERINGS, LOWERING_SHARE, SCALINGS = 4, 14, 0.6, 3
# Each proof waits this many times as many steps as the last, as the first ones gain most.
PROOF_SPACING = 4
# Each lowering overshoots by this much more, as a few long columns have endless near twins.
OVERSHOOT = 1.35
# The steps of one thorough pricing take between these times.
PROOF_SECONDS = 0.1, 1.5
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

# --- Sharing time among problems ---

# A problem that has no whole step to gain still gets this share of one, to prove it.
LEAST_GAIN = 0.1

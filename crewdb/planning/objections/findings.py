"""The objections, each with the point from which it is raised."""

from collections import Counter
from collections.abc import Iterator

from crewdb.model.clock import MINUTE
from crewdb.model.plan import SHORT_DUTY
from crewdb.planning.objections import lost_time
from crewdb.planning.objections.evidence import Blame, Evidence
from crewdb.planning.objections.joins import blame_for_no_join
from crewdb.planning.stored_plan import StoredPlan
from crewdb.results import Objection

# Shares of the duties.
MOST_SHORT, MOST_AWAY = 0.15, 0.25
# Shares of the duty time.
MOST_CARRIED, MOST_IDLE, LEAST_DRIVING = 0.15, 0.3, 0.5
# A crew that signs off no further than this from where it signed on is as good as home.
NEAR_HOME = 30 * MINUTE


def objections_to(stored: StoredPlan) -> tuple[Objection, ...]:
    plan = Evidence(stored)
    # Chains within a horizon are not duties: they start and end anywhere.
    if not plan.duties or stored.rules.horizon_days or not plan.seconds("work"):
        return ()
    return (*_short_duties(plan), *_duties_ending_away(plan), *_lost_time(plan))


def _short_duties(plan: Evidence) -> Iterator[Objection]:
    short = [duty for duty in plan.duties if duty.shifts[-1][1] - duty.shifts[0][0] < SHORT_DUTY]
    if len(short) > max(1, MOST_SHORT * len(plan.duties)):
        text = f"{len(short):,} of {len(plan.duties):,} duties are under 3 hours."
        share = len(short) / len(plan.duties)
        yield _objection(
            "short_duties", share, text, blame_for_no_join(plan, short, "short duties")
        )


def _duties_ending_away(plan: Evidence) -> Iterator[Objection]:
    away = [
        duty
        for duty in plan.duties
        if not any(shift.travel_seconds for shift in duty.figures)
        and plan.seconds_apart(*plan.ends(duty)) > NEAR_HOME
    ]
    # Whoever wrote jurisdictions meant some duties to cross them.
    if len(away) <= MOST_AWAY * len(plan.duties) * bool(plan.rules.jurisdiction_buckets):
        return
    pairs = Counter((plan.home(duty), *sorted(plan.ends(duty))) for duty in away)
    home, here, there = pairs.most_common(1)[0][0]
    apart = (
        f"{here} and {there}, {plan.seconds_apart(here or '', there or '') / MINUTE:.0f} min apart"
    )
    if home is None:
        blame = Blame("bases", "None is set, so a duty may end anywhere.")
    elif plan.rules.jurisdiction_buckets:
        blame = Blame("jurisdiction_buckets", f"{home} holds both {apart}.")
    else:
        blame = Blame("travel_minutes", f"It gives {home} no time between {apart}.")
    text = (
        f"{len(away):,} of {len(plan.duties):,} duties end{'s' * (len(away) == 1)} far from where "
        "the crew began, with no way home."
    )
    yield _objection("ends_away", len(away) / len(plan.duties), text, blame)


def _lost_time(plan: Evidence) -> Iterator[Objection]:
    on_duty = plan.seconds("work")
    if (share := lost_time.seconds_carried(plan) / on_duty) > MOST_CARRIED:
        text = f"Riding and travel take {share:.0%} of duty time."
        yield _objection("riding", share, text, lost_time.blame_for_riding(plan))
    if (share := lost_time.seconds_idle(plan) / on_duty) > MOST_IDLE:
        text = f"Waiting takes {share:.0%} of duty time."
        yield _objection("waiting", share, text, lost_time.blame_for_waiting(plan))
    on_duty -= plan.seconds_of_other_work
    if on_duty and (share := plan.seconds("driving_seconds") / on_duty) < LEAST_DRIVING:
        text = f"Driving is only {share:.0%} of duty time."
        yield _objection("little_driving", share, text, lost_time.blame_for_little_driving(plan))


def _objection(kind: str, share: float, text: str, blame: Blame) -> Objection:
    return Objection(kind, round(share, 3), text, blame.setting or None, blame.evidence)

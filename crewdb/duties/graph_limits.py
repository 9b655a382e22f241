"""The rules as the plain numbers that the compiled search reads."""

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.graph_layout import NEVER, UNLIMITED, Limits, Rates, upper
from crewdb.model.clock import HOUR, MINUTE, parse_clock, to_seconds
from crewdb.rules.kinds import Kind, window
from crewdb.rules.language.columns import COLUMNS
from crewdb.rules.language.implied import implied_by
from crewdb.rules.rule_book import Rules
from crewdb.support.arrays import Ints


def deadlines(rules: Rules, on: Ints, day: Ints) -> tuple[Ints, Ints]:
    """For shifts that sign on at these times: DEADLINE and WORK_DEADLINE."""
    limits = np.full(len(on), upper(rules.duty_time_limit))
    if rules.morn_even_duty_time_limit is not None:
        shorter = to_seconds(rules.morn_even_duty_time_limit)
        if rules.morning_shift_cutoff:
            limits[on - day < parse_clock(rules.morning_shift_cutoff)] = shorter
        if rules.evening_shift_cutoff:
            until_cutoff = day + parse_clock(rules.evening_shift_cutoff) - on
            limits[until_cutoff < 0] = shorter
            if rules.evening_cutoff_at_sign_off and rules.spread_limit is None:
                limits = np.minimum(limits, np.maximum(until_cutoff, shorter))
    # Without a longer spread, the usual limits count the unpaid breaks in. Work is then no more.
    work = on + np.minimum(limits, upper(rules.work_time_limit))
    latest = on + limits if rules.unpaid_break else work
    if rules.spread_limit is not None:
        latest = on + to_seconds(rules.spread_limit)
    if (longest := implied_by(rules.formulas()).length) is not None:
        return np.minimum(latest, on + longest), np.minimum(work, on + longest)
    return latest, work


def kind_table(rules: Rules) -> Ints:
    rows = [_kind(rules.kinds[name]) for name in rules.limited_kinds]
    return np.array(rows, np.int64).reshape(-1, t.KIND_WIDTH)


def _kind(kind: Kind) -> tuple[int, ...]:
    return (
        -1 if kind.longer_than_minutes is None else to_seconds(kind.longer_than_minutes),
        -1 if kind.has_rest is None else kind.has_rest,
        *(window(kind.signs_on_between) if kind.signs_on_between else (0, 0)),
        *(window(kind.works_between) if kind.works_between else (0, 0)),
        to_seconds(kind.works_over_minutes),
        -1 if kind.unpaid_over_minutes is None else to_seconds(kind.unpaid_over_minutes),
        kind.sql is not None,
    )


def limits_of(rules: Rules, counted_beds: int) -> Limits:
    rests, costs, unpaid = rules.away_rest, rules.costs, rules.unpaid_break
    before_break = upper(rules.max_work_before_break)
    total_work = upper(rests.total_work_limit if rests else None)
    # Otherwise the deadlines hold a late sign-off to its limit.
    is_late_by_work = rules.evening_cutoff_at_sign_off and rules.spread_limit is not None
    uneven_pay = costs.paid_minute * costs.guaranteed_minutes or costs.uneven_minute
    base_matters = rests or rules.travel_minutes or rules.limits or rules.ratios
    formulas, driving = rules.formulas(), upper(rules.driving_time_limit)
    reads_base = COLUMNS["base"] in formulas.terms
    # With a short_break, our driving has waits in it that the formulas' has not.
    if (most := implied_by(formulas).driving) is not None and not rules.short_break:
        driving = min(driving, most)
    return Limits(
        short_break=to_seconds(rules.short_break or 0),
        long_break=to_seconds(rules.long_break or 0),
        long_break_after=upper(rules.long_break_after_minutes),
        driving=driving,
        stretch=upper(rules.continuous_drive_limit),
        breaks=upper(rules.cumulative_breaks_duration),
        most_breaks=UNLIMITED if rules.max_breaks is None else rules.max_breaks,
        before_break=before_break,
        before_early_break=min(before_break, upper(rules.max_work_before_break_if_away)),
        after_break=upper(rules.max_work_after_break),
        break_begins=to_seconds(rules.break_begins_after_minutes),
        break_lasts=upper(rules.break_lasts_minutes),
        min_services=rules.min_services or 1,
        max_services=rules.max_services or UNLIMITED,
        owed_at_start=t.HAD_LONG_BREAK * (rules.long_break is not None)
        + t.HAD_HOME_BREAK * rules.needs_home_break,
        most_unpaid=(unpaid.most or UNLIMITED) if unpaid else 0,
        least_unpaid=to_seconds(unpaid.min_minutes) if unpaid else 0,
        late_after=parse_clock(rules.evening_shift_cutoff or "00:00"),
        late_work=upper(rules.morn_even_duty_time_limit if is_late_by_work else None),
        paid_total_work=total_work if unpaid else UNLIMITED,
        most_rests=(rests.most or UNLIMITED) if rests else 0,
        min_rest=to_seconds(rests.min_minutes) if rests else 0,
        max_rest=upper(rests.max_minutes if rests else None),
        rest_share=float(rests.share_of_shift if rests else 0),
        rest_share_cap=upper(rests.share_up_to_minutes if rests else None),
        home_rest=round(rules.roster.min_rest_hours * HOUR) if rules.horizon_days else NEVER,
        away=upper(rests.away_time_limit if rests else None),
        total_work=UNLIMITED if unpaid else total_work,
        next_shift=upper(rests.next_shift_limit if rests else None),
        next_shift_shorter=bool(rests and rests.next_shift_shorter),
        pause=to_seconds(rests.next_shift_break_minutes) if rests else 0,
        has_nights=bool(rules.night_sign_on_after),
        bed_classes=counted_beds + 2,
        one_base_each=not (base_matters or rules.base_knowledge or reads_base),
        times_matter=bool(
            uneven_pay
            or costs.overtime_minute
            or rules.limited_kinds
            or (rests and rests.next_shift_shorter)
        ),
    )


def rates_of(rules: Rules) -> Rates:
    costs = rules.costs
    rates = Rates(
        paid=costs.paid_minute / MINUTE,
        rest_paid_share=costs.rest_paid_share,
        guaranteed=costs.guaranteed_minutes * MINUTE,
        overtime_after=costs.overtime_after_minutes * MINUTE,
        overtime=costs.overtime_minute / MINUTE,
        no_preferred_break=costs.no_preferred_break,
        even_shift=to_seconds(costs.even_shift_minutes),
        uneven=costs.uneven_minute / MINUTE,
        night_services=costs.night_shift_services,
        extra_night_service=costs.extra_night_service,
        late_start=parse_clock(costs.late_start),
        early_start=costs.early_start_minute / MINUTE,
    )
    return Rates(*map(float, rates))

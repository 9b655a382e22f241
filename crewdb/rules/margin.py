"""The rules as planning takes them: `margin_minutes` inside the limits on length and driving."""

from dataclasses import replace

from crewdb.errors import InputError
from crewdb.rules.groups import CrewGroup
from crewdb.rules.language.reader import MARGIN
from crewdb.rules.language.syntax import with_number
from crewdb.rules.validation import Model

LENGTH_AND_DRIVING = (
    *("duty_time_limit", "morn_even_duty_time_limit", "work_time_limit", "spread_limit"),
    *("driving_time_limit", "continuous_drive_limit"),
    *("away_time_limit", "total_work_limit", "next_shift_limit"),
)


def within_margin(group: CrewGroup) -> CrewGroup:
    """A condition that reads `margin` must hold both with it and without it."""
    rules = group.rules
    if not (margin := rules.margin_minutes):
        return group
    is_hidden = MARGIN in map(str.lower, (*rules.steps, *rules.totals))
    stricter = {
        f"{name} with its margin": with_number(text, MARGIN, margin)
        for name, text in rules.require.items()
        if reads_margin(text) and not is_hidden
    }
    changes = {
        "unpaid_break": rules.unpaid_break and _lowered(rules.unpaid_break, margin),
        "away_rest": rules.away_rest and _lowered(rules.away_rest, margin),
        "require": rules.require | stricter,
        "margin_minutes": 0,
    }
    strict = _lowered(rules, margin).model_copy(update=changes)
    try:
        strict.formulas()
    except ValueError as error:
        raise InputError(f"With the conditions for margin_minutes too, {error}.") from None
    return replace(group, rules=strict)


def reads_margin(condition: str) -> bool:
    return with_number(condition, MARGIN, 0) != condition


def _lowered(settings: Model, margin: float) -> Model:
    limits = {key: most for key, most in settings if key in LENGTH_AND_DRIVING and most is not None}
    return settings.model_copy(update={key: max(0, most - margin) for key, most in limits.items()})

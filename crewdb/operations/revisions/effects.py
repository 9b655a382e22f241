"""Says in a line what a change does, for the view `revisions`, and for undo and redo."""

from collections.abc import Iterator

from crewdb.model.calendar import Calendar
from crewdb.operations.change import Change
from crewdb.support.wording import counted, listed


def effect_of(change: Change) -> str:
    return "; ".join([*_on_versions(change), *_on_calendar(change)]) or "no change in force"


def _on_versions(change: Change) -> Iterator[str]:
    was, now = change.before.shown, change.shown
    turned_to = []
    for name in ("timetable", "pool", "plan"):
        new, shown = change.added(f"{name}_facts"), getattr(now, f"{name}_id")
        if new:
            yield f"stored {name} {listed(new, 4)}"
        if shown != getattr(was, f"{name}_id") and shown not in new and name != "pool":
            turned_to.append(f"{name} {shown}" if shown else f"no {name}")
    if turned_to:
        yield f"the views show {' and '.join(turned_to)}"
    if now.has_trial_rules and now.rules != was.rules:
        yield f"the rules {now.rules_name} are on trial"
    elif was.has_trial_rules and not now.has_trial_rules and now.rules != was.rules:
        yield f"the trial of the rules {was.rules_name} ends"
    before, after = (
        {each.number for own in state.instructions.values() for each in own if not each.is_lifted}
        for state in (change.before, change)
    )
    for numbers, verb in ((after - before, "stands"), (before - after, "ends")):
        yield from (f"instruction {number} {verb}" for number in sorted(filter(None, numbers)))


def _on_calendar(change: Change) -> Iterator[str]:
    was, now = change.before.calendar, change.calendar
    if not now:
        yield from ["nothing is in force"] if was else []
        return
    if new := [pair for pair in _versions(now) if pair not in _versions(was)]:
        yield (
            listed((f"plan {plan_id} for {day_type}" for day_type, plan_id in new), 4) + " in force"
        )
    elif gone := [pair for pair in _versions(was) if pair not in _versions(now)]:
        yield listed((f"plan {plan_id}" for _, plan_id in gone), 4) + " out of force"
    elif was and was.latest.roster_id != now.latest.roster_id:
        yield f"roster {now.latest.roster_id} in force"
    if was and was.latest.rules != now.latest.rules:
        yield f"the rules {now.latest.rules_name} in force"
    dates = set(was.dates if was else ())
    for some, verb in ((set(now.dates) - dates, "added"), (dates - set(now.dates), "withdrawn")):
        yield from [f"{counted(len(some), 'date')} {verb}"] if some else []
    if change.staffing or change.new.day_changes:
        yield f"{counted(len(change.new.day_changes), 'person-day')} changed"


def _versions(calendar: Calendar | None) -> list[tuple[str, int]]:
    periods = calendar.periods if calendar else ()
    return [*dict.fromkeys(pair for period in periods for pair in period.plans.items())]

"""Which day type a name, a plan or a timetable belongs to. Where that is unclear, it asks."""

from crewdb.errors import InputError, suggestion
from crewdb.model.service_matching import likeness
from crewdb.model.timetable import Timetable
from crewdb.stages.calendar.draft import Draft
from crewdb.store.days import day_type_names

# A timetable is a day type's if it is at least this like it, and this much more than another's.
ALIKE, CLEAR_LEAD = 0.4, 0.1
# The same, for a plan that was given a new name although there is only one day type.
NEARLY_THE_SAME = 0.9


def named_day_type(draft: Draft, name: str) -> str:
    known = day_type_names(draft.calendar, lambda plan_id: draft.shelf.facts(plan_id).name)
    if name not in known:
        raise InputError(
            f"There is no day type {name}.{suggestion(name, known)} {_choices(draft)} "
            "`crewdb plan FILE --name NAME` starts another."
        )
    return known[name]


def known_day_type(draft: Draft, plan_id: int) -> str | None:
    """The day type that a plan has served, was made from a plan of, or is named after."""
    plans, facts = draft.calendar.latest.plans, draft.shelf.facts(plan_id)
    served = (draft.served.get(ancestor) for ancestor in draft.shelf.ancestry(plan_id))
    return next((name for name in (*served, facts.name) if name in plans), None)


def day_type_of_plan(draft: Draft, plan_id: int, asked: str | None) -> str:
    """It is one that the calendar lacks, if the plan has a name and a timetable of its own."""
    calendar, name = draft.calendar, draft.shelf.facts(plan_id).name
    if asked:
        return named_day_type(draft, asked)
    if known := known_day_type(draft, plan_id):
        return known
    timetable = draft.shelf.plan(plan_id).timetable
    if not name or timetable.is_weekly:
        try:
            return day_type_of_timetable(draft, timetable, f"Plan {plan_id}")
        except InputError as error:
            standing = calendar.latest.plans[calendar.main]
            raise InputError(f"{error} `crewdb restore {standing}` sets the plan aside.") from None
    needed = 1 if len(calendar.latest.plans) > 1 else NEARLY_THE_SAME
    return calendar.main if _likenesses(draft, timetable)[calendar.main] >= needed else name


def day_type_of_timetable(draft: Draft, timetable: Timetable, subject: str) -> str:
    """The main day type, or the current plan's, if the timetable is plainly a version of that."""
    calendar = draft.calendar
    if len(calendar.latest.plans) == 1 or timetable.is_weekly:
        return calendar.main
    scores = _likenesses(draft, timetable)
    shown = [kind for kind, plan in calendar.latest.plans.items() if plan == draft.current.plan_id]
    best = max([*shown, calendar.main, *scores], key=scores.__getitem__)
    # Day types with one timetable between them score exactly alike, and are no rivals.
    rivals = [score for score in scores.values() if score < scores[best]]
    is_clear = scores[best] >= max(ALIKE, *(score + CLEAR_LEAD for score in rivals), 0)
    if scores[best] == 1 or (is_clear and best in (*shown, calendar.main)):
        return best
    hint = f"is most like {best}" if scores[best] >= ALIKE else "is not like any day type"
    raise InputError(
        f"{subject} {hint}, so nothing was put in force. Say which day type it is for, like "
        f"--for {best}. {_choices(draft)}"
    )


def _likenesses(draft: Draft, timetable: Timetable) -> dict[str, float]:
    """With each day type's nearest version."""
    scores: dict[str, float] = {}
    live = [period for period, ends in draft.calendar.spans() if ends >= draft.today]
    for day_type, plan_id in dict.fromkeys(pair for p in live for pair in p.plans.items()):
        score = likeness(draft.shelf.plan(plan_id).timetable, timetable)
        scores[day_type] = max(score, scores.get(day_type, 0))
    return scores


def _choices(draft: Draft) -> str:
    return f"The day types are: {', '.join(draft.calendar.latest.plans)}."

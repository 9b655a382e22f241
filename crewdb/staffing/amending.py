"""Amends people's dates to a changed calendar, and leaves alone every day that can stay."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from datetime import date, timedelta

from crewdb.check.dated_days import MAX_HOURS, DatedFault
from crewdb.errors import InputError
from crewdb.model.roster import STEADY_START, Turn
from crewdb.model.staff import Assignment, DayChange
from crewdb.staffing.cover import CoverFinder
from crewdb.staffing.rearranging import making_room, rearranged
from crewdb.staffing.rota import Edits, Rota

BY_HAND = "changed by hand"
DAYS_REFITTED_TOGETHER = 3


def amend_days(
    rota: Rota,
    before: Sequence[Assignment],
    today: date,
    is_in_doubt: Callable[[str], bool],
    has_same_line: Container[str],
) -> list[Assignment]:
    """`before` is what the rota's days held, with each duty replaced by its successor, if any.

    Someone whose work is not in doubt has the very hours that were checked when they were stored.
    """
    rota.promised = {(entry.date, entry.staff_id): entry for entry in before}
    _keep_spare_turns(rota, (entry for entry in before if entry.staff_id in has_same_line))
    _start_from(rota, before)
    for staff_id in filter(is_in_doubt, rota.people):
        _make_legal(rota, staff_id, today)
    finder = CoverFinder(rota)
    # Until nothing more can be done, so that the next amendment finds nothing to change.
    while _hand_back(rota) | _back_to_their_lines(rota) | _cover(rota, finder):
        pass
    return [entry for day in sorted(rota.days) for entry in _entries(rota, day)]


def day_changes(
    before: Sequence[Assignment], after: Sequence[Assignment], given_out: Container[date]
) -> list[DayChange]:
    """A date that has never been given out has nothing to change."""
    old, new = ({(e.date, e.staff_id): e for e in some if e.staff_id} for some in (before, after))
    changes = []
    for key in old.keys() | new.keys():
        was, now = old.get(key), new.get(key)
        if was != now and key[0] in given_out:
            promises = was and was.promise, now and now.promise
            if was and now and was.spare and now.spare and _has_moved(was.spare, now.spare):
                promises = _spare_day(was.spare), _spare_day(now.spare)
            changes += [DayChange(*key, *promises)] if promises[0] != promises[1] else []
    return sorted(changes)


def _has_moved(was: Turn, now: Turn) -> bool:
    """A spare turn may be cut short, or follow a retimed duty, without a word."""
    beyond = max(was.sign_on - now.sign_on, now.sign_off - was.sign_off)
    return was.has_times and now.has_times and beyond > STEADY_START


def _spare_day(turn: Turn) -> str:
    return f"{turn.label} {turn.times}"


def _keep_spare_turns(rota: Rota, before: Iterable[Assignment]) -> None:
    """Spare and rest days that were fitted round duties start as they were."""
    for entry in before:
        day, staff_id = entry.date, entry.staff_id or ""
        if entry.activity in ("spare", "rest") and entry.spare != rota.standby[staff_id].get(day):
            person = rota.people[staff_id]
            if person.is_employed(day) and not (
                entry.spare and person.is_on_leave(day, entry.spare)
            ):
                rota.edit(staff_id, {day: entry.spare})


def _back_to_their_lines(rota: Rota) -> bool:
    """Such days are as the line has them again, once they can be: all together, or one by one."""
    has_changed = False
    for staff_id in sorted(rota.refitted):
        usual = {
            day: turn
            for day in rota.days
            if rota.is_free(staff_id, day)
            and (turn := rota.usual_spare(staff_id, day)) != rota.standby[staff_id].get(day)
        }
        for days in _close_together(sorted(usual)):
            for some in (days, *([day] for day in days if len(days) > 1)):
                if not rota.faults(staff_id, edits := {day: usual[day] for day in some}):
                    rota.edit(staff_id, edits)
                    has_changed = True
                    break
    return has_changed


def _close_together(days: Sequence[date]) -> list[list[date]]:
    groups: list[list[date]] = []
    for day in days:
        if not groups or (day - groups[-1][-1]).days > DAYS_REFITTED_TOGETHER:
            groups.append([])
        groups[-1].append(day)
    return groups


def _start_from(rota: Rota, before: Sequence[Assignment]) -> None:
    """The planner's own choices come first, then people's lines, then the covers that stand."""

    def offer(staff_id: str | None, day: date, turn: Turn | None) -> bool:
        if not turn or staff_id not in rota.people or turn in rota.holders[day]:
            return False
        if is_able := rota.is_free(staff_id, day) and rota.is_fit(staff_id, day, turn):
            rota.give(staff_id, day, turn)
        return is_able

    for day, staff_id, activity, turn, _, is_by_hand, _, _ in before:
        if is_by_hand and staff_id and (activity == "rest" or offer(staff_id, day, turn)):
            rota.by_hand.add((day, staff_id))
            rota.standby.get(staff_id, {}).pop(day, None)
    covers = [entry for entry in before if entry.activity == "cover"]
    covered = {(entry.date, entry.turn) for entry in covers}
    for day, work in rota.days.items():
        for turn, staff_id in work.own.items():
            if (day, turn) not in covered:
                offer(staff_id, day, turn)
    for entry in covers:
        work = rota.days[entry.date]
        is_at_work = entry.staff_id in work.expected or entry.staff_id in work.standby
        if is_at_work or entry.staff_id not in work.holders:
            offer(entry.staff_id, entry.date, entry.turn)


def _make_legal(rota: Rota, staff_id: str, today: date) -> None:
    if not rota.faults(staff_id):
        return
    _drop_what_is_illegal(rota, staff_id, today)
    while faults := rota.faults(staff_id):
        # One check of all the dates serves for many faults, so long as they lie well apart.
        clear_from = date.min
        for fault in sorted(faults, key=lambda fault: fault.last):
            if fault.first > clear_from:
                if not (edits := rearranged(rota, staff_id, fault, today)):
                    raise InputError(
                        f"No way was found to keep {fault}. Nothing was changed. Make the change "
                        "from another date, or give the rule a price for now."
                    )
                rota.edit(staff_id, edits)
                clear_from = max(fault.last, *edits) + timedelta(1)


def _drop_what_is_illegal(rota: Rota, staff_id: str, today: date) -> None:
    work = rota.work[staff_id]

    def faults(edits: Edits | None = None) -> list[DatedFault]:
        return rota.faults(staff_id, edits, of_duties_alone=True)

    def reluctance(day: date) -> tuple[bool, bool, int, bool, bool, int]:
        promised = rota.promised.get((day, staff_id))
        return (
            day == today,
            (day, staff_id) in rota.by_hand,
            len(faults({day: None})) - len(faults({day: work[day]})),
            bool(promised and promised.turn == work[day]),
            rota.days[day].own.get(work[day]) == staff_id,
            -day.toordinal(),
        )

    while found := faults():
        fault = min(found, key=lambda fault: fault.last)
        days = [day for day in work if fault.first <= day <= fault.last and day in rota.days]
        rota.take(staff_id, dropped := min(days, key=reluctance))
        rota.by_hand.discard((dropped, staff_id))


def _hand_back(rota: Rota) -> bool:
    """People get the duties of their own lines again, once they can work them."""
    has_changed = False
    for day, work in rota.days.items():
        for turn, owner in work.own.items():
            holder = rota.holders[day].get(turn)
            if holder == owner or not rota.is_free(owner, day) or (holder and work.is_exception):
                continue
            if not rota.is_fit(owner, day, turn) or (day, holder) in rota.by_hand:
                continue
            if not (regained := making_room(rota, owner, {day: turn})):
                continue
            if holder:
                # A day off can break a rule too, by making neighbours of two duties.
                if not (lost := _without_duty(rota, holder, day)):
                    continue
                rota.edit(holder, lost)
            rota.edit(owner, regained)
            has_changed = True
    return has_changed


def _without_duty(rota: Rota, staff_id: str, day: date) -> Edits | None:
    choices = dict.fromkeys((rota.standby[staff_id].get(day), None))
    return next(filter(None, (making_room(rota, staff_id, {day: turn}) for turn in choices)), None)


def _cover(rota: Rota, finder: CoverFinder) -> bool:
    covered = [
        finder.cover(day, turn) for day in sorted(rota.days) for turn in rota.open_turns(day)
    ]
    return any(covered)


def _entries(rota: Rota, day: date) -> Iterator[Assignment]:
    work, holders = rota.days[day], rota.holders[day]
    for turn in work.turns:
        staff_id = holders.get(turn)
        is_by_hand = (day, staff_id) in rota.by_hand
        if staff_id is None:
            yield Assignment(day, None, "open", turn, _reason(rota, day, turn))
        elif work.own.get(turn) == staff_id or (work.is_exception and staff_id in work.expected):
            yield Assignment(day, staff_id, "duty", turn, None, is_by_hand)
        else:
            yield Assignment(day, staff_id, "cover", turn, _reason(rota, day, turn), is_by_hand)
    for staff_id, person in rota.people.items():
        if person.is_employed(day) and day not in rota.work[staff_id]:
            activity, spare = _idle_activity(rota, staff_id, day), rota.standby[staff_id].get(day)
            is_by_hand = activity == "rest" and (day, staff_id) in rota.by_hand
            is_counted = activity == "leave" and rota.checker.reads_idle_days
            stands_for = work.line_turn(staff_id) if is_counted else None
            yield Assignment(day, staff_id, activity, None, None, is_by_hand, spare, stands_for)


def _reason(rota: Rota, day: date, turn: Turn) -> str:
    """Why a duty is not worked by the person whose line has it."""
    if not (owner := rota.days[day].own.get(turn)):
        return rota.days[day].vacant[turn]
    if rota.people[owner].is_on_leave(day, turn):
        return f"{owner} is on leave"
    if not rota.by_hand.isdisjoint({(day, owner), (day, rota.holders[day].get(turn))}):
        return BY_HAND
    if lacking := rota.people[owner].lacks(turn):
        return f"{owner} does not know {lacking[0]}"
    if day in rota.work[owner]:
        return f"{owner} works another duty"
    if rota.people[owner].max_hours and any(
        f.rule == MAX_HOURS for f in rota.faults(owner, {day: turn})
    ):
        return f"{owner} has no hours left"
    return f"{owner} needs rest between other work"


def _idle_activity(rota: Rota, staff_id: str, day: date) -> str:
    if day in rota.standby[staff_id]:
        return "spare"
    for earlier in range(1, rota.longest_turn):
        turn = rota.turn_on(staff_id, day - timedelta(earlier))
        if turn and earlier < turn.working_days:
            return "spare" if turn.is_spare else "away"
    if day in rota.people[staff_id].days_of_leave:
        return "leave"
    has_day_off = rota.days[day].has_line(staff_id) or (day, staff_id) in rota.by_hand
    return "rest" if has_day_off else "spare"

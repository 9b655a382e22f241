"""Who holds each duty on a disrupted date, who is spare, and who has dropped out."""

from collections import defaultdict
from datetime import date, timedelta

from crewdb.model.plan import Duty
from crewdb.model.roster import Turn
from crewdb.operations.calendar.dated_days import days_around, work_checker
from crewdb.operations.day.day import MOST_DAYS_AWAY, Day
from crewdb.operations.day.rounds import Round
from crewdb.operations.state import State
from crewdb.planning.recovery.workers import Diary, Worker
from crewdb.support.feedback import warn

Place = tuple[Round, Duty]


class People:
    """Without people on the date, it knows the duties only."""

    def __init__(self, state: State, day: Day) -> None:
        self._day, self._staffed = day, state.open_duties
        self.diaries: dict[str, Diary] = {}
        self._spare: dict[date, list[str]] = defaultdict(list)
        if day.date and state.open_duties:
            self._read_dates(state, day.date)
            if day.date not in state.open_duties:
                warn(f"Nobody is rostered on {day.date}, so its crews have no names.", "no_people")

    def worker(self, each: Round, duty: Duty) -> Worker | None:
        diary, on = (
            self.diaries.get(each.holders.get(duty.duty_id, "")),
            each.date_at(duty.day_offset),
        )
        return Worker(diary, on, duty.day_offset, each.stored.rules) if diary and on else None

    def spares(self, each: Round) -> list[Worker] | None:
        """None where the date has no people."""
        midnight = each.last_midnight
        if not (on := each.date_at(midnight)) or on not in self._staffed:
            return None
        free = (self.diaries[i] for i in self._spare[on] if i not in self._day.absent_staff)
        rules = each.stored.rules
        return [Worker(diary, on, midnight, rules) for diary in free if not diary.work.get(on)]

    def record(self, each: Round, duty: Duty) -> None:
        """Put a duty, as it is now worked, in its holder's diary."""
        if worker := self.worker(each, duty):
            is_worked = duty.can_be_checked
            worker.diary.work[worker.date] = worker.turn(duty) if is_worked else None

    def drop_out(self, text: str) -> None:
        """Takes a duty or a person. Raises ValueError with the cause."""
        kind, _, name = text.partition(":")
        kind, name = (kind, name) if kind in ("duty", "person") else ("", text)
        places = self._duties_named(name) if kind != "person" else []
        people = self._people_named(name) if kind != "duty" or not places else []
        meanings = {
            each.holders.get(duty.duty_id) or (each, duty.duty_id): self._wording(each, duty)
            for each, duty in places
        } | {i: f"person:{i} ({self.diaries[i].person.name})" for i in people}
        if len(meanings) > 1:
            raise ValueError(f"{name!r} could mean {' or '.join(meanings.values())}; say which")
        if not meanings:
            nobody = ", and nobody has that id or name" if self.diaries else ""
            if kind == "person" and not self.diaries:
                raise ValueError(f"there are no people without a rostered date, so no {name!r}")
            raise ValueError(f"the plan has no duty {name!r}{nobody}")
        for each, duty in places:
            each.absent.add(duty.duty_id)
        for staff_id in (meaning for meaning in meanings if isinstance(meaning, str)):
            self._drop_person(staff_id)

    def _drop_person(self, staff_id: str) -> None:
        held = [(r, d) for r, d in self._at_work() if r.holders.get(d.duty_id) == staff_id]
        dates = {each.date_at(each.last_midnight) for each in self._day.rounds}
        if not held and not any(staff_id in self._spare[on] for on in filter(None, dates)):
            person = self.diaries[staff_id].person
            raise ValueError(f"{person} has no duty on {self._day.date}, and is not spare")
        for each, duty in held:
            each.absent.add(duty.duty_id)
        self._day.absent_staff.add(staff_id)

    def _at_work(self) -> list[Place]:
        """The duties of the date, and the earlier ones that are not over."""
        day = self._day
        return [
            (each, duty)
            for each in day.rounds
            for duty in each.duties
            for days in [each.days_from(duty.day_offset)]
            if days == 0 or (days < 0 and each.offset + duty.shifts[-1][1] > day.now)
        ]

    def _duties_named(self, text: str) -> list[Place]:
        """A duty's own name comes before another's number. `7@2027-01-04` is that date's duty 7."""
        day = self._day
        own = [(day.rounds[-1], duty) for duty in day.rounds[-1].duties]
        by_day = [
            (each, duty)
            for each in day.rounds
            for duty in each.duties
            if text.casefold() == _full_name(each, duty).casefold()
        ]
        for places in (self._at_work(), own) if day.date else (own,):
            named = [
                (r, d) for r, d in places if (d.name or "").casefold() == text.casefold() != ""
            ]
            if found := by_day or named or [(r, d) for r, d in places if str(d.duty_id) == text]:
                return found
        return []

    def _people_named(self, text: str) -> list[str]:
        people = [diary.person for diary in self.diaries.values()]
        return [p.staff_id for p in people if p.staff_id == text] or [
            p.staff_id for p in people if p.name.casefold() == text.casefold()
        ]

    def _wording(self, each: Round, duty: Duty) -> str:
        worker = self.worker(each, duty)
        return f"duty:{_full_name(each, duty)}{f' ({worker.diary.person.name})' if worker else ''}"

    def _read_dates(self, state: State, on: date) -> None:
        calendar, staffing = state.require_calendar(), state.staffing
        assert staffing, "dates are staffed from a staff list"
        away = timedelta(MOST_DAYS_AWAY)
        work: dict[str, dict[date, Turn]] = defaultdict(dict)
        holders = {}
        for entry in days_around(state, calendar, on - away, on + away):
            if entry.staff_id and entry.turn:
                work[entry.staff_id][entry.date] = entry.turn
                holders[entry.date, entry.turn.plan_id, entry.turn.duty_id] = entry.staff_id
            elif entry.staff_id and entry.activity == "spare":
                self._spare[entry.date].append(entry.staff_id)
        checker = work_checker(calendar, staffing)
        self.diaries = {p.staff_id: Diary(p, work[p.staff_id], checker) for p in staffing.people}

        for each in self._day.rounds:
            for duty in each.duties:
                day = on + timedelta(each.days_from(duty.day_offset))
                if each.was_disrupted:
                    self.record(each, duty)
                elif holder := holders.get((day, each.standing.plan_id, duty.duty_id)):
                    each.holders[duty.duty_id] = holder
        for each, duty in self._at_work():
            is_rostered = each.date_at(duty.day_offset) in self._staffed
            if is_rostered and not each.was_disrupted and duty.duty_id not in each.holders:
                each.unheld.add(duty.duty_id)


def _full_name(each: Round, duty: Duty) -> str:
    return f"{duty.name or duty.duty_id}@{each.day_name(duty.day_offset)}"

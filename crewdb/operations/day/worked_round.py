"""A round's duties as they are now worked, each checked or marked with the rules that it breaks."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

from crewdb.check.checker import Checker
from crewdb.check.gate import require_legal_duty
from crewdb.errors import CrewdbError
from crewdb.model.clock import MINUTE
from crewdb.model.disruption import CrewRow
from crewdb.model.plan import Duty, Leg, Plan, times_driven
from crewdb.model.timetable import Timetable
from crewdb.operations.day import rounds as states
from crewdb.operations.day.crews import has_stopped
from crewdb.operations.day.rounds import Round, source_id
from crewdb.planning.recovery.crew import Crew, Recovery


@dataclass
class WorkedRound:
    round: Round
    checker: Checker
    crews: list[Crew]  # the spares too
    duties: list[Duty]  # one for each of them
    timetable: Timetable  # less the work that was handed on to a later round
    rows: list[CrewRow] = field(default_factory=list)

    @classmethod
    def of(
        cls, each: Round, checker: Checker, crews: list[Crew], recovery: Recovery
    ) -> "WorkedRound":
        duties = [_as_worked(each, c, recovery.work.get(c, c.legs), checker) for c in crews]
        taken = (duty.duty_id for duty in (*each.duties, *each.standing.plan.duties))
        crews = [*crews]
        for number, (check, worker) in zip(count(max(taken) + 1), recovery.spares):
            require_legal_duty(check)
            duties.append(duty := replace(checker.duty_of(check, number), state=states.SPARE))
            crews.append(Crew(duty, (), duty.legs, False, check.sign_off, check.sign_off, worker))
            if worker:
                each.holders[number] = worker.diary.person.staff_id
        driven = times_driven(duty.legs for duty in duties)
        if any(times > checker.timetable[i].crews for i, times in driven.items()):
            raise CrewdbError(
                "A service is worked twice, so nothing was stored. This is a fault in crewdb."
            )
        return cls(each, checker, crews, duties, checker.timetable)

    def missing(self) -> dict[str, int]:
        """How many crews each service is short of."""
        driven = times_driven(duty.legs for duty in self.duties)
        short = {s.service_id: s.crews - driven[s.service_id] for s in self.timetable.services}
        return {service_id: crews for service_id, crews in short.items() if crews > 0}

    def plan(self) -> Plan:
        each = self.round
        reasons = {
            i: f"Nobody holds duty {duty.name or duty.duty_id}, and no other crew can take it."
            for duty in each.duties
            if duty.duty_id in each.unheld
            for i in duty.service_ids
        } | each.stored.plan.uncovered
        usual = "No crew can legally take it today."
        return Plan(self.duties, {i: reasons.get(i, usual) for i in self.missing()})

    def broken_limits(self) -> list[str]:
        manned = [duty for duty in self.duties if duty.legs or not _is_empty(duty)]
        return [str(fault) for fault in self.checker.check_plan(manned).faults]

    def mark(self) -> None:
        """Once every round is settled, as a person may have a duty in two of them."""
        marked = [*self._marked()]
        self.duties, self.rows = [duty for duty, _ in marked], [row for _, row in marked]

    def _marked(self) -> Iterator[tuple[Duty, CrewRow]]:
        for crew, duty in zip(self.crews, self.duties, strict=True):
            check = (
                None if _is_empty(duty) and not duty.legs else crew.check(duty.legs, self.checker)
            )
            breaks, late, state = [], 0, duty.state
            if check:
                breaks = [*dict.fromkeys(verdict.rule for verdict in check.broken)]
                late = max(0, check.sign_off - self.round.planned(duty).shifts[-1][1])
                if late or state != states.AS_PLANNED or check.spans != crew.duty.shifts:
                    breaks += crew.roster_breaks(check, self.checker)
            note = state = states.KEPT_LATE if late and state == states.AS_PLANNED else state
            if breaks and not crew.is_absent:
                note = f"{states.NO_WAY_ON}: {', '.join(breaks)}"
                state = states.NO_WAY_ON if check and check.broken else states.SHORT_OF_REST
            elif state == states.NO_WAY_ON:
                note = crew.duty.note
            person = crew.worker.diary.person if crew.worker else None
            row = CrewRow(
                duty_id=duty.duty_id,
                duty_date=self.round.date_at(duty.day_offset),
                staff_id=person.staff_id if person else None,
                name=person.name if person else None,
                minutes_late=late / MINUTE,
                breaks=breaks,
            )
            yield replace(duty, note=note, state=state), row


def _is_empty(duty: Duty) -> bool:
    return duty.state in (states.ABSENT, states.NO_CREW, states.NOT_NEEDED)


def _as_worked(each: Round, crew: Crew, legs: tuple[Leg, ...], checker: Checker) -> Duty:
    duty, state = crew.duty, _state(each, crew, legs)
    if not (check := crew.check(legs, checker)):
        figures = tuple(shift.hours_alone() for shift in duty.figures)
        return replace(duty, legs=(), figures=figures, state=state, own_times=None)
    if legs != crew.done:
        require_legal_duty(check)
    return replace(checker.duty_of(check, duty.duty_id), state=state, name=duty.name, key=duty.key)


def _state(each: Round, crew: Crew, legs: tuple[Leg, ...]) -> str | None:
    duty = crew.duty
    if duty.duty_id in each.unheld or duty.state == states.NO_CREW:
        return states.NO_CREW
    if crew.is_absent:
        return duty.state if has_stopped(duty) else states.ABSENT
    if not legs and (duty.legs or not duty.can_be_checked) and not duty.standby:
        return states.NOT_NEEDED
    if all(planned.duty_id != duty.duty_id for planned in each.standing.plan.duties):
        return states.SPARE
    runs = [
        (source_id(each.timetable[i]), *rest) if i in each.timetable else None for i, *rest in legs
    ]
    return states.AS_PLANNED if tuple(runs) == each.planned(duty).legs else states.CHANGED

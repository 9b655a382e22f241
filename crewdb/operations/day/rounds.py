"""The crews that sign on in one round of a timetable: a day, or a week for a weekly one."""

import datetime
from dataclasses import dataclass, field, replace

from crewdb.model.clock import DAY
from crewdb.model.plan import Duty, Leg
from crewdb.model.timetable import Service, Timetable
from crewdb.planning.stored_plan import StoredPlan

AS_PLANNED, KEPT_LATE, CHANGED, SPARE = "as planned", "kept late", "changed", "spare"
NOT_NEEDED, ABSENT, NO_CREW, NO_WAY_ON = "not needed", "absent", "no crew", "no legal way on"
SHORT_OF_REST = "short of rest"  # it has no legal way on either, but is still at work
_COPY_OF = "copy of"


@dataclass(eq=False)
class Round:
    """Its times count from its own start, which is `offset` after the disrupted date's."""

    stored: StoredPlan  # the standing plan, or an earlier disruption's
    standing: StoredPlan
    offset: int
    date: datetime.date | None  # of the disruption
    timetable: Timetable = field(init=False)
    duties: list[Duty] = field(init=False)
    holders: dict[int, str] = field(default_factory=dict)  # staff ids by duty
    absent: set[int] = field(default_factory=set)
    unheld: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.timetable, self.duties = self.stored.timetable, self.stored.plan.duties
        spares = [duty for duty in self.duties if duty.state == SPARE]
        self._first_given = {d.duty_id: d for d in (*spares, *self.standing.plan.duties)}

    @property
    def was_disrupted(self) -> bool:
        return self.stored.facts.origin == "disrupt"

    @property
    def last_midnight(self) -> int:
        """The start of the disrupted date, or of the round's last day if it ended before."""
        return min(-self.offset, self.timetable.period - DAY)

    def planned(self, duty: Duty) -> Duty:
        """As it stood before any disruption. A spare's duty stands as it was last given."""
        return self._first_given.get(duty.duty_id, duty)

    def days_from(self, midnight: int) -> int:
        """From the disrupted date to the day that begins at this time."""
        return (self.offset + midnight) // DAY

    def date_at(self, midnight: int) -> datetime.date | None:
        return self.date + datetime.timedelta(self.days_from(midnight)) if self.date else None

    def day_name(self, midnight: int) -> str:
        days = self.days_from(midnight)
        names = {-1: "yesterday", 0: "today", 1: "tomorrow"}
        return str(self.date_at(midnight) or names.get(days, f"{days:+d}"))

    def keep_only(self, duties: list[Duty]) -> None:
        """The services of a duty that does not run on its date do not run either."""
        gone = {i for duty in self.duties for i in duty.service_ids}
        gone -= {i for duty in duties for i in duty.service_ids}
        if len(duties) < len(self.duties):
            kept = (s for s in self.timetable.services if s.service_id not in gone)
            self.timetable, self.duties = self.timetable.with_services(kept), duties

    def laps(self) -> dict[str, list[int]]:
        """The laps in which its crews work each service, with a driven one first."""
        found: dict[str, list[int]] = {}
        for duties in (self.duties, self.standing.plan.duties):
            own: dict[str, list[int]] = {}
            legs = [leg for duty in duties for leg in duty.legs]
            for leg in sorted(legs, key=lambda leg: leg.role != "drive"):
                own.setdefault(leg.service_id, []).append(leg.lap or 0)
            found = own | found
        ids = (service.service_id for service in self.timetable.services)
        return {i: [*dict.fromkeys(found.get(i, [0]))] for i in ids}

    def set_apart(self, service: Service, lap: int) -> None:
        """Give one lap's run of a service an id of its own, so that it can run at other times."""
        name = self.copy_name(service, lap)

        def renamed(leg: Leg) -> Leg:
            is_it = (leg.service_id, leg.lap or 0) == (service.service_id, lap)
            return leg._replace(service_id=name) if is_it else leg

        self.duties = [replace(d, legs=tuple(map(renamed, d.legs))) for d in self.duties]
        crews = sum(leg[:2] == (name, "drive") for duty in self.duties for leg in duty.legs)
        services = [
            replace(s, crews=s.crews - crews) if s.service_id == service.service_id else s
            for s in self.timetable.services
        ]
        self.timetable = self.timetable.with_services([*services, copy_of(service, name, crews)])

    def copy_name(self, service: Service, lap: int) -> str:
        midnight = service.start // DAY * DAY if self.timetable.is_weekly else 0
        return f"{source_id(service)}@{self.day_name(midnight + lap * self.timetable.period)}"


def copy_of(service: Service, name: str, crews: int) -> Service:
    extra = service.extra | {_COPY_OF: source_id(service)}
    return replace(service, service_id=name, crews=crews, extra=extra)


def source_id(service: Service) -> str:
    """Its id in the planner's timetable."""
    return service.extra.get(_COPY_OF, service.service_id)

"""The columns of a recovery: each spare duty, and each way for a crew to go on."""

from dataclasses import replace

import numpy as np

from crewdb.check.checker import Checker
from crewdb.check.verdicts import DutyCheck
from crewdb.duties.batch import driven, encode
from crewdb.model.clock import HOUR
from crewdb.model.plan import Leg
from crewdb.optimize.columns import NO_COLUMNS, Columns
from crewdb.planning.recovery.crew import Crew
from crewdb.planning.recovery.listing import Listing
from crewdb.planning.recovery.spares import Spares
from crewdb.rules.plan_limits import DutyClass, Tally
from crewdb.support.arrays import Flags, Floats, Ints

AS_PLANNED, CHANGED, SPARE, UNNAMED_SPARE = 1.0, 1.5, 8.0, 9.0
# A crew that is out needs a legal way home more than a service needs a crew, so it has more rows.
ROWS_FOR_A_CREW_ON_DUTY = 3
LATEST_SIGN_ON = HOUR  # after the planned one
NONE = -1


class Choices:
    """A column's key is its number. The spare duties come first."""

    def __init__(
        self,
        listing: Listing,
        checker: Checker,
        crews: list[Crew],
        demand: list[int],
        at: int,
        spares: Spares,
    ) -> None:
        self._listing, self._checker, self._crews = listing, checker, crews
        self._spares, self.demand = spares, [*demand]
        self._classes: list[DutyClass] = [*listing.classes]
        self.columns = NO_COLUMNS
        # For each column: its crew, its place in the listing, and the class that it replaces.
        self._owners = self._places = self._replaced = np.zeros(0, np.int64)
        self.able = self._add_spare_duties(at)  # by spare duty and named person
        for number, crew in enumerate(crews):
            self._add_ways_on(number, crew)
        self.columns = replace(self.columns, keys=np.arange(len(self.columns)))
        self.is_open, self.is_spare = np.ones(len(self.columns), bool), self._owners == NONE

    def crew_of(self, column: int) -> Crew | None:
        return None if self.is_spare[column] else self._crews[self._owners[column]]

    def base_of(self, column: int) -> str | None:
        crew = self.crew_of(column)
        return crew.duty.base if crew else self._classes[self.columns.groups[column]].base

    def is_listed(self, column: int) -> bool:
        return bool(self._places[column] != NONE)

    def weights(self, tally: Tally) -> Floats:
        """What each column adds to a plan-wide limit, beyond the work that is done."""
        of_class = np.array([*map(tally.weight, self._classes), 0], float)
        return np.asarray(of_class[self.columns.groups] - of_class[self._replaced])

    def only_for(self, team: Flags) -> Flags:
        """The spare duties that no named person outside this team can take."""
        flags = np.zeros(len(self.columns), bool)
        flags[: len(self.able)] = ~self.able[:, ~team].any(axis=1)
        return flags

    def groups(self) -> tuple[Ints, Ints]:
        """Of columns that count alike in every limit: each one's group, and one of each group."""
        people = np.zeros(len(self.columns), np.int64)
        for person in self.able.T:
            people[: len(person)] = np.unique(2 * people[: len(person)] + person, False, True)[1]
        count = len(self._classes) + 1
        keys = ((2 * people + self.is_spare) * count + self._replaced + 1) * count
        _, firsts, groups = np.unique(keys + self.columns.groups + 1, True, True)
        return groups, firsts

    def who_can(self, columns: list[int]) -> Flags:
        return self.able[columns]

    def settle_who_can(self, column: int, check: DutyCheck) -> None:
        like = self._like(column)[: len(self.able)]
        for person in np.flatnonzero(self.able[column]).tolist():
            if self._spares.named[person].breaks(check, self._checker.timetable):
                self.able[like, person] = False

    def strike_out(self, column: int, with_its_like: bool) -> None:
        self.is_open[self._like(column) if with_its_like else column] = False

    def _like(self, column: int) -> Flags:
        """The listed columns of the same crew, class and hours."""
        like: Flags = (self._owners == self._owners[column]) & (self._places != NONE)
        listing = self._listing
        for figure in (listing.on, listing.off, listing.work, listing.columns.groups):
            like &= figure[self._places] == figure[self._places[column]]
        return like

    def _add_spare_duties(self, at: int) -> Flags:
        listing, spares = self._listing, self._spares
        picks = np.flatnonzero(listing.beginning_with(()) & (listing.on >= at) & (spares.most != 0))
        able = np.zeros((len(picks), len(spares.named)), bool)
        spans = listing.spans(picks if spares.named else picks[:0])
        for number, worker in enumerate(spares.named):
            fits = worker.is_on_call(listing.on, listing.timetable.is_weekly)
            fits &= listing.known_to(worker)
            if base := worker.diary.person.base:
                fits &= listing.is_at(base) | listing.is_at(None)
            able[:, number] = fits[picks] & worker.may_take(spans)
        if spares.unnamed == 0:
            picks, able = picks[able.any(axis=1)], able[able.any(axis=1)]
        costs = np.where(able.any(axis=1) | (not spares.named), SPARE, UNNAMED_SPARE)
        self._add(replace(listing.columns.take(picks), costs=costs), NONE, picks, NONE)
        return able

    def _add_ways_on(self, number: int, crew: Crew) -> None:
        listing, checker, on = self._listing, self._checker, crew.duty.shifts[0][0]
        fits = listing.beginning_with(crew.done) & listing.is_at(crew.duty.base)
        fits &= listing.off <= crew.latest_off
        if not crew.done:
            fits &= (listing.on >= on) & (listing.on <= on + LATEST_SIGN_ON)
        if crew.worker:
            fits &= listing.known_to(crew.worker)
        picks = np.flatnonzero(fits)
        if crew.worker:
            picks = picks[crew.worker.may_take(listing.spans(picks))]
        own = replace(listing.columns.take(picks), costs=np.full(len(picks), CHANGED))

        # Besides those: as planned, or not at all. A short rest is better only than being stranded.
        check = crew.check(crew.legs, checker) if crew.legs else None
        is_last_way_home = crew.done and not len(picks)
        if check and check.legal and (is_last_way_home or not crew.roster_breaks(check, checker)):
            own += self._column(crew, crew.legs, AS_PLANNED)
        if not crew.done:
            own += self._column(crew, (), CHANGED)
        rows = len(self.demand) + np.arange(ROWS_FOR_A_CREW_ON_DUTY if crew.done else 1)
        self.demand += [1] * len(rows)
        self._add(
            _with_crew_rows(own, rows, sum(leg.role == "drive" for leg in crew.done)),
            number,
            np.append(picks, np.full(len(own) - len(picks), NONE)),
            self._class_number(crew, crew.done),
        )

    def _column(self, crew: Crew, legs: tuple[Leg, ...], cost: float) -> Columns:
        path = encode(legs, self._listing.timetable)
        labels = Columns.of([path], [cost])
        return replace(
            Columns.of([driven(np.array(path, np.int64)).tolist()], [cost]),
            groups=np.array([self._class_number(crew, legs)], np.int32),
            label_starts=labels.starts,
            labels=labels.rows,
        )

    def _class_number(self, crew: Crew, legs: tuple[Leg, ...]) -> int:
        found = crew.classes(legs, self._checker)
        self._classes += [each for each in found if each not in self._classes]
        return self._classes.index(found[0]) if found else NONE

    def _add(self, columns: Columns, owner: int, places: Ints, replaced: int) -> None:
        self.columns += columns
        self._owners = np.append(self._owners, np.full(len(columns), owner))
        self._places = np.append(self._places, places)
        self._replaced = np.append(self._replaced, np.full(len(columns), replaced))


def _with_crew_rows(columns: Columns, rows: Ints, done: int) -> Columns:
    """Swap the rows of the legs that are done for the crew's own."""
    position = np.arange(len(columns.rows)) - np.repeat(columns.starts[:-1], columns.lengths)
    starts = columns.starts - done * np.arange(len(columns) + 1)
    entries = np.insert(
        columns.rows[position >= done],
        np.repeat(starts[:-1], len(rows)),
        np.tile(rows, len(columns)),
    )
    starts = starts + len(rows) * np.arange(len(columns) + 1)
    return replace(columns, starts=starts, rows=entries.astype(np.int32))

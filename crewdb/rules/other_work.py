"""Puts the work that is not driving into a timetable, where it is covered like any service."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from crewdb.errors import InputError, suggestion
from crewdb.model.clock import DAY, format_clock, to_seconds
from crewdb.model.timetable import Service, Timetable, task_id
from crewdb.rules.duty_sections import OtherWork
from crewdb.rules.duty_settings import DutyRules
from crewdb.rules.kinds import window
from crewdb.rules.stations import map_stations
from crewdb.support.feedback import warn
from crewdb.support.wording import column_key, counted, listed

COLUMN = "activity"
_OF_A_TRIP = "trip_id", "piece", "start_stop_id", "end_stop_id"


def with_other_work(timetable: Timetable, rules: DutyRules) -> Timetable:
    """The timetable itself where it has all that the rules declare."""
    if not rules.other_work or not len(timetable):
        return timetable
    names = _names_by_value(rules)

    def declared(service: Service) -> Service:
        name = names.get(service.value(COLUMN).casefold())
        skill = name and rules.other_work[name].skill
        return replace(service, other_work=name, skill=skill) if name else service

    services = [*map(declared, timetable.services)]
    additions = _Additions(timetable, [s for s in services if not s.other_work], rules)
    added = {
        task.service_id: task
        for name, work in rules.other_work.items()
        for task in additions.of(name, work)
    }
    if trains := [s.service_id for s in services if s.service_id in added and not s.other_work]:
        raise InputError(
            f"other_work would add {listed(trains)}, which the timetable has as a train."
        )
    services = with_activities([s for s in services if s.service_id not in added], added.values())
    planned = timetable.with_services(services)
    return timetable if planned.services == timetable.services else planned


def with_activities(services: list[Service], added: Iterable[Service]) -> list[Service]:
    """All with the same columns. The added ones name their work in the column `activity`."""
    if not (added := [*added]):
        return services
    blank = dict.fromkeys(services[0].extra, "")
    header = next((header for header in blank if column_key(header) == COLUMN), COLUMN)
    blank[header] = ""
    return [
        *(replace(s, extra=blank | s.extra) for s in services),
        *(replace(s, extra=blank | s.extra | {header: s.other_work or ""}) for s in added),
    ]


def warn_of_other_work(timetable: Timetable, rules: DutyRules) -> None:
    """Of likely slips."""
    if not rules.other_work:
        return
    stations = map_stations(timetable.places(), rules, timetable.exact_names)
    present = {station.name for station in stations.values()}
    cells = [s.value(COLUMN) for s in timetable.services if not s.other_work]
    names = _names_by_value(rules)
    undeclared = [cell for cell in cells if cell and cell.casefold() not in names]
    found = {s.other_work or names.get(s.value(COLUMN).casefold()) for s in timetable.services}
    for name, work in rules.other_work.items():
        at_trains = *work.before_trains_at, *work.after_trains_at
        unused = [at for at in at_trains if not _places([at], timetable, rules)]
        unused += [
            at for at, s in map_stations(work.turns_at, rules).items() if s.name not in present
        ]
        if unused:
            hint = suggestion(unused[0], present) if len(unused) == 1 else ""
            text = f"other_work.{name} names {listed(unused)}, which no service uses.{hint}"
            warn(text, "rules_suspect")
        elif not work.stations and name not in found:
            hint = suggestion(name, undeclared)
            warn(f"No row of the timetable has the {COLUMN} {name}.{hint}", "rules_suspect")
    if undeclared:
        warn(
            f"other_work does not declare the {COLUMN} {listed(sorted({*undeclared}))}, so it "
            f"counts as driving: {counted(len(undeclared), 'service')}.",
            "input_assumed",
        )


def _names_by_value(rules: DutyRules) -> dict[str, str]:
    declared = rules.other_work.items()
    return {value.casefold(): name for name, work in declared for value in (name, *work.values)}


def _places(names: Sequence[str], timetable: Timetable, rules: DutyRules) -> set[str]:
    """A name may be that of one siding, which still belongs to its station."""
    stations = map_stations(timetable.places(), rules, timetable.exact_names)
    beginnings = tuple(f"{name} " for name in names if name not in timetable.exact_names)
    return {
        place
        for place, station in stations.items()
        if place in names or station.name in names or place.startswith(beginnings)
    }


class _Additions:
    def __init__(self, timetable: Timetable, trains: list[Service], rules: DutyRules) -> None:
        self._timetable, self._rules = timetable, rules
        self._by_rake: dict[object, list[Service]] = defaultdict(list)
        for service in trains:
            self._by_rake[service.rake or (service.service_id,)].append(service)

    def of(self, name: str, work: OtherWork) -> Iterator[Service]:
        for task in (*self._beside_trains(name, work), *self._turns(name, work)):
            yield replace(task, crews=work.crews, other_work=name, skill=work.skill)

    def _beside_trains(self, name: str, work: OtherWork) -> Iterator[Service]:
        """Where a rake's day begins or ends, or where it stands for long."""
        length, standing = to_seconds(work.minutes or 0), to_seconds(work.standing_minutes)
        before_at, after_at = (
            _places(names, self._timetable, self._rules)
            for names in (work.before_trains_at, work.after_trains_at)
        )
        ids = ("before", "after") if before_at and after_at else ("", "")
        for own in self._by_rake.values():
            for earlier, later in zip([None, *own], [*own, None], strict=True):
                if earlier and later and later.start - earlier.end < max(standing, length):
                    continue
                if later and later.start_station in before_at:
                    service_id = task_id(name, ids[0], later.service_id)
                    yield _on(later, service_id, later.start_station, later.start - length, length)
                if earlier and earlier.end_station in after_at:
                    service_id = task_id(name, ids[1], earlier.service_id)
                    yield _on(earlier, service_id, earlier.end_station, earlier.end, length)

    def _turns(self, name: str, work: OtherWork) -> Iterator[Service]:
        for day in self._timetable.day_starts:
            for opens, length in map(window, work.hours):
                step, closes = to_seconds(work.minutes or 0) or DAY, day + opens + length
                for start in range(day + opens, closes, step):
                    when = format_clock(start, self._timetable.is_weekly)
                    for station in work.turns_at:
                        service_id = task_id(name, station * (len(work.turns_at) > 1), when)
                        end = min(start + step, closes)
                        yield Service(service_id, None, station, start, station, end)


def _on(train: Service, service_id: str, place: str, start: int, length: int) -> Service:
    """It needs the train's route and traction, and joins its group. It is no trip of a feed."""
    extra = {header: "" if header in _OF_A_TRIP else cell for header, cell in train.extra.items()}
    return Service(service_id, train.rake, place, start, place, start + length, extra=extra)

"""Points out the legs of a weekly timetable whose weekday looks mistyped."""

from collections import defaultdict

from crewdb.model.clock import DAY, HOUR, WEEK, WEEKDAYS, format_clock
from crewdb.model.timetable import Service, Timetable
from crewdb.support.feedback import warn
from crewdb.support.wording import counted

_LONGEST_HALT = 3 * HOUR
_SLIPS_SHOWN = 20


def warn_of_weekday_slips(source: str, timetable: Timetable, row_of: dict[str, int]) -> None:
    if not timetable.is_weekly:
        return
    legs = _Legs(timetable.services)
    slips = [
        f"row {row_of[leg.service_id]}: {f'train {leg.train}' if leg.train else leg.service_id}, "
        f"{leg.start_station} {format_clock(leg.start, True)} to "
        f"{leg.end_station} {format_clock(leg.end, True)}, {doubt}."
        for leg in sorted(timetable.services, key=lambda leg: row_of[leg.service_id])
        if (doubt := legs.days_too_long(leg) or legs.out_of_step(leg))
    ]
    if slips:
        lines = [f"{source}: a weekday looks mistyped in {counted(len(slips), 'leg')}, "]
        lines[0] += "imported as written:"
        lines += slips[:_SLIPS_SHOWN]
        if len(slips) > _SLIPS_SHOWN:
            lines.append(f"... and {len(slips) - _SLIPS_SHOWN:,} more")
        warn("\n  ".join(lines), "input_suspect")


class _Legs:
    def __init__(self, services: list[Service]) -> None:
        self._running_times: dict[frozenset[str], list[int]] = defaultdict(list)
        self._into: dict[tuple[str | None, str], list[Service]] = defaultdict(list)
        self._out_of: dict[tuple[str | None, str], list[Service]] = defaultdict(list)
        for leg in services:
            if leg.end - leg.start < DAY:
                self._running_times[_stations(leg)].append(leg.end - leg.start)
            if leg.train:
                self._into[leg.train, leg.end_station].append(leg)
                self._out_of[leg.train, leg.start_station].append(leg)

    def days_too_long(self, leg: Service) -> str | None:
        """Whole days longer than other legs between its stations, or than its train allows."""
        days, rest = divmod(leg.end - leg.start, DAY)
        if not days:
            return None
        shift = days * DAY
        before, after = self._before(leg), self._after(leg)
        leaves_later = not before and bool(self._before(leg, shift))
        arrives_sooner = not after and bool(self._after(leg, -shift))
        usual = self._running_times[_stations(leg)]
        fits_others = bool(usual) and min(usual) / 2 <= rest <= 2 * max(usual) + HOUR
        if not (leaves_later or arrives_sooner or (fits_others and 2 * max(usual) < shift)):
            return None
        leaves = f"leaves on {_weekday(leg.start + shift)}"
        arrives = f"arrives on {_weekday(leg.end - shift)}"
        # A day is most often left unchanged where the train stands through midnight.
        stands_at_midnight = any(other.end % DAY > leg.start % DAY for other in before)
        if leaves_later or (not arrives_sooner and (stands_at_midnight or (after and not before))):
            likely = leaves
        elif arrives_sooner or (before and not after):
            likely = arrives
        else:
            likely = f"{leaves}, or {arrives}"
        return f"takes {format_clock(leg.end - leg.start)}; it probably {likely}"

    def out_of_step(self, leg: Service) -> str | None:
        """On another day, it would close a gap in the run of its train."""
        if not self._into.get((leg.train, leg.start_station)) or self._before(leg):
            return None
        for shift in range(DAY, WEEK, DAY):
            for other in self._before(leg, shift):
                if self._after(other) or other.start_station == leg.end_station:
                    continue
                fills_gap = not self._after(leg) and self._after(leg, shift)
                if fills_gap or (shift == DAY and other.end % DAY > leg.start % DAY):
                    return (
                        f"does not follow the arrival at {format_clock(other.end, True)}; "
                        f"it probably leaves on {_weekday(leg.start + shift)}"
                    )
        return None

    def _before(self, leg: Service, shift: int = 0) -> list[Service]:
        """The legs of its train that it would follow, if it left later by `shift`."""
        arriving = self._into.get((leg.train, leg.start_station), ())
        return [o for o in arriving if (leg.start + shift - o.end) % WEEK <= _LONGEST_HALT]

    def _after(self, leg: Service, shift: int = 0) -> list[Service]:
        leaving = self._out_of.get((leg.train, leg.end_station), ())
        return [o for o in leaving if (o.start - leg.end - shift) % WEEK <= _LONGEST_HALT]


def _stations(leg: Service) -> frozenset[str]:
    return frozenset((leg.start_station, leg.end_station))


def _weekday(seconds: int) -> str:
    return WEEKDAYS[seconds // DAY % 7]

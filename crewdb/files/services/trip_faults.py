"""Gathers the faults of a file's trips, then refuses the file or leaves those trips out."""

from collections import defaultdict

from crewdb.errors import FAULTS_SHOWN, InputError
from crewdb.model.clock import DAY, HOUR, format_clock
from crewdb.model.timetable import TripFault
from crewdb.support.feedback import warn
from crewdb.support.wording import counted

SHOWN_OF_A_CAUSE = 3


class TripFaults:
    """A reader adds each fault, leaves out `trips`, and gives its timetable what `settle` gives."""

    def __init__(self, source: str, skip_faulty: bool = False) -> None:
        self._source, self._skip_faulty = source, skip_faulty
        self._faults: dict[TripFault, None] = {}
        self.trips: set[str] = set()

    def add(self, trip: str | None, cause: str, row: int, detail: str) -> None:
        """`cause` is the kind of fault, in the same few words each time, like "no station".

        `detail` is the whole sentence, from "row 7" on. A trip with no name goes by its row.
        """
        fault = TripFault(trip or f"row {row}", cause, row, detail)
        self._faults[fault] = None
        self.trips.add(fault.trip)

    def settle(self, sound_trips: int) -> tuple[TripFault, ...]:
        """The faults of the trips to skip. Raises one error instead, unless skipping is wanted."""
        faults = sorted(self._faults, key=lambda fault: fault.source_row)
        if not faults:
            return ()
        faulty = counted(len(self.trips), "faulty trip")
        if self._skip_faulty and sound_trips:
            lines = _by_cause(faults) if len(faults) > SHOWN_OF_A_CAUSE else _details(faults)
            warn(
                "\n  ".join([f"{self._source}: skipped {faulty}, which no crew gets:", *lines]),
                "trips_skipped",
            )
            return tuple(faults)
        lines = _by_cause(faults) if len(faults) > FAULTS_SHOWN else _details(faults)
        if len(faults) == 1:
            text = f"{self._source}: {lines[0]}"
        else:
            text = "\n  ".join([f"{self._source} has {len(faults):,} faults:", *lines])
        if sound_trips:
            text += (
                f"\nMend the file, or use --skip-faulty to leave out {faulty} "
                f"and import the other {sound_trips:,}."
            )
        elif self._skip_faulty:
            text += "\nNo trip is sound, so --skip-faulty leaves nothing to import."
        raise InputError(text)


def going_back(left: int, reached: int) -> str:
    """The rest of a sentence about a trip. A long way back may be a long way on."""
    text = f"goes back in time, from {format_clock(left)} to {format_clock(reached)}."
    if left - reached > 6 * HOUR:
        text += f" If that is a day later, write it as {format_clock(reached + DAY)}."
    return text


def _details(faults: list[TripFault]) -> list[str]:
    return [*dict.fromkeys(fault.detail for fault in faults)]


def _by_cause(faults: list[TripFault]) -> list[str]:
    groups: dict[str, list[TripFault]] = defaultdict(list)
    for fault in faults:
        groups[fault.cause].append(fault)
    lines = []
    for cause, group in sorted(groups.items(), key=lambda entry: -len(entry[1]))[:FAULTS_SHOWN]:
        details = _details(group)
        lines.append(f"{cause} ({counted(len({fault.trip for fault in group}), 'trip')}):")
        lines += [f"  {detail}" for detail in details[:SHOWN_OF_A_CAUSE]]
        if len(details) > SHOWN_OF_A_CAUSE:
            lines.append(f"  ... and {len(details) - SHOWN_OF_A_CAUSE:,} more")
    if len(groups) > FAULTS_SHOWN:
        lines.append(f"... and {counted(len(groups) - FAULTS_SHOWN, 'other cause')}")
    return lines

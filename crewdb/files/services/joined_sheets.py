"""Makes one timetable of those on several sheets, such as Up and Down."""

import hashlib
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from crewdb.errors import InputError
from crewdb.files.services.plausibility import warn_of_clashes
from crewdb.model.timetable import Calls, Timetable


def joined_sheets(path: Path, parts: dict[str, Timetable]) -> Timetable:
    if len({(part.kind, part.calls is None) for part in parts.values()}) > 1:
        raise InputError(
            f"{path}: the sheets cannot be read together. All must be of a day or all of a week, "
            "and all of stops or all of services."
        )
    sheet_of: dict[str, str] = {}
    for sheet, part in parts.items():
        for name in part.number_of:
            if sheet_of.setdefault(name, sheet) != sheet:
                raise InputError(
                    f"{path}: service {name} is on sheet {sheet_of[name]!r} and on {sheet!r}. "
                    "Sheets for different days are imported one at a time."
                )
    services = [service for part in parts.values() for service in part.services]
    blank = {header: "" for service in services for header in service.extra}
    calls = None
    if each := [part.calls for part in parts.values() if part.calls]:
        digest = hashlib.sha256(" ".join(sorted(c.digest for c in each)).encode()).hexdigest()
        calls = Calls(pa.concat_tables(c.table for c in each), digest)
    warn_of_clashes(str(path), [service for service in services if service.rake != service.train])
    return Timetable(
        (replace(service, extra=blank | service.extra) for service in services),
        next(iter(parts.values())).kind,
        calls,
        skipped=(
            fault._replace(
                trip=f"{fault.trip} on {sheet}", detail=f"sheet {sheet!r}, {fault.detail}"
            )
            for sheet, part in parts.items()
            for fault in part.skipped
        ),
    )

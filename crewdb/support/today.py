"""Today's date, which divides what may still change from the past."""

import os
from datetime import date, datetime, tzinfo

from crewdb.errors import InputError


def today(zone: tzinfo | None = None) -> date:
    """CREWDB_TODAY sets it, for tests and for replaying the past."""
    if not (text := os.environ.get("CREWDB_TODAY")):
        return datetime.now(zone).date()
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"CREWDB_TODAY must be a date like 2027-01-04, not {text!r}.") from None

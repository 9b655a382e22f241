"""Which results and rules a command starts from. Quick commands use it, so it imports little."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from crewdb.store.connection import reading
from crewdb.store.current import NOTHING, Current, read_current, warn_of_draft
from crewdb.store.rows import scalar

if TYPE_CHECKING:
    from crewdb.rules.rule_book import Rules

Overrides = Mapping[str, object] | None


def load_current(database: Path, missing_ok: bool = False) -> Current:
    """`missing_ok` is for a command that brings its own input, and so may create the database."""
    if missing_ok and not database.exists():
        return NOTHING
    with reading(database) as connection:
        return read_current(connection)


def current_rules(database: Path) -> Rules:
    from crewdb.rules.loader import named_rules

    return named_rules(None, None, load_current(database))[0]


def warn_if_not_in_force(database: Path) -> None:
    """For a current plan that people's dates do not follow yet."""
    with reading(database) as connection:
        current = read_current(connection)
        has_dates = scalar(connection, "SELECT count(*) FROM store.dates")
    if has_dates and current.plan_id and not current.roster_id:
        warn_of_draft(current)

"""Deletes old pools. They are a cache, so this is no revision, and cannot be undone."""

from pathlib import Path

from crewdb.errors import InputError
from crewdb.store.connection import require_database, writing

_UNUSED = """
    SELECT pool_id FROM store.pools
    WHERE NOT is_pruned AND method <> 'import'
        AND pool_id IS DISTINCT FROM (SELECT pool_id FROM store.shown)
        AND pool_id IS DISTINCT FROM (SELECT pool_id FROM plans WHERE is_current)
        AND pool_id NOT IN (
            SELECT pool_id FROM day_types JOIN store.plans USING (plan_id)
            WHERE holds_until IS NULL AND pool_id NOT NULL AND len(weekdays) + len(dates) > 0
                AND (SELECT count(DISTINCT day_type) FROM day_types) > 1
        )
    ORDER BY pool_id DESC OFFSET ?
"""


def prune(database: Path, keep: int, dry_run: bool) -> int:
    """Deletes the edges and duties of all pools but those in use and the `keep` latest others."""
    if keep < 0:
        raise InputError("The number of pools to keep must not be negative.")
    require_database(database)
    with writing(database, dry_run=dry_run) as connection:
        old = connection.execute(_UNUSED, [keep]).fetchall()
        for pool in old:
            connection.execute("DELETE FROM store.duties WHERE pool_id = ?", pool)
            connection.execute("DELETE FROM store.edges WHERE pool_id = ?", pool)
            connection.execute("UPDATE store.pools SET is_pruned = true WHERE pool_id = ?", pool)
    return len(old)

-- The changes to people's dates: those of the latest command, or all.
-- $which = latest: latest, or all
SELECT date, staff_id, name, before, after, cause
FROM roster_changes
WHERE $which = 'all' OR amendment_id = (SELECT max(amendment_id) FROM roster_changes);

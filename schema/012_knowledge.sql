ALTER TABLE store.plan_duties ADD COLUMN needs VARCHAR[];
ALTER TABLE store.staff ADD COLUMN knows VARCHAR[];
ALTER TABLE store.staff ADD COLUMN max_hours DOUBLE;
COMMENT ON COLUMN store.plan_duties.needs IS 'The routes and traction of a duty that has no services to give them';
COMMENT ON COLUMN store.staff.knows IS 'The routes and traction that the person may drive';
COMMENT ON COLUMN store.staff.max_hours IS 'The most that a part-timer works in any 7 days';

-- The people on the latest staff list.
CREATE OR REPLACE VIEW staff AS
SELECT
    staff_id,
    name,
    base,
    cycle,
    start_day,
    leave,
    coalesce(is_pinned, false) AS is_pinned,
    coalesce(knows, []) AS knows,  -- The routes and traction that the person may drive; with none of a kind, all
    max_hours  -- The most that a part-timer works in any 7 days
FROM store.staff WHERE staffing_id = (SELECT staffing_id FROM store.current) AND leaves IS NULL ORDER BY position;

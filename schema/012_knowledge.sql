ALTER TABLE store.plan_duties ADD COLUMN needs VARCHAR[];
COMMENT ON COLUMN store.plan_duties.needs IS 'The routes and traction of a duty that has no services to give them';

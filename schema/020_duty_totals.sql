ALTER TABLE store.plan_duties ADD COLUMN totals JSON;
COMMENT ON COLUMN store.plan_duties.totals IS 'The value of each total that the rules define, by its name';

-- The totals that the rules define, for each duty of the current plan. Each is a column.
CREATE VIEW plan_totals AS
SELECT duty_id FROM store.plan_duties WHERE plan_id = (SELECT plan_id FROM store.current) ORDER BY duty_id;

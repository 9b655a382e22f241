ALTER TABLE store.plans ADD COLUMN crews_needed INTEGER;
COMMENT ON COLUMN store.plans.crews_needed IS 'Where crews are the objective: how many the duties need by counting';

-- Every plan, with what it was made from.
CREATE OR REPLACE VIEW plans AS
SELECT
    plan_id,
    coalesce(plan_id = (SELECT plan_id FROM store.current), false) AS is_current,
    duties,
    cost,  -- Cost under the rules; a plan's includes the wishes that it misses and its crews' idle time
    lower_bound,
    round(100 * (1 - lower_bound / nullif(if(objective = 'duties', duties, cost), 0)), 2) AS gap_percent,  -- The most that a better plan could save
    * EXCLUDE (plan_id, duties, cost, lower_bound, crews_needed),
    crews_needed  -- Where crews are the objective: how many the duties need by counting; a roster may need more
FROM store.plans
ORDER BY plan_id;

-- The current plan, in one row.
CREATE OR REPLACE VIEW plan_summary AS
SELECT
    duties,
    cost,
    lower_bound,
    gap_percent,
    uncovered,
    status,
    stopped_by,
    plans.timetable_id IS NULL OR (plans.timetable_id = current.timetable_id AND (plans.pool_id IS NULL OR plans.pool_id IS NOT DISTINCT FROM current.pool_id)) AS is_up_to_date,  -- False once the timetable or the rules have changed since
    objective,
    relaxed_bound,
    cost_bound,
    plan_id,
    name,
    plans.timetable_id,
    plans.rules_name,
    seconds,
    created_at,
    crews_needed,
    crew_bound
FROM plans
JOIN store.current USING (plan_id);

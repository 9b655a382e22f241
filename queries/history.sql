-- The stored plans, oldest first.
SELECT plan_id, is_current, name, origin, timetable_id, duties, lower_bound, uncovered,
    (SELECT arg_max(crews, roster_id) FROM rosters WHERE rosters.plan_id = plans.plan_id) AS crews,
    rules_name, created_at
FROM plans;

-- The cases of the latest sweep, side by side.
SELECT scenario, label, duties, lower_bound, crews, round(cost, 2) AS cost, uncovered, plan_id, error
FROM scenarios;

-- The duties with the most time spent neither driving, nor on other work, nor on a break.
-- $limit = 20: how many to show
SELECT duty_id, base, duty_minutes, running_minutes, break_minutes,
    duty_minutes - running_minutes - break_minutes AS idle_minutes
FROM plan_duties
JOIN (
    SELECT duty_id, coalesce(sum(end_seconds - start_seconds) FILTER (role = 'drive'), 0) / 60 AS running_minutes
    FROM plan_services GROUP BY duty_id
) USING (duty_id)
ORDER BY idle_minutes DESC, duty_id
LIMIT $limit::INTEGER;

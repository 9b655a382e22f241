-- The legal duties that hold a service, the plan's own first.
-- $service: a service id
-- $limit = 20: how many to show
WITH shown AS (
    SELECT * FROM duties
    WHERE duty_id IN (SELECT duty_id FROM covering_matrix WHERE service_id = $service)
    ORDER BY in_plan DESC, driving_minutes DESC, duty_id
    LIMIT $limit::INTEGER
)
SELECT duty_id, in_plan, base, sign_on, sign_off, driving_minutes, break_minutes,
    list(service_id ORDER BY position) AS service_ids
FROM shown
JOIN covering_matrix USING (duty_id)
GROUP BY ALL
ORDER BY in_plan DESC, driving_minutes DESC, duty_id;

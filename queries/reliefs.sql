-- Where and when one crew hands a rake to another.
WITH driven AS (
    SELECT *, lag(duty_id) OVER (PARTITION BY rake ORDER BY start_seconds) AS from_duty
    FROM plan_services
    WHERE role = 'drive' AND rake IS NOT NULL
)
SELECT start_time AS time, start_station AS station, rake, from_duty, duty_id AS to_duty
FROM driven
WHERE from_duty <> duty_id
ORDER BY start_seconds, rake;

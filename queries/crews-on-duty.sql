-- Crews on duty through the day, beside the trains they are driving.
-- $every = 30: minutes between rows
WITH moments AS (
    SELECT unnest(range(min(sign_on_seconds) // 3600 * 3600, max(sign_off_seconds), greatest(1, $every::INTEGER) * 60)) AS moment
    FROM plan_duties
)
SELECT
    clock(moment) AS time,
    (SELECT count(*) FROM plan_duties WHERE sign_on_seconds <= moment AND moment < sign_off_seconds) AS on_duty,
    (SELECT count(*) FROM plan_services WHERE role = 'drive' AND other_work IS NULL AND start_seconds <= moment AND moment < end_seconds) AS driving
FROM moments
ORDER BY moment;

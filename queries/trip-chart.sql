-- Which duty has each rake between relief points.
WITH driven AS (
    SELECT rake, service_id, start_station, start_time, end_station, end_time, start_seconds, duty_id
    FROM all_services
    LEFT JOIN (SELECT service_id, duty_id FROM plan_services WHERE role = 'drive') USING (service_id)
    WHERE timetable_id = (SELECT timetable_id FROM plan_summary)
),
spells AS (
    SELECT *, count(*) FILTER (is_new) OVER (PARTITION BY rake ORDER BY start_seconds, service_id, duty_id) AS spell
    FROM (
        SELECT *, rake IS NULL OR duty_id IS DISTINCT FROM lag(duty_id) OVER (PARTITION BY rake ORDER BY start_seconds, service_id, duty_id) AS is_new
        FROM driven
    )
)
SELECT rake, duty_id,
    arg_min(start_station, start_seconds) AS start_station, arg_min(start_time, start_seconds) AS start_time,
    arg_max(end_station, start_seconds) AS end_station, arg_max(end_time, start_seconds) AS end_time,
    list(service_id ORDER BY start_seconds) AS service_ids
FROM spells
GROUP BY rake, spell, duty_id
ORDER BY TRY_CAST(rake AS BIGINT), rake, min(start_seconds);

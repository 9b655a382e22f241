-- The current plan, one service a row, in the form that `import --format duties` reads back.
-- Only a duty with hours of its own has a sign-on and a sign-off here. It may have no service.
SELECT
    duty_id, base, position, service_id, role, rake, start_station, start_time, end_station, end_time,
    laps, standby, duty_name, other_work,
    moment(if(own_times[1] IS NOT NULL, signs_on, NULL), kind) AS sign_on,
    moment(if(own_times[2] IS NOT NULL, signs_off, NULL), kind) AS sign_off
FROM store.plan_duties
LEFT JOIN (
    SELECT plan_id, duty_id, min(sign_on_seconds) AS signs_on, max(sign_off_seconds) AS signs_off
    FROM store.plan_shifts GROUP BY ALL
) USING (plan_id, duty_id)
JOIN store.plans USING (plan_id)
LEFT JOIN store.timetables USING (timetable_id)
LEFT JOIN plan_services USING (plan_id, duty_id)
WHERE plan_id = (SELECT plan_id FROM store.current) AND (service_id IS NOT NULL OR own_times IS NOT NULL)
ORDER BY duty_id, position;

-- The current plan, one service a row, in the form that `import --format duties` reads back.
SELECT duty_id, base, position, service_id, role, rake, start_station, start_time, end_station, end_time, laps, standby, duty_name
FROM plan_services
JOIN store.plan_duties USING (plan_id, duty_id)
ORDER BY duty_id, position;

-- One duty of the plan, service by service.
-- $duty: a duty number or name
SELECT position, service_id, role, rake, start_station, start_time, end_station, end_time, gap_after_minutes, other_work
FROM plan_services
WHERE duty_id IN (SELECT duty_id FROM plan_duties WHERE $duty IN (duty_name, duty_id::VARCHAR))
ORDER BY position;

-- One duty of the plan, service by service.
-- $duty: a duty number
SELECT position, service_id, role, rake, start_station, start_time, end_station, end_time, gap_after_minutes
FROM plan_services
WHERE duty_id = $duty::BIGINT
ORDER BY position;

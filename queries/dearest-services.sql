-- The services that add most to the plan's bound, by their duals.
-- $limit = 10: how many to show
SELECT service_id, start_station, start_time, end_station, end_time, minutes, value
FROM service_values
JOIN all_services USING (service_id)
WHERE timetable_id = (SELECT timetable_id FROM plan_summary)
ORDER BY value DESC, service_id
LIMIT $limit::INTEGER;

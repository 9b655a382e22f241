-- The services that can follow a service.
-- $service: a service id
SELECT to_service, station, gap_minutes, changes_rake, rake, start_time, end_station, end_time
FROM edges
JOIN services ON service_id = to_service
WHERE from_service = $service
ORDER BY gap_minutes, to_service;

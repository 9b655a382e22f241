-- The services that the plan leaves out, and why.
SELECT service_id, rake, start_station, start_time, end_station, end_time, reason
FROM uncovered_services;

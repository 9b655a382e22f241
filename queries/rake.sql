-- A rake's day, and which duty drives each of its services.
-- $rake: a rake number
SELECT service_id, start_station, start_time, end_station, end_time, duty_id
FROM services
LEFT JOIN (SELECT service_id, duty_id FROM plan_services WHERE role = 'drive') USING (service_id)
WHERE rake = $rake
ORDER BY start_seconds;

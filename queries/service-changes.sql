-- The services that differ in the latest comparison.
SELECT change, old_service_id, new_service_id, start_station, end_station,
    old_start_time, new_start_time, old_rake, new_rake
FROM timetable_changes;

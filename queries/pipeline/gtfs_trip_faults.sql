-- The faults of the chosen trips, each with its kind and its own words.
WITH used AS (FROM stop_times SEMI JOIN chosen USING (trip_id))
SELECT trip_id, 'trips' AS file, source_row, 'repeated trip_id' AS cause, 'trip_id ' || trip_id || ' is repeated' AS detail
FROM chosen WHERE trip_id IS NOT NULL QUALIFY row_number() OVER (PARTITION BY trip_id ORDER BY source_row) > 1
UNION ALL SELECT trip_id, 'trips', source_row, 'no service_id', 'trip ' || coalesce(trip_id, '(empty)') || ' has no service_id'
FROM chosen WHERE service_id IS NULL
UNION ALL SELECT trip_id, 'trips', source_row, 'no stop times', 'trip ' || coalesce(trip_id, '(empty)') || ' has no stop times'
FROM chosen ANTI JOIN stop_times USING (trip_id)
UNION ALL SELECT trip_id, 'stop_times', source_row, 'unknown stop', 'stop_id ' || coalesce(stop_id, '(empty)') || ' is not in stops.txt'
FROM used ANTI JOIN stops USING (stop_id)
UNION ALL SELECT trip_id, 'stop_times', source_row, 'unreadable stop_sequence', 'stop_sequence ' || coalesce(stop_sequence, '(empty)') || ' is not a number'
FROM used WHERE TRY_CAST(stop_sequence AS BIGINT) IS NULL
UNION ALL SELECT trip_id, 'stop_times', max(source_row), 'repeated stop_sequence', 'stop_sequence ' || stop_sequence || ' is repeated in trip ' || trip_id
FROM used WHERE stop_sequence IS NOT NULL GROUP BY trip_id, stop_sequence HAVING count(*) > 1
UNION ALL SELECT trip_id, 'stop_times', source_row, 'unreadable time', 'arrival_time and departure_time must be times like 25:10:00'
FROM used WHERE NOT is_time(arrival_time) OR NOT is_time(departure_time)
UNION ALL SELECT trip_id, 'frequencies', source_row, 'unreadable frequency', 'it needs two times like 06:00:00, and headway_secs of at least 10'
FROM frequencies SEMI JOIN chosen USING (trip_id)
WHERE NOT coalesce(is_time(start_time) AND is_time(end_time) AND TRY_CAST(headway_secs AS INTEGER) >= 10, false)
UNION ALL SELECT trip_id, 'frequencies', source_row, 'frequency ends before it starts', 'end_time is before start_time'
FROM frequencies SEMI JOIN chosen USING (trip_id)
WHERE CASE WHEN is_time(start_time) AND is_time(end_time) THEN ending(start_time, end_time) < seconds(start_time) END
ORDER BY file, source_row;

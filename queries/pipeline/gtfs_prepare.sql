-- Sets up the reading of a GTFS feed whose files are loaded as tables of text.
CREATE MACRO is_time(text) AS regexp_full_match(text, '\d{1,2}:[0-5]\d(:[0-5]\d)?');
CREATE MACRO seconds(text) AS
    split_part(text, ':', 1)::INTEGER * 3600 + split_part(text, ':', 2)::INTEGER * 60
    + coalesce(nullif(split_part(text, ':', 3), '')::INTEGER, 0);
CREATE MACRO is_date(text) AS coalesce(length(text) = 8 AND try_strptime(text, '%Y%m%d') IS NOT NULL, false);

CREATE VIEW routed AS
SELECT trips.*, route_short_name, route_long_name
FROM trips LEFT JOIN (SELECT DISTINCT ON (route_id) * FROM routes) USING (route_id);

-- The trips of the chosen day and routes.
CREATE TABLE chosen AS FROM routed LIMIT 0;

-- Faults that leaving out a trip would not get round.
CREATE VIEW feed_faults AS
SELECT 'calendar' AS file, source_row, 'start_date and end_date must be dates like 20270104' AS cause
FROM calendar WHERE NOT (is_date(start_date) AND is_date(end_date))
UNION ALL SELECT 'calendar_dates', source_row, 'date must be like 20270104, and exception_type 1 or 2'
FROM calendar_dates WHERE NOT is_date(date) OR coalesce(exception_type, '') NOT IN ('1', '2')
UNION ALL SELECT 'stops', source_row, 'stop_id ' || stop_id || ' is repeated'
FROM stops WHERE stop_id IS NOT NULL QUALIFY row_number() OVER (PARTITION BY stop_id ORDER BY source_row) > 1;

CREATE VIEW trip_faults AS
WITH used AS (FROM stop_times SEMI JOIN chosen USING (trip_id))
SELECT trip_id, 'trips' AS file, source_row, 'repeated trip_id' AS cause, 'trip_id ' || trip_id || ' is repeated' AS detail
FROM chosen WHERE trip_id IS NOT NULL QUALIFY row_number() OVER (PARTITION BY trip_id ORDER BY source_row) > 1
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
WHERE NOT coalesce(is_time(start_time) AND is_time(end_time) AND TRY_CAST(headway_secs AS INTEGER) >= 10, false);

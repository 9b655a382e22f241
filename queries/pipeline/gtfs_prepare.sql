-- Sets up the reading of a GTFS feed whose files are loaded as tables of text.
CREATE MACRO is_time(text) AS regexp_full_match(text, '\d{1,3}:[0-5]\d(:[0-5]\d)?');
CREATE MACRO seconds(text) AS
    split_part(text, ':', 1)::INTEGER * 3600 + split_part(text, ':', 2)::INTEGER * 60
    + coalesce(nullif(split_part(text, ':', 3), '')::INTEGER, 0);
CREATE MACRO is_date(text) AS coalesce(length(text) = 8 AND try_strptime(text, '%Y%m%d') IS NOT NULL, false);

-- An end more than 12 hours before its start is on the next day.
CREATE MACRO ending(start_time, end_time) AS
    seconds(end_time) + if(seconds(end_time) < seconds(start_time) - 43200, 86400, 0);

-- 0, 0 stands for a place that is not known.
CREATE VIEW located AS
WITH given AS (
    SELECT *, TRY_CAST(stop_lat AS DOUBLE) AS north, TRY_CAST(stop_lon AS DOUBLE) AS east,
        abs(north) <= 90 AND abs(east) <= 360 AND (north <> 0 OR east <> 0) AS is_known
    FROM stops
)
SELECT stop_id, stop_name, parent_station, location_type,
    if(is_known, north, NULL) AS latitude, if(is_known, east, NULL) AS longitude
FROM given;

-- Faults that leaving out a trip would not get round.
CREATE VIEW feed_faults AS
SELECT 'calendar' AS file, source_row, 'start_date and end_date must be dates like 20270104' AS cause
FROM calendar WHERE NOT (is_date(start_date) AND is_date(end_date))
UNION ALL SELECT 'calendar_dates', source_row, 'date must be like 20270104, and exception_type 1 or 2'
FROM calendar_dates WHERE NOT is_date(date) OR coalesce(exception_type, '') NOT IN ('1', '2')
UNION ALL SELECT 'stops', source_row, 'stop_id ' || stop_id || ' is repeated'
FROM stops WHERE stop_id IS NOT NULL QUALIFY row_number() OVER (PARTITION BY stop_id ORDER BY source_row) > 1;

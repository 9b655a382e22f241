-- The stops of the chosen trips. A trip with a blank time also gets how far each stop is along it: by
-- shape_dist_traveled where that is complete, else in straight lines between the stops.
CREATE TABLE raw_calls AS
WITH used AS (
    SELECT *, stop_sequence::BIGINT AS sequence FROM stop_times SEMI JOIN chosen USING (trip_id)
),
steps AS (
    SELECT trip_id, sequence, used.source_row,
        TRY_CAST(shape_dist_traveled AS DOUBLE) AS stated,
        stated >= lag(stated, 1, 0) OVER onward AND isfinite(stated) AS goes_on,
        latitude + longitude IS NOT NULL AS is_located,
        sqrt(
            (latitude - lag(latitude) OVER onward) ** 2
            + ((longitude - lag(longitude) OVER onward) * cos(radians(latitude))) ** 2
        ) AS step
    FROM used JOIN located USING (stop_id)
    WHERE trip_id IN (SELECT trip_id FROM used WHERE coalesce(arrival_time, departure_time) IS NULL)
    WINDOW onward AS (PARTITION BY trip_id ORDER BY sequence)
),
measured AS (
    SELECT source_row, CASE
        WHEN bool_and(coalesce(goes_on, false)) OVER trip AND max(stated) OVER trip > 0 THEN stated
        WHEN bool_and(is_located) OVER trip THEN sum(coalesce(step, 0)) OVER (trip ORDER BY sequence)
    END AS travelled
    FROM steps
    WINDOW trip AS (PARTITION BY trip_id)
)
SELECT trip_id AS service_id, sequence, station, stop_id,
    seconds(arrival_time) AS arrival, seconds(departure_time) AS departure, source_row, travelled,
    nullif(concat_ws(' and ',
        CASE WHEN timepoint = '0' AND coalesce(arrival_time, departure_time) IS NOT NULL THEN 'an approximate time' END,
        CASE
            WHEN pickup_type = '1' AND drop_off_type = '1' THEN 'no pickup or drop-off'
            WHEN pickup_type = '1' THEN 'no pickup'
            WHEN drop_off_type = '1' THEN 'no drop-off'
            WHEN pickup_type IN ('2', '3') AND drop_off_type IN ('2', '3') THEN 'a stop on request only'
        END
    ), '') AS relief_doubt
FROM used JOIN stations USING (stop_id) LEFT JOIN measured USING (source_row);

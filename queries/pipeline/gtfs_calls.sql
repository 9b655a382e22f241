-- The stops of the chosen trips. A platform goes by the name of its parent station, and stations
-- that share a name but lie far apart get their ids added.
CREATE TABLE raw_calls AS
WITH parents AS (
    SELECT stop.stop_id, coalesce(parent.stop_id, stop.stop_id) AS station_id,
        coalesce(parent.stop_name, stop.stop_name, stop.stop_id) AS name,
        TRY_CAST(stop.stop_lat AS DOUBLE) AS latitude, TRY_CAST(stop.stop_lon AS DOUBLE) AS longitude
    FROM stops AS stop LEFT JOIN stops AS parent ON parent.stop_id = stop.parent_station
),
named AS (
    SELECT stop_id,
        CASE WHEN max(latitude) OVER alike - min(latitude) OVER alike + max(longitude) OVER alike - min(longitude) OVER alike > 0.02
            AND min(station_id) OVER alike <> max(station_id) OVER alike
        THEN name || ' (' || station_id || ')' ELSE name END AS station
    FROM parents
    WINDOW alike AS (PARTITION BY name)
)
SELECT trip_id AS service_id, stop_sequence::BIGINT AS sequence, station, stop_id,
    seconds(arrival_time) AS arrival, seconds(departure_time) AS departure, source_row
FROM stop_times SEMI JOIN chosen USING (trip_id) JOIN named USING (stop_id);

-- A trip in frequencies.txt is a template: it leaves at each headway from start_time until before
-- end_time, and at least once. Each such run is named after the trip and its time.
CREATE TABLE runs AS
SELECT DISTINCT trip_id || printf('@%02d%02d%02d', leaves // 3600, leaves % 3600 // 60, leaves % 60) AS service_id,
    trip_id, leaves - departure_seconds AS moved
FROM (
    SELECT trip_id, unnest(range(seconds(start_time), greatest(ending(start_time, end_time), seconds(start_time) + 1), headway_secs::INTEGER)) AS leaves
    FROM frequencies SEMI JOIN chosen USING (trip_id)
)
JOIN calls ON calls.service_id = trip_id AND position = 1
UNION ALL SELECT trip_id, trip_id, 0 FROM chosen ANTI JOIN frequencies USING (trip_id);

CREATE OR REPLACE TABLE calls AS
SELECT calls.* REPLACE (
    runs.service_id AS service_id,
    (arrival_seconds + moved)::INTEGER AS arrival_seconds,
    (departure_seconds + moved)::INTEGER AS departure_seconds
)
FROM calls JOIN runs ON runs.trip_id = calls.service_id;

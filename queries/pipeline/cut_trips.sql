-- Cuts each trip into pieces at the stops that are relief stations. With none, a trip is one piece.
WITH cuts AS (
    SELECT *, position IN (1, max(position) OVER (PARTITION BY service_id)) AS is_end FROM calls
    QUALIFY is_end OR station IN (SELECT unnest($relief_stations::VARCHAR[]))
)
SELECT
    service_id,
    row_number() OVER onward AS piece,
    count(*) OVER (PARTITION BY service_id) - 1 AS pieces,
    station AS start_station,
    departure_seconds AS start_seconds,
    lead(station) OVER onward AS end_station,
    lead(arrival_seconds) OVER onward AS end_seconds,
    stop_id AS start_stop_id,
    lead(stop_id) OVER onward AS end_stop_id
FROM cuts
WINDOW onward AS (PARTITION BY service_id ORDER BY position)
QUALIFY end_station IS NOT NULL;

-- Gives a time to each stop that has none, between the timed stops on either side: by distance, or
-- else evenly. raw_calls has a row for each stop of each trip, with times in seconds. It need not have
-- the columns travelled and relief_doubt.
WITH placed AS (
    SELECT *, row_number() OVER (PARTITION BY service_id ORDER BY sequence) AS position,
        coalesce(arrival, departure) AS reaches, coalesce(departure, arrival) AS leaves
    FROM (FROM raw_calls UNION ALL BY NAME (SELECT NULL::DOUBLE AS travelled, NULL::VARCHAR AS relief_doubt LIMIT 0))
),
bracketed AS (
    SELECT *,
        last_value(leaves IGNORE NULLS) OVER before AS left_at,
        max(position) FILTER (leaves IS NOT NULL) OVER before AS left_from,
        last_value(reaches IGNORE NULLS) OVER after AS due_at,
        min(position) FILTER (reaches IS NOT NULL) OVER after AS due_in,
        max(travelled) FILTER (leaves IS NOT NULL) OVER before AS behind,
        min(travelled) FILTER (reaches IS NOT NULL) OVER after AS ahead
    FROM placed
    WHERE service_id IN (SELECT service_id FROM placed WHERE reaches IS NULL)
    WINDOW before AS (PARTITION BY service_id ORDER BY position), after AS (PARTITION BY service_id ORDER BY position DESC)
),
guessed AS (
    SELECT service_id, position, left_at + CASE
        WHEN ahead > behind THEN round((due_at - left_at) * (travelled - behind) / (ahead - behind))
        ELSE (due_at - left_at) * (position - left_from) // (due_in - left_from)
    END AS passes
    FROM bracketed WHERE reaches IS NULL
)
SELECT service_id, position::INTEGER AS position, station, stop_id,
    coalesce(reaches, passes)::INTEGER AS arrival_seconds,
    coalesce(leaves, passes)::INTEGER AS departure_seconds,
    if(reaches IS NULL, concat_ws(' and ', 'a guessed time', relief_doubt), relief_doubt) AS relief_doubt,
    source_row
FROM placed LEFT JOIN guessed USING (service_id, position);

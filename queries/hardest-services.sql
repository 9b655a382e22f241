-- The services that are in the fewest legal duties.
-- $limit = 20: how many to show
SELECT service_id, rake, start_station, start_time, end_station, end_time,
    coalesce(legal_duties, 0) AS legal_duties
FROM services
LEFT JOIN (SELECT service_id, count(*) AS legal_duties FROM covering_matrix GROUP BY ALL)
    USING (service_id)
ORDER BY legal_duties, start_seconds, service_id
LIMIT $limit::INTEGER;

-- Gaps between services by station and hour, to size rest rooms.
-- $minutes = 30: the shortest gap to count
SELECT end_station AS station, clock(end_seconds // 3600 * 3600) AS hour, count(*) AS gaps,
    round(avg(gap_after_minutes)) AS average_minutes
FROM plan_services
WHERE gap_after_minutes >= $minutes::DOUBLE
GROUP BY ALL
ORDER BY station, min(end_seconds);

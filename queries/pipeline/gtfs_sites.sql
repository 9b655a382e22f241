-- Each parent station, and each stop without one, that the wanted modes serve on any day. The day and
-- the routes are left aside, so that a station has one name in every import of the feed.
SELECT coalesce(parent.stop_id, stop.stop_id) AS site_id,
    min(coalesce(parent.stop_name, stop.stop_name, stop.stop_id)),
    bool_or(parent.stop_id IS NOT NULL OR stop.location_type IS NOT DISTINCT FROM '1'),
    coalesce(avg(stop.latitude), min(parent.latitude)),
    coalesce(avg(stop.longitude), min(parent.longitude)),
    list(stop.stop_id)
FROM located AS stop LEFT JOIN located AS parent ON parent.stop_id = stop.parent_station
WHERE stop.stop_id IN (
    SELECT stop_id FROM stop_times SEMI JOIN (FROM routed WHERE mode IN (SELECT mode FROM wanted)) USING (trip_id)
)
GROUP BY site_id
ORDER BY site_id;

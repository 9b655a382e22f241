-- When the service ids of the chosen trips run. One that neither calendar file lists is left out.
WITH weeks AS (
    SELECT DISTINCT ON (service_id) service_id,
        strptime(start_date, '%Y%m%d')::DATE AS runs_from, strptime(end_date, '%Y%m%d')::DATE AS runs_until,
        list_filter(range(7), lambda day: [monday, tuesday, wednesday, thursday, friday, saturday, sunday][day + 1] = '1') AS runs_on
    FROM calendar ORDER BY service_id, source_row
), exceptions AS (
    SELECT service_id,
        list(strptime(date, '%Y%m%d')::DATE ORDER BY date) FILTER (exception_type = '1') AS added,
        list(strptime(date, '%Y%m%d')::DATE ORDER BY date) FILTER (exception_type = '2') AS removed
    FROM calendar_dates GROUP BY service_id
)
SELECT service_id, runs_from, runs_until, coalesce(runs_on, []), coalesce(added, []), coalesce(removed, [])
FROM weeks FULL JOIN exceptions USING (service_id)
WHERE service_id IN (SELECT service_id FROM chosen)
ORDER BY service_id;

-- What the services that each duty of some plans drives have in some of the timetable's other columns.
SELECT DISTINCT plan_id, duty_id, regexp_replace(lower(cell.key), '[^a-z0-9]', '', 'g') AS header, cell.value
FROM (
    SELECT plan_id, duty_id, unnest(map_entries(extra)) AS cell
    FROM store.plan_services
    JOIN store.plans USING (plan_id)
    JOIN store.services USING (timetable_id, service_no)
    WHERE list_contains($plan_ids, plan_id) AND role = 'drive'
)
WHERE list_contains($headers, header);

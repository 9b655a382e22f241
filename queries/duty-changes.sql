-- The duties that differ in the latest comparison of plans.
SELECT change, old_duty_id, new_duty_id, old_service_ids, new_service_ids
FROM plan_changes
WHERE change <> 'unchanged';

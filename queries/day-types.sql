-- The day types, with their plans and the days on which they run.
SELECT day_type, plan_id, duties, holds_from, holds_until,
    array_to_string(weekdays, ' ') AS weekdays, array_to_string(dates, ' ') AS dates
FROM day_types JOIN plans USING (plan_id)
ORDER BY len(day_types.weekdays) DESC, day_type, holds_from NULLS FIRST;

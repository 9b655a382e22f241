-- The roster, one week a row. Where weeks have 7 days, they start on Monday.
SELECT base, cycle, week,
    array_to_string(list_transform(days, lambda duty: lpad(duty, greatest(4, length(duty))::INTEGER, ' ')), ' ') AS duties_by_day,
    working_hours
FROM roster_weeks;

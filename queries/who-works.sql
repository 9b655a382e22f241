-- Who works a duty, on a weekday or a date.
-- $duty: a duty number or name
-- $day = any: a weekday such as Friday, or a date such as 2027-01-08
SELECT date, weekday, duty_id, staff_id, name, activity, signs_on_at, signs_off_at
FROM dated_roster
WHERE $duty IN (duty_name, duty_id::VARCHAR)
  AND ($day = 'any' OR date::VARCHAR = $day OR starts_with(lower($day), lower(weekday)))
ORDER BY date;

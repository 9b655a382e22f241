-- What a driver works, date by date.
-- $driver: a staff id or name
-- $month = any: a month such as 2027-02, or this, or next
SELECT date, weekday, activity, duty_id, signs_on_at, signs_off_at, duty_name
FROM dated_roster
WHERE (staff_id = $driver OR lower(name) = lower($driver))
  AND strftime(date, '%Y-%m') LIKE CASE $month
      WHEN 'any' THEN '%'
      WHEN 'this' THEN strftime($today::DATE, '%Y-%m')
      WHEN 'next' THEN strftime($today::DATE + INTERVAL 1 MONTH, '%Y-%m')
      ELSE $month END
ORDER BY date;

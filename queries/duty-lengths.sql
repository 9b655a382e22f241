-- How many duties there are of each length.
-- $step = 30: width of a band, in minutes
SELECT
    floor(duty_minutes / $step::DOUBLE) * $step::DOUBLE AS from_minutes,
    count(*) AS duties,
    round(avg(driving_minutes)) AS driving_minutes
FROM plan_duties
GROUP BY 1
ORDER BY 1;

-- Duties and average minutes by base.
SELECT
    base,
    count(*) AS duties,
    round(avg(duty_minutes)) AS duty_minutes,
    round(avg(driving_minutes)) AS driving_minutes,
    round(avg(break_minutes)) AS break_minutes,
    clock(min(sign_on_seconds)) AS first_sign_on,
    clock(max(sign_off_seconds)) AS last_sign_off
FROM plan_duties
GROUP BY base
ORDER BY base;

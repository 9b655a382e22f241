ALTER TABLE store.plan_duties ADD COLUMN duty_name VARCHAR;
COMMENT ON COLUMN store.plan_duties.duty_name IS 'The depot''s own name for the duty, if it has one';

-- The name of each duty of every plan.
CREATE VIEW store.duty_names AS
SELECT
    plan_id,
    duty_id,
    coalesce(duty_name, duty_id::VARCHAR) AS duty_name  -- The depot's own name for the duty, like E01, or else its number
FROM store.plan_duties;

-- The duties of every plan.
CREATE OR REPLACE VIEW all_plan_duties AS
SELECT
    duty_id,
    base,
    sign_on,
    start_station,
    sign_off,
    end_station,
    (sign_off_seconds - sign_on_seconds) / 60 AS duty_minutes,
    driving_minutes,
    break_minutes,
    cost,
    coalesce(service_ids, []) AS service_ids,
    kinds,
    shifts,
    counts_as,
    working_minutes,
    paid_seconds / 60 AS paid_minutes,  -- Time that is paid for
    riding_minutes,
    night_minutes,
    rake_changes,
    standby,
    note,
    sign_on_seconds,
    sign_off_seconds,
    plan_id,
    coalesce(duty_name, duty_id::VARCHAR) AS duty_name
FROM store.plan_duties
LEFT JOIN (
    SELECT plan_id, duty_id, count(*) AS shifts,
        arg_min(sign_on, shift) AS sign_on, arg_max(sign_off, shift) AS sign_off,
        arg_min(start_station, shift) AS start_station, arg_max(end_station, shift) AS end_station,
        min(sign_on_seconds) AS sign_on_seconds, max(sign_off_seconds) AS sign_off_seconds,
        sum(driving_minutes) AS driving_minutes, sum(break_minutes) AS break_minutes,
        sum(working_minutes) AS working_minutes, sum(riding_minutes) AS riding_minutes,
        sum(night_minutes) AS night_minutes, sum(rake_changes)::INTEGER AS rake_changes
    FROM all_plan_shifts GROUP BY plan_id, duty_id
) USING (plan_id, duty_id)
LEFT JOIN (
    SELECT plan_id, duty_id, list(service_id ORDER BY position) AS service_ids
    FROM all_plan_services GROUP BY plan_id, duty_id
) USING (plan_id, duty_id);

-- The duties of the current plan.
CREATE OR REPLACE VIEW plan_duties AS
SELECT * FROM all_plan_duties WHERE plan_id = (SELECT plan_id FROM store.current) ORDER BY duty_id;

-- Each day of each cycle of the current roster.
CREATE OR REPLACE VIEW roster_days AS
SELECT
    base,
    cycle,
    day,
    duty_id,
    (day - 1) // week_days + 1 AS week,  -- Week of the cycle, from 1
    (day - 1) % week_days + 1 AS day_of_week,  -- Day of the roster's week, from 1
    CASE WHEN week_days = 7 THEN weekday_name((day - 1) % 7) END AS weekday,  -- Mon to Sun, where weeks have 7 days
    clock(sign_on_seconds) AS sign_on,
    clock(sign_off_seconds) AS sign_off,
    working_seconds / 3600 AS working_hours,  -- Sign-on to sign-off, less any rest inside the duty
    (
        coalesce(
            lead(day * 86400::BIGINT + sign_on_seconds IGNORE NULLS) OVER (PARTITION BY cycle ORDER BY day),
            min(day * 86400::BIGINT + sign_on_seconds) OVER (PARTITION BY cycle) + count(*) OVER (PARTITION BY cycle) * 86400
        ) - day * 86400::BIGINT - sign_off_seconds
    ) / 3600 AS rest_after_hours,  -- Sign-off to the crew's next sign-on
    kinds,
    days.plan_id,
    duty_name
FROM (FROM store.roster_days LEFT JOIN store.duty_names USING (plan_id, duty_id)) AS days
JOIN store.rosters USING (roster_id)
WHERE roster_id = (SELECT roster_id FROM store.current)
ORDER BY cycle, day;

-- Each week of each cycle of the current roster.
CREATE OR REPLACE VIEW roster_weeks AS
SELECT
    base,
    cycle,
    week,
    list(coalesce(duty_name, '-') ORDER BY day) AS days,  -- The duty on each day, or - for none
    count(duty_id) AS duties,
    round(coalesce(sum(working_hours), 0), 2) AS working_hours
FROM roster_days
GROUP BY base, cycle, week
ORDER BY cycle, week;

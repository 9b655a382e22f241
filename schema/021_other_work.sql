ALTER TABLE store.services ADD COLUMN other_work VARCHAR;
ALTER TABLE store.services ADD COLUMN skill VARCHAR;
ALTER TABLE store.plan_duties ADD COLUMN own_times INTEGER[];
COMMENT ON COLUMN store.services.other_work IS 'The name of work that is not driving; NULL for a train';
COMMENT ON COLUMN store.services.skill IS 'The skill that the other work needs';
COMMENT ON COLUMN store.plan_duties.own_times IS 'A depot''s own sign-on and sign-off, and the first departure and last arrival that they were given with, in seconds';

-- The services of each duty of every plan. Times run on where a duty reaches into the next day.
CREATE OR REPLACE VIEW all_plan_services AS
SELECT
    duty_id,
    position,
    service_id,
    role,
    rake,
    start_station,
    moment(start_seconds, kind) AS start_time,
    end_station,
    moment(end_seconds, kind) AS end_time,
    (lead(start_seconds) OVER (PARTITION BY plan_id, duty_id ORDER BY position) - end_seconds) / 60 AS gap_after_minutes,  -- Time until the duty's next service
    shift,
    train,
    distance,
    laps,
    start_seconds,
    end_seconds,
    plan_id,
    other_work  -- The name of work that is not driving; NULL for a train
FROM (
    SELECT legs.*, kind, services.* EXCLUDE (service_no) REPLACE (
        start_seconds + laps * if(kind = 'weekly', 604800, 86400) AS start_seconds,
        end_seconds + laps * if(kind = 'weekly', 604800, 86400) AS end_seconds
    )
    FROM store.plan_services AS legs
    JOIN store.plans USING (plan_id)
    JOIN store.timetables USING (timetable_id)
    JOIN store.services USING (timetable_id, service_no)
);

-- The services of each duty of the current plan.
CREATE OR REPLACE VIEW plan_services AS
SELECT * FROM all_plan_services WHERE plan_id = (SELECT plan_id FROM store.current)
ORDER BY duty_id, position;

-- The services of each duty on the latest disrupted day. The standing plan is untouched.
CREATE OR REPLACE VIEW disruption_services AS
SELECT legs.* EXCLUDE (other_work), duty_name, duty_date, staff_id, name, other_work
FROM all_plan_services AS legs
JOIN disruption_duties USING (plan_id, duty_id)
ORDER BY plan_id, duty_id, position;

-- The services that each plan leaves out, and why.
CREATE OR REPLACE VIEW all_uncovered_services AS
SELECT
    service_id,
    reason,
    rake,
    start_station,
    moment(start_seconds, kind) AS start_time,
    end_station,
    moment(end_seconds, kind) AS end_time,
    plan_id,
    other_work
FROM store.plan_uncovered
JOIN store.plans USING (plan_id)
JOIN store.timetables USING (timetable_id)
JOIN store.services USING (timetable_id, service_no)
ORDER BY plan_id, service_no;

-- The services that the current plan leaves out, and why.
CREATE OR REPLACE VIEW uncovered_services AS
SELECT * FROM all_uncovered_services WHERE plan_id = (SELECT plan_id FROM store.current);

-- Some people's diaries brought up to date. Someone with no duty and no leave has one entry that says so.
CREATE OR REPLACE MACRO store.revised_diaries(people) AS TABLE
WITH days AS (
    SELECT date, staff_id, activity, plan_id, duty_id, duty_id IS NOT NULL OR activity = 'leave' AS is_entry
    FROM store.assignments
    WHERE staffing_id = (SELECT staffing_id FROM store.shown) AND staff_id IN (SELECT unnest(people))
    WINDOW person AS (PARTITION BY staff_id)
    QUALIFY is_entry OR (date = min(date) OVER person AND NOT bool_or(is_entry) OVER person)
), duties AS (
    SELECT plan_id, duty_id, coalesce(duty_name, duty_id::VARCHAR) AS duty_name,
        min(sign_on_seconds - day_offset) AS signs_on, max(sign_off_seconds - day_offset) AS signs_off
    FROM store.plan_duties JOIN store.plan_shifts USING (plan_id, duty_id)
    WHERE plan_id IN (SELECT plan_id FROM days) GROUP BY 1, 2, 3
), steps AS (
    SELECT plan_id, duty_id, arg_min(start_station, position) AS place,
        string_agg(concat_ws(' ', start_time, start_station, '-', end_time, end_station, if(role = 'drive', coalesce(other_work, role), role), service_id), chr(10) ORDER BY position) AS work
    FROM all_plan_services SEMI JOIN days USING (plan_id, duty_id) GROUP BY plan_id, duty_id
), fresh AS (
    SELECT date, staff_id, {
        title: CASE
            WHEN duty_id IS NOT NULL THEN 'Duty ' || duty_name || CASE WHEN activity = 'cover' THEN ' (cover)' ELSE '' END
            WHEN is_entry THEN 'Leave' ELSE 'No duties so far' END,
        starts: date + to_seconds(signs_on),
        ends: date + to_seconds(signs_off),
        timezone: CASE WHEN duty_id IS NOT NULL THEN (SELECT timezone FROM store.calendar_settings) END,
        place: place,
        work: work
    } AS entry
    FROM days LEFT JOIN duties USING (plan_id, duty_id) LEFT JOIN steps USING (plan_id, duty_id)
), compared AS (
    SELECT date, staff_id, coalesce(fresh.entry, diary.entry) AS entry, fresh.entry IS NULL AS is_cancelled, revision, revised_at,
        fresh.entry IS DISTINCT FROM (CASE WHEN NOT diary.is_cancelled THEN diary.entry END) AS has_changed
    FROM fresh FULL JOIN (FROM store.diary WHERE staff_id IN (SELECT unnest(people))) AS diary USING (date, staff_id)
)
SELECT
    date,
    staff_id,
    entry,
    is_cancelled,
    coalesce(revision + has_changed::INTEGER, 0) AS revision,
    CASE WHEN has_changed THEN coalesce((SELECT max(created_at) FROM store.amendments), revised_at) ELSE revised_at END AS revised_at,
    has_changed
FROM compared;

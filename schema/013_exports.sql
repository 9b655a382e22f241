-- When each service id of a GTFS feed runs, as the latest import of a timetable had it.
CREATE TABLE store.feed_calendars (
    timetable_id INTEGER NOT NULL,
    gtfs_service_id VARCHAR NOT NULL,  -- The feed's own name for a set of dates
    runs_from DATE,  -- The start_date of calendar.txt; NULL if that file does not list it
    runs_until DATE,  -- The end_date of calendar.txt
    runs_on INTEGER[] NOT NULL,  -- The weekdays of calendar.txt, with 0 for Monday
    added DATE[] NOT NULL,  -- The dates that calendar_dates.txt adds
    removed DATE[] NOT NULL  -- The dates that calendar_dates.txt removes
);

-- Each entry that someone's own calendar has ever had, as of the latest amendment.
CREATE TABLE store.diary (
    date DATE NOT NULL,
    staff_id VARCHAR NOT NULL,
    entry STRUCT(title VARCHAR, starts TIMESTAMP, ends TIMESTAMP, timezone VARCHAR, place VARCHAR, work VARCHAR) NOT NULL,  -- What the person's calendar says; with no times, it takes the whole day
    is_cancelled BOOLEAN NOT NULL,  -- Whether the entry no longer holds
    revision INTEGER NOT NULL,  -- How many times the entry has changed
    revised_at TIMESTAMP NOT NULL  -- When the entry last changed, in UTC
);

-- The diary brought up to date. Someone with no duty and no leave has one entry that says so.
CREATE VIEW store.revised_diary AS
WITH days AS (
    SELECT date, staff_id, activity, plan_id, duty_id, duty_name, signs_on_at, signs_off_at,
        duty_id IS NOT NULL OR activity = 'leave' AS is_entry
    FROM dated_roster WHERE staff_id IS NOT NULL
    WINDOW person AS (PARTITION BY staff_id)
    QUALIFY is_entry OR (date = min(date) OVER person AND NOT bool_or(is_entry) OVER person)
), duties AS (
    SELECT plan_id, duty_id, arg_min(start_station, position) AS place,
        string_agg(concat_ws(' ', start_time, start_station, '-', end_time, end_station, role, service_id), chr(10) ORDER BY position) AS work
    FROM all_plan_services WHERE plan_id IN (SELECT plan_id FROM days) GROUP BY plan_id, duty_id
), fresh AS (
    SELECT date, staff_id, {
        title: CASE
            WHEN duty_id IS NOT NULL THEN 'Duty ' || duty_name || if(activity = 'cover', ' (cover)', '')
            WHEN is_entry THEN 'Leave' ELSE 'No duties so far' END,
        starts: signs_on_at,
        ends: signs_off_at,
        timezone: if(duty_id IS NULL, NULL, (SELECT timezone FROM store.calendar_settings)),
        place: place,
        work: work
    } AS entry
    FROM days LEFT JOIN duties USING (plan_id, duty_id)
), compared AS (
    SELECT date, staff_id, coalesce(fresh.entry, diary.entry) AS entry, fresh.entry IS NULL AS is_cancelled, revision, revised_at,
        fresh.entry IS DISTINCT FROM if(diary.is_cancelled, NULL, diary.entry) AS has_changed
    FROM fresh FULL JOIN store.diary USING (date, staff_id)
)
SELECT
    date,
    staff_id,
    entry,
    is_cancelled,
    coalesce(revision + has_changed::INTEGER, 0) AS revision,
    if(has_changed, (SELECT created_at FROM store.staffings JOIN store.current USING (staffing_id)), revised_at) AS revised_at
FROM compared;

INSERT INTO store.diary FROM store.revised_diary;

-- Before there was a calendar, a later staffing took days away without a word.
INSERT INTO store.diary
SELECT
    date,
    staff_id,
    {title: arg_max(coalesce('Duty ' || duty_id, 'Leave'), staffing_id), starts: NULL, ends: NULL, timezone: NULL, place: NULL, work: NULL},
    true,
    1,
    (SELECT created_at FROM store.staffings JOIN store.current USING (staffing_id))
FROM store.assignments
SEMI JOIN store.dates USING (date)
ANTI JOIN store.diary USING (date, staff_id)
WHERE staff_id IS NOT NULL AND (duty_id IS NOT NULL OR activity = 'leave')
GROUP BY date, staff_id;

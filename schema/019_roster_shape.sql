ALTER TABLE store.roster_days ADD COLUMN is_spare BOOLEAN DEFAULT false;
ALTER TABLE store.assignments ADD COLUMN spare_times INTEGER[];
ALTER TABLE store.replaced_assignments ADD COLUMN spare_times INTEGER[];
COMMENT ON COLUMN store.roster_days.is_spare IS 'Whether the crew stands by that day, with no duty';
COMMENT ON COLUMN store.assignments.spare_times IS 'When each shift of a spare turn begins and ends, in seconds';
COMMENT ON COLUMN store.replaced_assignments.spare_times IS 'When each shift of a spare turn began and ended, in seconds';

-- The line whose rest days and hours each spare person follows, in each period.
CREATE TABLE store.period_relief_lines (
    starts DATE NOT NULL,
    staff_id VARCHAR NOT NULL,
    cycle INTEGER NOT NULL,
    start_day INTEGER NOT NULL
);

-- Each day of each cycle of the current roster.
CREATE OR REPLACE VIEW roster_days AS
SELECT
    base,
    cycle,
    day,
    duty_id,
    (day - 1) // week_days + 1 AS week,
    (day - 1) % week_days + 1 AS day_of_week,
    CASE WHEN week_days = 7 THEN weekday_name((day - 1) % 7) END AS weekday,
    clock(sign_on_seconds) AS sign_on,
    clock(sign_off_seconds) AS sign_off,
    working_seconds / 3600 AS working_hours,
    (
        coalesce(
            lead(day * 86400::BIGINT + sign_on_seconds IGNORE NULLS) OVER (PARTITION BY cycle ORDER BY day),
            min(day * 86400::BIGINT + sign_on_seconds) OVER (PARTITION BY cycle) + count(*) OVER (PARTITION BY cycle) * 86400
        ) - day * 86400::BIGINT - sign_off_seconds
    ) / 3600 AS rest_after_hours,
    kinds,
    days.plan_id,
    duty_name,
    is_spare  -- Whether the crew stands by that day, with no duty
FROM (
    -- A spare day with no times is stored as one moment.
    SELECT * REPLACE (nullif(sign_on_seconds, sign_off_seconds) AS sign_on_seconds, nullif(sign_off_seconds, sign_on_seconds) AS sign_off_seconds)
    FROM store.roster_days LEFT JOIN store.duty_names USING (plan_id, duty_id)
) AS days
JOIN store.rosters USING (roster_id)
WHERE roster_id = (SELECT roster_id FROM store.current)
ORDER BY cycle, day;

-- Each week of each cycle of the current roster.
CREATE OR REPLACE VIEW roster_weeks AS
SELECT
    base,
    cycle,
    week,
    list(coalesce(duty_name, CASE WHEN is_spare THEN 'spare' ELSE '-' END) ORDER BY day) AS days,  -- The duty on each day, or spare, or - for none
    count(duty_id) AS duties,
    round(coalesce(sum(working_hours), 0), 2) AS working_hours
FROM roster_days
GROUP BY base, cycle, week
ORDER BY cycle, week;

-- What the current roster is like to work, in one row.
CREATE VIEW roster_shape AS
WITH cells AS (
    SELECT cycle, day - 1 AS day, week_days, count(*) OVER (PARTITION BY cycle) AS length,
        nullif(sign_on_seconds, sign_off_seconds) AS starts,
        CASE WHEN sign_on_seconds IS NULL THEN 0 ELSE coalesce(lasts, 1) END AS lasts
    FROM store.roster_days
    JOIN (SELECT roster_id, week_days FROM store.rosters) USING (roster_id)
    LEFT JOIN (
        SELECT plan_id, duty_id, 1 + greatest(0, max(sign_on_seconds - day_offset) // 86400) AS lasts
        FROM store.plan_shifts JOIN store.plan_duties USING (plan_id, duty_id) GROUP BY ALL HAVING count(*) > 1
    ) USING (plan_id, duty_id)
    WHERE roster_id = (SELECT roster_id FROM store.current)
), days AS (
    SELECT *, (cycle, day) IN (SELECT (cycle, unnest(range(day, day + lasts)) % length) FROM cells) AS works FROM cells
), weekends AS (
    SELECT cycle, day // 7 AS week, any_value(length) // 7 AS weeks, NOT bool_or(works) AS is_free
    FROM days WHERE week_days = 7 AND day % 7 >= 5 GROUP BY 1, 2
), waits AS (
    SELECT cycle, coalesce(lead(week) OVER (PARTITION BY cycle ORDER BY week), min(week) OVER (PARTITION BY cycle) + weeks) - week - 1 AS wait
    FROM weekends WHERE is_free
)
SELECT
    count(*) FILTER (earlier.works AND NOT days.works) AS rests,  -- Rests of one day or more
    count(*) FILTER (earlier.works AND NOT days.works AND later.works) AS single_rest_days,  -- Rest days with work on both sides
    count(*) FILTER (NOT earlier.works AND days.works AND NOT later.works) AS lone_working_days,  -- Working days with rest on both sides
    count(*) FILTER (earlier.lasts = 1 AND abs(days.starts - earlier.starts) > 7200) AS starts_moved,  -- Starts more than two hours from that of the day before
    (SELECT sum(is_free::INTEGER)::BIGINT FROM weekends) AS weekends_off,  -- Weeks with Saturday and Sunday free; NULL unless weeks have 7 days
    (SELECT max(wait) FROM waits HAVING count(DISTINCT cycle) = (SELECT count(DISTINCT cycle) FROM cells)) AS longest_wait  -- The most weeks in a row with no free weekend; NULL if some crew never has one
FROM days
JOIN days AS earlier ON earlier.cycle = days.cycle AND (earlier.day + 1) % earlier.length = days.day
JOIN days AS later ON later.cycle = days.cycle AND later.day = (days.day + 1) % days.length
HAVING count(*) > 0;

-- The spare people, each with the line whose rest days and hours they follow.
CREATE VIEW relief_lines AS
SELECT
    relief.staff_id,
    staff.name,
    line.base,
    line  -- Number of the line that the person follows, from 1
FROM store.period_relief_lines AS relief
JOIN roster_lines AS line USING (cycle, start_day)
JOIN staff ON staff.staff_id = relief.staff_id
WHERE starts = (SELECT max(starts) FROM store.periods)
ORDER BY line, relief.staff_id;

-- What each person does on each date. A duty that nobody takes has no staff_id.
CREATE OR REPLACE VIEW dated_roster AS
SELECT
    date,
    weekday_name(isodow(date) - 1) AS weekday,
    staff_id,
    name,
    coalesce(person.base, duty.base) AS base,
    activity,
    duty_id,
    date + to_seconds(sign_on_seconds - day_offset) AS signs_on_at,
    date + to_seconds(sign_off_seconds - day_offset) AS signs_off_at,
    reason,
    plan_id,
    coalesce(duty_name, duty_id::VARCHAR) AS duty_name,
    (SELECT day_type FROM calendar WHERE calendar.date = assignments.date) AS day_type,
    coalesce(is_by_hand, false) AS is_by_hand,
    date + to_seconds(nullif(spare_times[1], spare_times[-1])) AS spare_from,  -- When a spare turn begins; NULL for a spare day with no times
    date + to_seconds(nullif(spare_times[-1], spare_times[1])) AS spare_until  -- When it ends
FROM store.assignments
LEFT JOIN store.staff AS person USING (staffing_id, staff_id)
LEFT JOIN store.plan_duties AS duty USING (plan_id, duty_id)
LEFT JOIN (
    SELECT plan_id, duty_id, min(sign_on_seconds) AS sign_on_seconds, max(sign_off_seconds) AS sign_off_seconds
    FROM store.plan_shifts GROUP BY plan_id, duty_id
) USING (plan_id, duty_id)
WHERE staffing_id = (SELECT staffing_id FROM store.current)
ORDER BY date, staff_id, duty_id;

-- The seconds of a time of day in the latest roster's rules.
CREATE MACRO store.rule_clock(path, usual) AS (
    SELECT epoch(coalesce(rules::JSON ->> path, usual)::INTERVAL)::INTEGER FROM store.rosters
    WHERE roster_id = (SELECT arg_max(roster_id, starts) FROM store.periods)
);

-- Each duty that a person works on a date, with what makes it unwelcome.
CREATE VIEW worked_days AS
WITH settings AS (
    SELECT store.rule_clock('$.roster.early_before', '07:00') AS early_before,
        store.rule_clock('$.roster.late_after', '21:00') AS late_after,
        store.rule_clock('$.night_hours[0]', '22:00') % 86400 AS opens,
        store.rule_clock('$.night_hours[1]', '06:00') % 86400 AS closes
), shifts AS (
    SELECT plan_id, duty_id, sign_on_seconds - day_offset AS signs_on, sign_off_seconds - day_offset AS signs_off, unpaid_breaks
    FROM store.plan_shifts JOIN store.plan_duties USING (plan_id, duty_id)
    WHERE plan_id IN (SELECT plan_id FROM store.plan_day_types)
), duties AS (
    SELECT plan_id, duty_id, min(signs_on) < any_value(early_before) AS is_early, max(signs_off) > any_value(late_after) AS is_late,
        sum(signs_off - signs_on - unpaid_seconds(unpaid_breaks)) AS seconds,
        sum(list_sum(list_transform(range(-2, signs_off // 86400 + 1), lambda day:
            greatest(0, least(signs_off, day * 86400 + closes + 86400 * (closes <= opens)::INTEGER) - greatest(signs_on, day * 86400 + opens))))) >= 10800 AS is_night
    FROM shifts, settings GROUP BY plan_id, duty_id
)
SELECT
    date,
    staff_id,
    activity = 'cover' AS is_cover,  -- Whether the duty is another person's
    seconds / 3600 AS working_hours,
    isodow(date) >= 6 AS is_weekend,  -- Whether the duty signs on on a Saturday or a Sunday
    date IN (SELECT date FROM store.exceptions) AS is_holiday,  -- Whether the date has a day type of its own
    is_night,  -- Whether at least three hours of the duty are in night_hours
    is_early,  -- Whether it signs on before roster.early_before
    is_late  -- Whether it signs off after roster.late_after
FROM store.assignments
JOIN duties USING (plan_id, duty_id)
WHERE staffing_id = (SELECT staffing_id FROM store.current) AND staff_id IS NOT NULL
ORDER BY date, staff_id;

-- Each person's share of the work between two dates.
CREATE MACRO fairness_between(first_date, last_date) AS TABLE
WITH days AS (
    SELECT staff_id, date, activity FROM store.assignments
    WHERE staffing_id = (SELECT staffing_id FROM store.current) AND staff_id IS NOT NULL AND date BETWEEN first_date::DATE AND last_date::DATE
), weekends AS (
    SELECT staff_id, count(*) AS weekends_off
    FROM (SELECT staff_id FROM days WHERE isodow(date) >= 6 AND activity = 'rest' GROUP BY staff_id, date_trunc('week', date) HAVING count(*) = 2)
    GROUP BY staff_id
)
SELECT
    staff_id,
    name,
    base,
    count(working_hours) AS duties,
    round(coalesce(sum(working_hours), 0), 1) AS working_hours,
    coalesce(any_value(weekends_off), 0) AS weekends_off,
    count(*) FILTER (is_weekend) AS weekend_duties,
    count(*) FILTER (is_night) AS nights,
    count(*) FILTER (is_early) AS earlies,
    count(*) FILTER (is_late) AS lates,
    count(*) FILTER (is_holiday) AS holidays,
    count(*) FILTER (is_cover) AS covers,
    count(*) FILTER (activity = 'spare') AS spare_days,
    count(*) FILTER (activity = 'rest') AS rest_days,
    count(*) FILTER (activity = 'leave') AS leave_days
FROM days
JOIN (SELECT staff_id, name, base, position FROM store.staff JOIN store.current USING (staffing_id)) USING (staff_id)
LEFT JOIN worked_days USING (staff_id, date)
LEFT JOIN weekends USING (staff_id)
GROUP BY staff_id, name, base, position
ORDER BY position;

-- Each person's share of the work, over all the dates.
CREATE VIEW fairness AS
SELECT
    staff_id,
    name,
    base,
    duties,  -- Duties worked, with those covered for others
    working_hours,  -- The hours of those duties
    weekends_off,  -- Weekends with two rest days
    weekend_duties,  -- Duties that sign on on a Saturday or a Sunday
    nights,  -- Duties with at least three hours in night_hours
    earlies,  -- Duties that sign on before roster.early_before
    lates,  -- Duties that sign off after roster.late_after
    holidays,  -- Duties on dates with a day type of their own
    covers,  -- Duties worked for another person
    spare_days,  -- Days of standing by, with no duty
    rest_days,  -- Days off, other than leave
    leave_days  -- Days of leave
FROM fairness_between('-infinity', 'infinity');

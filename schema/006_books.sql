-- Each shift of the current plan with the days on which it runs: the detail book.
CREATE VIEW detail_book AS
SELECT
    base,
    start_station,
    clock((sign_on_seconds + 604800) % 86400) AS sign_on,
    end_station,
    clock((sign_off_seconds + 604800) % 86400) AS sign_off,
    trains,
    round(working_minutes / 60, 2) AS duty_hours,  -- Sign-on to sign-off
    round(night_minutes / 60, 2) AS night_hours,  -- Time within night_hours
    distance,
    CASE WHEN bool_or(weekdays IS NULL) OR count(DISTINCT day) = 7 THEN 'Daily'
        ELSE string_agg(weekday_name(day), ',' ORDER BY day) END AS days,  -- The days on which it signs on
    list(duty_id ORDER BY day, duty_id) AS duty_ids  -- The duties that hold it
FROM (
    SELECT shifts.*, weekdays, (sign_on_seconds + 604800) // 86400 % 7 AS day
    FROM plan_shifts AS shifts JOIN store.plan_duties USING (plan_id, duty_id)
)
GROUP BY base, start_station, 3, end_station, 5, trains, working_minutes, night_minutes, distance
ORDER BY base, start_station, 3, 5;

-- Each set of the current plan, with the rest after it: the schedule book.
CREATE VIEW schedule_book AS
SELECT
    row_number() OVER (ORDER BY sets.base, duty_id, shift) AS set_no,  -- Number of the set in the book; the sets of a pair are neighbours
    sets.base,
    CASE
        WHEN standby IS NOT NULL THEN standby
        WHEN rest_away_minutes IS NOT NULL THEN 'halting evening'
        WHEN shift > 1 THEN 'halting morning'
        WHEN is_night_shift THEN 'night'
        ELSE 'day' END AS kind,  -- day, night, halting evening, halting morning, or the name of a standby duty
    clock((sign_on_seconds + 604800) % 86400) AS sign_on,
    start_station,
    clock((sign_off_seconds + 604800) % 86400) AS sign_off,
    end_station,
    trains,
    round(working_minutes / 60, 2) AS duty_hours,
    distance,
    round(coalesce(rest_away_minutes / 60, least_rest), 2) AS rest_after_hours,  -- Rest within the pair, or else the shortest that follows it in the roster
    duty_id,
    shift
FROM plan_shifts AS sets
JOIN store.plan_duties USING (plan_id, duty_id)
LEFT JOIN (SELECT plan_id, duty_id, min(rest_after_hours) AS least_rest FROM roster_days GROUP BY ALL)
    USING (plan_id, duty_id)
ORDER BY set_no;

-- The current plan's sets by base and kind.
CREATE VIEW schedule_summary AS
SELECT
    base,
    kind,
    count(*) AS sets,  -- Number of sets
    round(avg(duty_hours), 2) AS average_hours  -- Sign-on to sign-off, on average
FROM schedule_book
GROUP BY base, kind
ORDER BY base, kind;

-- What is wanted of a plan besides few duties, as figures for the current one.
CREATE VIEW plan_qualities AS
WITH sets AS (FROM plan_shifts WHERE len(service_ids) > 0)
SELECT
    quality,  -- What is measured
    round(value, 2) AS figure  -- Its value
FROM (
    SELECT 1 AS place, 'waiting minutes a shift' AS quality, avg(waiting_minutes) AS value FROM sets
    UNION ALL SELECT 2, 'connections on the same rake, percent', 100 - 100 * sum(rake_changes) / nullif(sum(len(service_ids) - 1), 0) FROM sets
    UNION ALL SELECT 3, 'shifts with a break at a preferred station, percent', 100 * avg(has_preferred_break::INTEGER) FROM sets
    UNION ALL SELECT 4, 'travel minutes from and to the base, a shift', avg(travel_minutes) FROM sets
    UNION ALL SELECT 5, 'working minutes a shift', avg(working_minutes) FROM sets
    UNION ALL SELECT 6, 'spread of working minutes (standard deviation)', stddev_pop(working_minutes) FROM sets
    UNION ALL SELECT 7, 'share of shifts at ' || base || ', percent', 100 * count(*) / sum(count(*)) OVER () FROM plan_shifts WHERE base IS NOT NULL GROUP BY base
    UNION ALL SELECT 8, 'services a night shift', avg(len(service_ids)) FROM sets WHERE is_night_shift
    UNION ALL SELECT 9, 'hour of sign-on before a rest away', avg((sign_on_seconds + 604800) % 86400) / 3600 FROM sets WHERE rest_away_minutes IS NOT NULL
    UNION ALL SELECT 10, 'riding minutes in all', sum(riding_minutes) FROM sets
)
WHERE value IS NOT NULL
ORDER BY place, quality;

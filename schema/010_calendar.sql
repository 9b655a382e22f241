ALTER TABLE store.staff ADD COLUMN listed_leave DATE[];
ALTER TABLE store.staff ADD COLUMN absences DATE[];
ALTER TABLE store.staff ADD COLUMN joins DATE;
ALTER TABLE store.staff ADD COLUMN leaves DATE;
ALTER TABLE store.staff ADD COLUMN not_employed DATE[];
ALTER TABLE store.staff ADD COLUMN stagger INTEGER;
ALTER TABLE store.staff ADD COLUMN is_pinned BOOLEAN;
ALTER TABLE store.staff ADD COLUMN knows VARCHAR[];
ALTER TABLE store.staff ADD COLUMN max_hours DOUBLE;
ALTER TABLE store.assignments ADD COLUMN is_by_hand BOOLEAN;
COMMENT ON COLUMN store.staff.listed_leave IS 'The leave that came from the staff file; NULL if all of it did';
COMMENT ON COLUMN store.staff.absences IS 'The leave that came from a file of its own';
COMMENT ON COLUMN store.staff.joins IS 'First date on the staff; NULL for those on the first list';
COMMENT ON COLUMN store.staff.leaves IS 'Last date on the staff; NULL for those on the latest list';
COMMENT ON COLUMN store.staff.not_employed IS 'The dates between leaving and joining again';
COMMENT ON COLUMN store.staff.stagger IS 'Where weeks end in a rest, the days by which a spare person''s week starts early';
COMMENT ON COLUMN store.staff.is_pinned IS 'Whether the planner chose the person''s line';
COMMENT ON COLUMN store.staff.knows IS 'The routes and traction that the person may drive';
COMMENT ON COLUMN store.staff.max_hours IS 'The most that a part-timer works in any 7 days';
COMMENT ON COLUMN store.assignments.is_by_hand IS 'Whether the planner chose this';

-- One row: the stored results that the views show, and the state of the calendar.
CREATE TABLE store.shown AS
SELECT
    *,
    NULL::INTEGER AS amendment_id  -- Amendment of the calendar, from 1
FROM store.current;
DROP TABLE store.current;

-- What the views show on this connection. Its variables can point them to another day's plan.
CREATE VIEW store.current AS
SELECT * REPLACE (
    if(getvariable('crewdb_plan_id') IS NULL, timetable_id, getvariable('crewdb_timetable_id')::INTEGER) AS timetable_id,
    if(getvariable('crewdb_plan_id') IS NULL, pool_id, getvariable('crewdb_pool_id')::INTEGER) AS pool_id,
    coalesce(getvariable('crewdb_plan_id')::INTEGER, plan_id) AS plan_id,
    coalesce(getvariable('crewdb_roster_id')::INTEGER, roster_id) AS roster_id,
    coalesce(getvariable('crewdb_rules_name')::VARCHAR, rules_name) AS rules_name,
    coalesce(getvariable('crewdb_rules')::VARCHAR, rules) AS rules
)
FROM store.shown;

-- Each command that changed the calendar.
CREATE TABLE store.amendments (
    amendment_id INTEGER NOT NULL,
    cause VARCHAR NOT NULL,  -- The command that made the change
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- One row, once there is a roster: what the calendar remembers.
CREATE TABLE store.calendar_settings (
    main_day_type VARCHAR NOT NULL,  -- The day type of the weekdays that were given no other
    days INTEGER,  -- How many dates are added at a time
    timezone VARCHAR  -- The zone whose changes of the clocks shorten rests
);

-- The stretches of the calendar. Each holds until the next one starts.
CREATE TABLE store.periods (
    starts DATE NOT NULL,  -- First date of the period; 0001-01-01 for the first
    week VARCHAR[] NOT NULL,  -- The day type of each weekday, from Monday; NULL for no trains
    roster_id INTEGER NOT NULL
);

-- The plan of each day type in each period.
CREATE TABLE store.period_plans (
    starts DATE NOT NULL,
    day_type VARCHAR NOT NULL,  -- A kind of day, like weekday, saturday or holiday; none for no trains
    plan_id INTEGER NOT NULL
);

-- Who holds each line of each period's roster.
CREATE TABLE store.period_lines (
    starts DATE NOT NULL,
    staff_id VARCHAR NOT NULL,
    cycle INTEGER NOT NULL,
    start_day INTEGER NOT NULL
);

-- The single dates that do not follow the week.
CREATE TABLE store.exceptions (
    date DATE NOT NULL,
    day_type VARCHAR
);

-- The dates that the calendar covers.
CREATE TABLE store.dates (
    date DATE NOT NULL
);

-- The day type that each plan was last in force for.
CREATE TABLE store.plan_day_types (
    plan_id INTEGER NOT NULL,
    day_type VARCHAR NOT NULL
);

-- Each change to a day that someone had been given.
CREATE TABLE store.roster_changes (
    amendment_id INTEGER NOT NULL,
    date DATE NOT NULL,
    staff_id VARCHAR NOT NULL,
    before VARCHAR,  -- The day as it was, like rest or duty 7 05:20-13:10; NULL for someone new
    after VARCHAR  -- The day as it became; NULL for someone who has left, or a date that was withdrawn
);

-- Each time that the roster was issued to the staff.
CREATE TABLE store.issues (
    issue INTEGER NOT NULL,  -- Issue of the roster, from 1
    amendment_id INTEGER NOT NULL,
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- Before there was a calendar, each staffing held from its first date until that of a later one.
CREATE TEMP MACRO earlier_periods() AS TABLE
WITH held AS (
    SELECT staffing_id, staffings.roster_id, first_date
    FROM store.staffings
    WHERE staffing_id <= (SELECT staffing_id FROM store.current)
    QUALIFY first_date < coalesce(min(first_date) OVER (ORDER BY staffing_id ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING), 'infinity')
    UNION ALL
    SELECT NULL, roster_id, DATE '0001-01-01' FROM store.current WHERE staffing_id IS NULL AND roster_id IS NOT NULL
)
SELECT
    if(first_date = min(first_date) OVER (), DATE '0001-01-01', first_date) AS starts,
    staffing_id,
    roster_id,
    plan_id AS main_plan_id,
    (settings::JSON -> 'plan_ids')::INTEGER[] AS plan_ids
FROM held JOIN store.rosters USING (roster_id);

INSERT INTO store.calendar_settings
SELECT coalesce(name, 'default'), last_date - first_date + 1, NULL
FROM earlier_periods()
JOIN store.plans ON plan_id = main_plan_id
LEFT JOIN store.staffings USING (staffing_id)
ORDER BY starts DESC LIMIT 1;

INSERT INTO store.period_plans
SELECT
    starts,
    CASE
        WHEN plan_id = main_plan_id THEN main_day_type
        WHEN name <> main_day_type AND plan_id = max(plan_id) OVER (PARTITION BY starts, name) THEN name
        ELSE 'plan-' || plan_id END,
    plan_id
FROM (SELECT starts, main_plan_id, unnest(list_distinct(list_append(plan_ids, main_plan_id))) AS plan_id FROM earlier_periods())
JOIN store.plans USING (plan_id), store.calendar_settings;

INSERT INTO store.periods
SELECT starts, list(day_type ORDER BY weekday), roster_id
FROM (SELECT starts, roster_id, unnest(plan_ids) AS plan_id, generate_subscripts(plan_ids, 1) AS weekday FROM earlier_periods())
LEFT JOIN store.period_plans USING (starts, plan_id)
GROUP BY starts, roster_id;

INSERT INTO store.period_lines
SELECT starts, staff_id, cycle, start_day FROM earlier_periods() JOIN store.staff USING (staffing_id) WHERE cycle IS NOT NULL;

INSERT INTO store.plan_day_types SELECT plan_id, arg_max(day_type, starts) FROM store.period_plans GROUP BY plan_id;

INSERT INTO store.dates SELECT DISTINCT date FROM store.assignments JOIN store.current USING (staffing_id);

DROP MACRO TABLE earlier_periods;

-- Each date with its day type and plan. With no dates yet, only the exceptions.
CREATE VIEW calendar AS
SELECT
    date,
    coalesce(days.day_type, 'none') AS day_type,
    plan_id,  -- Plan, from 1
    weekday_name(isodow(date) - 1) AS weekday,
    is_exception,  -- Whether the date has a day type of its own, like a holiday
    roster_id
FROM (
    SELECT date, starts, roster_id, exceptions.date IS NOT NULL AS is_exception,
        if(exceptions.date IS NULL, week[isodow(date)], exceptions.day_type) AS day_type
    FROM (
        SELECT date, max(starts) AS starts
        FROM (FROM store.dates UNION SELECT date FROM store.exceptions WHERE NOT EXISTS (FROM store.dates))
        JOIN store.periods ON starts <= date
        GROUP BY date
    )
    JOIN store.periods USING (starts)
    LEFT JOIN store.exceptions USING (date)
) AS days
LEFT JOIN store.period_plans USING (starts, day_type)
ORDER BY date;

-- Each version of each day type: its plan, and when it runs.
CREATE VIEW day_types AS
WITH by_period AS (
    SELECT day_type, plan_id, starts, ends,
        list_transform(list_filter(range(7), lambda day: week[day + 1] = day_type), lambda day: weekday_name(day)) AS weekdays
    FROM (SELECT *, lead(starts) OVER (ORDER BY starts) - 1 AS ends FROM store.periods)
    JOIN store.period_plans USING (starts)
), versions AS (
    SELECT day_type, plan_id, weekdays, min(starts) AS starts, arg_max_null(ends, starts) AS ends
    FROM (
        SELECT *, row_number() OVER (PARTITION BY day_type ORDER BY starts)
            - row_number() OVER (PARTITION BY day_type, plan_id, weekdays ORDER BY starts) AS run
        FROM by_period
    )
    GROUP BY day_type, plan_id, weekdays, run
)
SELECT
    day_type,
    plan_id,
    nullif(starts, DATE '0001-01-01') AS holds_from,  -- First date of the version; NULL for the first version
    ends AS holds_until,  -- Last date of the version; NULL for the latest version
    weekdays,  -- The weekdays that have this day type
    coalesce((
        SELECT list(date ORDER BY date) FROM store.exceptions
        WHERE exceptions.day_type = versions.day_type AND date BETWEEN starts AND coalesce(ends, 'infinity')
    ), []) AS dates  -- The single dates that have it
FROM versions
ORDER BY len(weekdays) DESC, day_type, starts;

-- Each change to a day that someone had been given, the latest last.
CREATE VIEW roster_changes AS
SELECT
    date,
    changes.staff_id,
    before,
    after,
    cause,
    created_at AS changed_at,  -- When the change was made, in UTC
    name,
    amendment_id
FROM store.roster_changes AS changes
JOIN store.amendments USING (amendment_id)
LEFT JOIN (SELECT staff_id, name FROM store.staff JOIN store.current USING (staffing_id)) AS people ON people.staff_id = changes.staff_id
ORDER BY amendment_id, date, changes.staff_id;

-- The people on the latest staff list.
CREATE OR REPLACE VIEW staff AS
SELECT
    staff_id,
    name,
    base,
    cycle,
    start_day,
    leave,
    coalesce(is_pinned, false) AS is_pinned,  -- Whether the planner chose the person's line
    coalesce(knows, []) AS knows,  -- The routes and traction that the person may drive; with none of a kind, all
    max_hours  -- The most that a part-timer works in any 7 days
FROM store.staff WHERE staffing_id = (SELECT staffing_id FROM store.current) AND leaves IS NULL ORDER BY position;

-- The lines of the latest roster: each is one crew's way through a cycle.
CREATE VIEW roster_lines AS
SELECT
    row_number() OVER (ORDER BY days.cycle, day) AS line,  -- Number of the line, from 1
    days.base,
    days.cycle,
    day AS start_day,
    (SELECT anchor FROM store.staffings JOIN store.current USING (staffing_id)) AS anchor,
    staff_id,
    name,
    is_pinned
FROM store.roster_days AS days
JOIN store.rosters USING (roster_id)
LEFT JOIN staff ON staff.cycle = days.cycle AND start_day = day
WHERE roster_id = (SELECT arg_max(roster_id, starts) FROM store.periods) AND (week_days <> 7 OR day % 7 = 1)
ORDER BY line;

-- Staff beside crews, by base. Spare people who may work at any base have a row with none.
CREATE OR REPLACE VIEW staff_summary AS
WITH people AS (
    SELECT coalesce(staff.base, line.base) AS base, count(*) AS people
    FROM staff LEFT JOIN roster_lines AS line USING (staff_id) GROUP BY 1
), needs AS (
    SELECT base, crews FROM store.roster_bases
    WHERE roster_id = (SELECT roster_id FROM store.staffings WHERE staffing_id = (SELECT staffing_id FROM store.current))
)
SELECT base, crews, staff, greatest(staff - crews, 0) AS spare, greatest(crews - staff, 0) AS shortfall
FROM (
    SELECT coalesce(needs.base, people.base) AS base, coalesce(crews, 0) AS crews, coalesce(people, 0) AS staff
    FROM needs FULL JOIN people ON needs.base IS NOT DISTINCT FROM people.base
)
ORDER BY base;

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
    coalesce(is_by_hand, false) AS is_by_hand  -- Whether the planner chose this day for this person
FROM store.assignments
LEFT JOIN store.staff AS person USING (staffing_id, staff_id)
LEFT JOIN store.plan_duties AS duty USING (plan_id, duty_id)
LEFT JOIN (
    SELECT plan_id, duty_id, min(sign_on_seconds) AS sign_on_seconds, max(sign_off_seconds) AS sign_off_seconds
    FROM store.plan_shifts GROUP BY plan_id, duty_id
) USING (plan_id, duty_id)
WHERE staffing_id = (SELECT staffing_id FROM store.current)
ORDER BY date, staff_id, duty_id;

-- The duties whose own crew is on leave or missing, and who takes them instead.
CREATE OR REPLACE VIEW open_duties AS
SELECT date, weekday, duty_id, base, reason, staff_id AS covered_by, signs_on_at, signs_off_at, plan_id, duty_name
FROM dated_roster
WHERE activity IN ('cover', 'open')
ORDER BY date, duty_id;

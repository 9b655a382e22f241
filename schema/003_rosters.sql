-- Every roster, with what it was made from.
CREATE TABLE store.rosters (
    roster_id INTEGER NOT NULL,
    plan_id INTEGER NOT NULL,
    rules_name VARCHAR NOT NULL,
    rules VARCHAR NOT NULL,
    settings VARCHAR NOT NULL,
    week_days INTEGER NOT NULL,  -- Days in a week of the roster
    is_whole_week BOOLEAN NOT NULL,  -- Whether it holds all of its plan on every day, under the plan's own rules
    unplaced INTEGER NOT NULL,  -- Duties out of rotation because no legal place was found
    stopped_by VARCHAR NOT NULL,
    seconds DOUBLE NOT NULL,
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- The crews of each base in every roster.
CREATE TABLE store.roster_bases (
    roster_id INTEGER NOT NULL,
    base VARCHAR,
    crews INTEGER NOT NULL,  -- Crews that work the cycles
    lower_bound INTEGER NOT NULL,  -- No legal roster of these duties needs fewer crews
    for_delays INTEGER NOT NULL,  -- More crews, for periodic rest and delays
    for_leave INTEGER NOT NULL,  -- More crews, for leave
    for_contingencies INTEGER NOT NULL  -- More crews, for contingencies
);

-- Each day of each cycle of every roster.
CREATE TABLE store.roster_days (
    roster_id INTEGER NOT NULL,
    base VARCHAR,
    cycle INTEGER NOT NULL,  -- Number of the cycle in its roster, from 1
    day INTEGER NOT NULL,  -- Day of the cycle, from 1; day 1 is a Monday where weeks have 7 days
    plan_id INTEGER,
    duty_id BIGINT,  -- The duty that signs on that day; NULL if none does
    kinds VARCHAR[],
    sign_on_seconds INTEGER,
    sign_off_seconds INTEGER,
    working_seconds INTEGER  -- Sign-on to sign-off, less any rest inside the duty
);

-- The duties that each roster leaves out of its cycles.
CREATE TABLE store.roster_left_out (
    roster_id INTEGER NOT NULL,
    plan_id INTEGER NOT NULL,
    duty_id BIGINT NOT NULL,
    weekday_no INTEGER,  -- Day of the week, where 0 is Monday
    reason VARCHAR NOT NULL
);

-- Each time that people and dates were put on a roster.
CREATE TABLE store.staffings (
    staffing_id INTEGER NOT NULL,
    roster_id INTEGER NOT NULL,
    source VARCHAR NOT NULL,
    anchor DATE NOT NULL,  -- The Monday from which the rotation is counted
    first_date DATE NOT NULL,  -- First date assigned in this run; earlier ones were carried over
    last_date DATE NOT NULL,  -- Last date assigned
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- The people of each staffing.
CREATE TABLE store.staff (
    staffing_id INTEGER NOT NULL,
    position INTEGER NOT NULL,  -- Place in the staff file, from 1
    staff_id VARCHAR NOT NULL,  -- The person's id in the staff file
    name VARCHAR NOT NULL,  -- The person's name
    base VARCHAR,
    leave DATE[] NOT NULL,  -- Days of leave
    cycle INTEGER,
    start_day INTEGER  -- Day of the cycle that the person works on the anchor date; NULL for spare staff
);

-- What each person does on each date, and the duties that nobody takes.
CREATE TABLE store.assignments (
    staffing_id INTEGER NOT NULL,
    date DATE NOT NULL,  -- The service day
    staff_id VARCHAR,
    activity VARCHAR NOT NULL,  -- duty, cover (for someone else), away (a duty goes on), rest, spare, leave, or open
    plan_id INTEGER,
    duty_id BIGINT,
    reason VARCHAR  -- Why the duty's own crew does not work it
);

-- Every roster, with what it was made from.
CREATE VIEW rosters AS
SELECT
    roster_id,
    coalesce(roster_id = (SELECT roster_id FROM store.current), false) AS is_current,
    coalesce(crews, 0) AS crews,
    coalesce(if(is_whole_week, crew_bound, NULL), by_base, 0) AS lower_bound,  -- No legal roster needs fewer crews: of any plan with no more riding where crews are the objective, else of this one
    round(100 * (crews - lower_bound) / nullif(crews, 0), 2) AS gap_percent,
    CASE WHEN crews > lower_bound OR unplaced > 0 THEN 'feasible' ELSE 'optimal' END AS status,
    coalesce(required, 0) AS required,  -- Crews with all allowances
    (SELECT count(DISTINCT cycle) FROM store.roster_days AS d WHERE d.roster_id = r.roster_id) AS cycles,  -- Number of cycles
    (SELECT count(*) FROM store.roster_left_out AS o WHERE o.roster_id = r.roster_id) AS out_of_rotation,  -- Duties that are in no cycle
    r.* EXCLUDE (roster_id, is_whole_week)
FROM store.rosters AS r
JOIN (SELECT plan_id, crew_bound FROM store.plans) USING (plan_id)
LEFT JOIN (
    SELECT roster_id, sum(crews)::INTEGER AS crews, sum(lower_bound)::INTEGER AS by_base,
        sum(crews + for_delays + for_leave + for_contingencies)::INTEGER AS required
    FROM store.roster_bases GROUP BY roster_id
) USING (roster_id)
ORDER BY roster_id;

-- The current roster, in one row.
CREATE VIEW roster_summary AS
SELECT crews, lower_bound, * EXCLUDE (crews, lower_bound, is_current, rules, settings, release)
FROM rosters WHERE is_current;

-- The crews that each base needs, with allowances.
CREATE VIEW crew_requirement AS
SELECT * EXCLUDE (roster_id), crews + for_delays + for_leave + for_contingencies AS required
FROM store.roster_bases WHERE roster_id = (SELECT roster_id FROM store.current) ORDER BY base;

-- Each day of each cycle of the current roster.
CREATE VIEW roster_days AS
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
    days.plan_id
FROM store.roster_days AS days
JOIN store.rosters USING (roster_id)
WHERE roster_id = (SELECT roster_id FROM store.current)
ORDER BY cycle, day;

-- Each week of each cycle of the current roster.
CREATE VIEW roster_weeks AS
SELECT
    base,
    cycle,
    week,
    list(coalesce(duty_id::VARCHAR, '-') ORDER BY day) AS days,  -- The duty on each day, or - for none
    count(duty_id) AS duties,
    round(coalesce(sum(working_hours), 0), 2) AS working_hours
FROM roster_days
GROUP BY base, cycle, week
ORDER BY cycle, week;

-- The duties that are in no cycle of the current roster, and why.
CREATE VIEW out_of_rotation AS
SELECT duty_id, weekday_name(weekday_no) AS weekday, base, reason, plan_id
FROM store.roster_left_out
JOIN store.plan_duties USING (plan_id, duty_id)
WHERE roster_id = (SELECT roster_id FROM store.current)
ORDER BY duty_id, weekday_no;

-- The people on the dated roster.
CREATE VIEW staff AS
SELECT staff_id, name, base, cycle, start_day, leave
FROM store.staff WHERE staffing_id = (SELECT staffing_id FROM store.current) ORDER BY position;

-- Staff beside crews, by base.
CREATE VIEW staff_summary AS
SELECT
    roster.base,
    crews,
    count(staff_id) AS staff,  -- People in the staff file
    greatest(count(staff_id) - crews, 0) AS spare,  -- People with no place in a cycle
    greatest(crews - count(staff_id), 0) AS shortfall  -- Places in cycles with no person
FROM store.staffings
JOIN store.roster_bases AS roster USING (roster_id)
LEFT JOIN staff ON staff.base IS NOT DISTINCT FROM roster.base
WHERE staffing_id = (SELECT staffing_id FROM store.current)
GROUP BY roster.base, crews
ORDER BY roster.base;

-- What each person does on each date. A duty that nobody takes has no staff_id.
CREATE VIEW dated_roster AS
SELECT
    date,
    weekday_name(isodow(date) - 1) AS weekday,
    staff_id,
    name,
    coalesce(person.base, duty.base) AS base,
    activity,
    duty_id,
    date + to_seconds(sign_on_seconds - day_offset) AS signs_on_at,  -- Date and time of sign-on
    date + to_seconds(sign_off_seconds - day_offset) AS signs_off_at,  -- Date and time of sign-off
    reason,
    plan_id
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
CREATE VIEW open_duties AS
SELECT
    date,
    weekday,
    duty_id,
    base,
    reason,
    staff_id AS covered_by,  -- The spare person who takes the duty; NULL if nobody legally can
    signs_on_at,
    signs_off_at,
    plan_id
FROM dated_roster
WHERE activity IN ('cover', 'open')
ORDER BY date, duty_id;

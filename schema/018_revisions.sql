-- Each change that was stored, with what it replaced.
CREATE TABLE store.revisions (
    revision INTEGER NOT NULL,  -- Number of the change, from 1
    kind VARCHAR NOT NULL,  -- change, undo or redo; or barrier, for a migration or a planner's own SQL
    command VARCHAR NOT NULL,  -- The command that made the change
    summary VARCHAR NOT NULL,  -- What it changed
    replaced VARCHAR,  -- What stood before it, as JSON; only the format that wrote it reads it
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- What each revision replaced on the dates that it changed.
CREATE TABLE store.replaced_assignments AS
SELECT 0 AS revision, * EXCLUDE (staffing_id) FROM store.assignments LIMIT 0;

-- Each change that was stored, the latest last.
CREATE VIEW revisions AS
SELECT
    revision,
    created_at AS made_at,  -- When the change was made, in UTC
    command,
    summary,
    kind
FROM store.revisions
ORDER BY revision;

-- The dates whose day type the planner chose. A feed leaves them alone.
CREATE TABLE store.dates_set_by_hand (
    date DATE NOT NULL
);

-- When each file in a job's inbox was first seen. A file's own times change with its permissions.
CREATE TABLE store.job_files (
    job VARCHAR NOT NULL,
    signature VARCHAR NOT NULL,  -- The file's name, size and time of writing
    arrived DOUBLE NOT NULL  -- When it arrived, in seconds since 1970
);

ALTER TABLE store.plans ADD COLUMN day_type VARCHAR;
ALTER TABLE store.plans ADD COLUMN replaces_plan_id INTEGER;
ALTER TABLE store.plans ADD COLUMN holds_from DATE;
ALTER TABLE store.plans ADD COLUMN rewrites_past BOOLEAN DEFAULT false;
ALTER TABLE store.plan_duties ADD COLUMN duty_key BIGINT;
ALTER TABLE store.plan_duties ADD COLUMN state VARCHAR;
ALTER TABLE store.shown ADD COLUMN has_trial_rules BOOLEAN DEFAULT false;
ALTER TABLE store.shown ADD COLUMN comparison_id INTEGER;
ALTER TABLE store.shown ADD COLUMN sweep_id INTEGER;
ALTER TABLE store.shown ADD COLUMN disruption_id INTEGER;
COMMENT ON COLUMN store.plans.day_type IS 'The day type that the plan was made for, if that was known';
COMMENT ON COLUMN store.plans.replaces_plan_id IS 'The plan in force that it was made from';
COMMENT ON COLUMN store.plans.holds_from IS 'The first date that was asked for';
COMMENT ON COLUMN store.plans.rewrites_past IS 'Whether it may change dates before today';
COMMENT ON COLUMN store.plan_duties.duty_key IS 'What the duty keeps through edits and re-plans';
COMMENT ON COLUMN store.plan_duties.state IS 'On a disrupted day, what became of the crew';
COMMENT ON COLUMN store.shown.disruption_id IS 'The latest disruption, by the number of its plan';
COMMENT ON COLUMN store.shown.has_trial_rules IS 'Whether the rules were given since those in force, and differ from them';

-- Until now, a plan's intent and its duties' identity were worked out from its ancestors.
CREATE TEMP MACRO ancestors() AS TABLE
WITH RECURSIVE line(plan_id, ancestor, distance) AS (
    SELECT plan_id, plan_id, 0 FROM store.plans
    UNION ALL
    SELECT line.plan_id, parent_plan_id, distance + 1
    FROM line JOIN store.plans ON plans.plan_id = ancestor WHERE parent_plan_id < ancestor
)
FROM line;

UPDATE store.plan_duties SET
    duty_key = first_plan_id * 1000000::BIGINT + duty_id,
    state = CASE
        WHEN origin <> 'disrupt' THEN NULL
        WHEN note LIKE 'no legal way on: roster.%' THEN 'short of rest'
        WHEN note LIKE 'no legal way on%' THEN 'no legal way on'
        ELSE note END
FROM (
    SELECT plan_id, origin, min(ancestor) AS first_plan_id
    FROM ancestors() JOIN store.plans USING (plan_id) GROUP BY ALL
) AS lineage
WHERE lineage.plan_id = plan_duties.plan_id;

UPDATE store.plans SET
    day_type = intent.day_type,
    replaces_plan_id = intent.replaces_plan_id,
    holds_from = (intent.dated ->> 'from')::DATE,
    rewrites_past = (intent.dated ->> 'rewrite_past') IS NOT NULL
FROM (
    SELECT
        line.plan_id,
        coalesce(arg_min(asked ->> 'for', distance), any_value(served_as)) AS day_type,
        any_value(served_id) AS replaces_plan_id,
        arg_min(asked, distance) FILTER (coalesce(asked ->> 'from', asked ->> 'rewrite_past') IS NOT NULL) AS dated
    FROM ancestors() AS line
    JOIN (
        SELECT line.plan_id, max(ancestor) AS served_id, arg_max(day_type, ancestor) AS served_as
        FROM ancestors() AS line JOIN store.plan_day_types AS served ON served.plan_id = ancestor
        WHERE distance > 0 GROUP BY line.plan_id
    ) AS nearest ON nearest.plan_id = line.plan_id AND ancestor > served_id
    JOIN (
        SELECT plan_id AS ancestor, CASE WHEN origin = 'edit' THEN settings::JSON END AS asked FROM store.plans
    ) USING (ancestor)
    GROUP BY line.plan_id
) AS intent
WHERE intent.plan_id = plans.plan_id;

DROP MACRO TABLE ancestors;

CREATE TEMP MACRO duty_rules(rules) AS json_merge_patch(rules, '{"roster": null, "description": null}')::VARCHAR;

-- The views keep their plan's rules when another day type brings new ones, and that is no trial.
UPDATE store.shown SET
    has_trial_rules = coalesce((
        SELECT latest.rules <> shown.rules AND NOT coalesce(
            shown.roster_id IS NOT NULL
                AND duty_rules(shown.rules) = duty_rules(plans.rules)
                AND duty_rules(plans.rules) <> duty_rules(latest.rules),
            false
        )
        FROM store.rosters AS latest LEFT JOIN store.plans ON plans.plan_id = shown.plan_id
        WHERE latest.roster_id = (SELECT arg_max(roster_id, starts) FROM store.periods)
    ), false),
    comparison_id = (SELECT max(comparison_id) FROM store.comparisons),
    sweep_id = (SELECT max(sweep_id) FROM store.scenarios),
    disruption_id = (SELECT max(plan_id) FROM store.plans WHERE origin = 'disrupt');

DROP MACRO duty_rules;

-- What the views show on this connection. Its variables can point them to another day's plan.
CREATE OR REPLACE VIEW store.current AS
SELECT * REPLACE (
    CASE WHEN getvariable('crewdb_plan_id') IS NULL THEN timetable_id ELSE getvariable('crewdb_timetable_id')::INTEGER END AS timetable_id,
    CASE WHEN getvariable('crewdb_plan_id') IS NULL THEN pool_id ELSE getvariable('crewdb_pool_id')::INTEGER END AS pool_id,
    coalesce(getvariable('crewdb_plan_id')::INTEGER, plan_id) AS plan_id,
    coalesce(getvariable('crewdb_roster_id')::INTEGER, roster_id) AS roster_id,
    coalesce(getvariable('crewdb_rules_name')::VARCHAR, rules_name) AS rules_name,
    coalesce(getvariable('crewdb_rules')::VARCHAR, rules) AS rules
)
FROM store.shown;
COMMENT ON COLUMN store.current.has_trial_rules IS 'Whether the rules were given since those in force, and differ from them';

-- Every plan, with what it was made from.
CREATE OR REPLACE VIEW plans AS
SELECT
    plan_id,
    coalesce(plan_id = (SELECT plan_id FROM store.current), false) AS is_current,
    duties,
    cost,
    lower_bound,
    round(100 * (1 - lower_bound / nullif(CASE WHEN objective = 'duties' THEN duties ELSE cost END, 0)), 2) AS gap_percent,
    * EXCLUDE (plan_id, duties, cost, lower_bound, day_type, replaces_plan_id, holds_from, rewrites_past)
FROM store.plans
ORDER BY plan_id;

-- The services that differ, in the latest comparison.
CREATE OR REPLACE VIEW timetable_changes AS
SELECT * FROM all_timetable_changes WHERE comparison_id = (SELECT comparison_id FROM store.shown);

-- What became of each duty, in the latest comparison of plans.
CREATE OR REPLACE VIEW plan_changes AS
SELECT * FROM all_plan_changes
WHERE comparison_id = (
    SELECT max(comparison_id) FROM store.duty_changes WHERE comparison_id <= (SELECT comparison_id FROM store.shown)
);

-- The cases of the latest sweep, side by side.
CREATE OR REPLACE VIEW scenarios AS
SELECT * FROM all_scenarios WHERE sweep_id = (SELECT sweep_id FROM store.shown);

-- The plans of the latest disruption. Those of release 0.1.0 have no row of their own.
CREATE OR REPLACE VIEW store.latest_disruption AS
SELECT coalesce(parts.plan_id, latest) AS plan_id, disrupted_on, coalesce(offset_seconds, 0) AS offset_seconds, broken_limits
FROM (SELECT disruption_id AS latest FROM store.shown)
LEFT JOIN store.disruptions AS parts ON disruption_id = latest;

-- Some people's diaries brought up to date. Someone with no duty and no leave has one entry that says so.
CREATE MACRO store.revised_diaries(people) AS TABLE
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
        string_agg(concat_ws(' ', start_time, start_station, '-', end_time, end_station, role, service_id), chr(10) ORDER BY position) AS work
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

DROP VIEW store.revised_diary;

-- The plans of each disruption: one for its date, and one for each earlier day whose crews it reaches.
CREATE TABLE store.disruptions (
    disruption_id INTEGER NOT NULL,  -- The disruption, which has the number of the plan for its date
    plan_id INTEGER NOT NULL,
    standing_plan_id INTEGER NOT NULL,  -- The plan as it was before any disruption
    disrupted_on DATE,  -- The date of the disruption, if it has one
    offset_seconds INTEGER NOT NULL,  -- When the plan's timetable begins, from the start of that date
    absent_staff VARCHAR[] NOT NULL,  -- The ids of the people who have dropped out
    broken_limits VARCHAR[] NOT NULL  -- The plan-wide limits that the day could not keep
);

-- Who works each duty of a disruption's plans.
CREATE TABLE store.disruption_crews (
    plan_id INTEGER NOT NULL,
    duty_id BIGINT NOT NULL,
    duty_date DATE,  -- The date to which the duty belongs, which may be before that of the disruption
    staff_id VARCHAR,
    name VARCHAR,
    minutes_late DOUBLE NOT NULL,  -- How long after its planned sign-off the crew is kept
    breaks VARCHAR[] NOT NULL  -- The rules that the duty breaks
);

-- The plans of the latest disruption. Those of release 0.1.0 have no row of their own.
CREATE VIEW store.latest_disruption AS
SELECT coalesce(parts.plan_id, latest) AS plan_id, disrupted_on, coalesce(offset_seconds, 0) AS offset_seconds, broken_limits
FROM (SELECT max(plan_id) AS latest FROM store.plans WHERE origin = 'disrupt')
LEFT JOIN store.disruptions AS parts ON disruption_id = latest;

-- Each crew's duty on the latest disrupted day, with the crews of earlier days whose work it changed.
CREATE OR REPLACE VIEW disruption_duties AS
SELECT
    duties.*,
    disrupted_on,
    duty_date,
    staff_id,
    name,
    minutes_late,
    breaks,
    broken_limits
FROM all_plan_duties AS duties
JOIN store.latest_disruption USING (plan_id)
LEFT JOIN store.disruption_crews USING (plan_id, duty_id)
WHERE plan_id = (SELECT max(plan_id) FROM store.latest_disruption) OR note <> 'as planned'
ORDER BY plan_id, duty_id;

-- The services of each duty on the latest disrupted day. The standing plan is untouched.
CREATE OR REPLACE VIEW disruption_services AS
SELECT legs.*, duty_name, duty_date, staff_id, name
FROM all_plan_services AS legs
JOIN disruption_duties USING (plan_id, duty_id)
ORDER BY plan_id, duty_id, position;

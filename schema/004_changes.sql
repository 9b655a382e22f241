-- Each comparison of two timetables or two plans, by replan, disrupt or diff.
CREATE TABLE store.comparisons (
    comparison_id INTEGER NOT NULL,  -- Comparison, from 1
    old_timetable_id INTEGER,  -- Timetable compared from
    new_timetable_id INTEGER,  -- Timetable compared to
    old_plan_id INTEGER,  -- Plan compared from
    new_plan_id INTEGER,  -- Plan compared to
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- The services that differ in each comparison.
CREATE TABLE store.service_changes (
    comparison_id INTEGER NOT NULL,
    change VARCHAR NOT NULL,  -- added or cancelled; else any of retimed, rerouted, rake changed and renumbered
    old_service_id VARCHAR,  -- The service's id before
    new_service_id VARCHAR  -- The service's id after
);

-- Every duty of each comparison of plans.
CREATE TABLE store.duty_changes (
    comparison_id INTEGER NOT NULL,
    change VARCHAR NOT NULL,  -- unchanged, retimed (the same services at other times), changed, added or removed
    old_duty_id BIGINT,  -- The duty's number before
    new_duty_id BIGINT  -- The duty's number after
);

-- The services that differ, in every comparison.
CREATE VIEW all_timetable_changes AS
SELECT
    change,  -- added or cancelled; else any of retimed, rerouted, rake changed and renumbered
    old_service_id,
    new_service_id,
    coalesce(new.start_station, old.start_station) AS start_station,
    coalesce(new.end_station, old.end_station) AS end_station,
    old.start_time AS old_start_time,  -- Departure before
    new.start_time AS new_start_time,  -- Departure after
    old.end_time AS old_end_time,  -- Arrival before
    new.end_time AS new_end_time,  -- Arrival after
    old.rake AS old_rake,  -- Rake before
    new.rake AS new_rake,  -- Rake after
    old_timetable_id,
    new_timetable_id,
    comparison_id
FROM store.service_changes
JOIN store.comparisons USING (comparison_id)
LEFT JOIN all_services AS old ON old.timetable_id = old_timetable_id AND old.service_id = old_service_id
LEFT JOIN all_services AS new ON new.timetable_id = new_timetable_id AND new.service_id = new_service_id
ORDER BY comparison_id, coalesce(new.start_seconds, old.start_seconds), new_service_id;

-- The services that differ, in the latest comparison.
CREATE VIEW timetable_changes AS
SELECT * FROM all_timetable_changes WHERE comparison_id = (SELECT max(comparison_id) FROM store.comparisons);

-- What became of each duty, in every comparison of plans.
CREATE VIEW all_plan_changes AS
SELECT
    change,  -- unchanged, retimed (the same services at other times), changed, added or removed
    old_duty_id,
    new_duty_id,
    old.sign_on AS old_sign_on,  -- Sign-on before
    new.sign_on AS new_sign_on,  -- Sign-on after
    old.sign_off AS old_sign_off,  -- Sign-off before
    new.sign_off AS new_sign_off,  -- Sign-off after
    old.service_ids AS old_service_ids,  -- Services before
    new.service_ids AS new_service_ids,  -- Services after
    old_plan_id,
    new_plan_id,
    comparison_id
FROM store.duty_changes
JOIN store.comparisons USING (comparison_id)
LEFT JOIN all_plan_duties AS old ON old.plan_id = old_plan_id AND old.duty_id = old_duty_id
LEFT JOIN all_plan_duties AS new ON new.plan_id = new_plan_id AND new.duty_id = new_duty_id
ORDER BY comparison_id, coalesce(new_duty_id, old_duty_id);

-- What became of each duty, in the latest comparison of plans.
CREATE VIEW plan_changes AS
SELECT * FROM all_plan_changes WHERE comparison_id = (SELECT max(comparison_id) FROM store.duty_changes);

-- The services of each duty on the latest disrupted day. The standing plan is untouched.
CREATE VIEW disruption_services AS
SELECT * FROM all_plan_services
WHERE plan_id = (SELECT max(plan_id) FROM store.plans WHERE origin = 'disrupt')
ORDER BY duty_id, position;

-- Each crew's duty on the latest disrupted day.
CREATE VIEW disruption_duties AS
SELECT * FROM all_plan_duties
WHERE plan_id = (SELECT max(plan_id) FROM store.plans WHERE origin = 'disrupt')
ORDER BY duty_id;

ALTER TABLE store.plan_shifts ADD COLUMN unpaid_breaks INTEGER[][] DEFAULT [];
COMMENT ON COLUMN store.plan_shifts.unpaid_breaks IS 'When each unpaid break begins and ends, in seconds';

CREATE MACRO unpaid_seconds(breaks) AS coalesce(list_sum(list_transform(breaks, lambda span: span[2] - span[1])), 0)::INTEGER;

-- Each spell of work of each duty of every plan.
CREATE OR REPLACE VIEW all_plan_shifts AS
SELECT
    duty_id,
    shift,
    base,
    moment(sign_on_seconds, kind) AS sign_on,
    start_station,
    moment(sign_off_seconds, kind) AS sign_off,
    end_station,
    (sign_off_seconds - sign_on_seconds - unpaid_seconds(unpaid_breaks)) / 60 AS working_minutes,  -- Sign-on to sign-off, less unpaid breaks and any rest away
    driving_seconds / 60 AS driving_minutes,
    break_seconds / 60 AS break_minutes,
    riding_seconds / 60 AS riding_minutes,  -- Time as a passenger
    waiting_seconds / 60 AS waiting_minutes,  -- All gaps between services, less unpaid breaks
    travel_seconds / 60 AS travel_minutes,  -- Travel from and to the base
    night_seconds / 60 AS night_minutes,  -- Time within night_hours
    (lead(sign_on_seconds) OVER (PARTITION BY plan_id, duty_id ORDER BY shift) - sign_off_seconds) / 60 AS rest_away_minutes,  -- Rest until the duty's next shift
    rake_changes,
    has_preferred_break,
    is_night_shift,
    coalesce(service_ids, []) AS service_ids,  -- The services, in order
    coalesce(trains, []) AS trains,  -- The trains in order; one that is ridden is in brackets
    distance,
    sign_on_seconds,
    sign_off_seconds,
    plan_id,
    unpaid_seconds(unpaid_breaks) / 60 AS unpaid_minutes  -- Unpaid breaks, as in a split duty
FROM store.plan_shifts
JOIN store.plan_duties USING (plan_id, duty_id)
JOIN store.plans USING (plan_id)
LEFT JOIN store.timetables USING (timetable_id)
LEFT JOIN (
    SELECT plan_id, duty_id, shift, list(service_id ORDER BY position) AS service_ids,
        list(label ORDER BY position) FILTER (label IS DISTINCT FROM label_before) AS trains,
        sum(distance) FILTER (role = 'drive') AS distance
    FROM (
        SELECT *, printf(if(role = 'ride', '(%s)', '%s'), coalesce(train, service_id)) AS label,
            lag(label) OVER (PARTITION BY plan_id, duty_id, shift ORDER BY position) AS label_before
        FROM all_plan_services
    )
    GROUP BY plan_id, duty_id, shift
) USING (plan_id, duty_id, shift);

-- Each spell of work of each duty of the current plan.
CREATE OR REPLACE VIEW plan_shifts AS
SELECT * FROM all_plan_shifts WHERE plan_id = (SELECT plan_id FROM store.current) ORDER BY duty_id, shift;

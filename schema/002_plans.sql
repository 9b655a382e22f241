-- A leg is a service_no, plus 2^24 if the crew rides, plus 2^25 for each round of the timetable
-- that has passed since the duty began.
CREATE MACRO leg_service(leg) AS leg & 16777215;
CREATE MACRO leg_rides(leg) AS leg & 16777216 > 0;

-- Every run of the search. Its edges and duties can be rebuilt, so they may be pruned.
CREATE TABLE store.pools (
    pool_id INTEGER NOT NULL,
    timetable_id INTEGER NOT NULL,
    rules_name VARCHAR NOT NULL,
    rules VARCHAR NOT NULL,
    rules_hash VARCHAR NOT NULL,  -- SHA-256 of the settings that decide which duties are legal
    method VARCHAR NOT NULL,  -- list (every legal duty), price (only those found so far) or import
    edges BIGINT NOT NULL,  -- Number of connections between services
    duties BIGINT NOT NULL,  -- Number of duties
    estimate DOUBLE NOT NULL,  -- About how many legal duties there are; exact where they are listed
    uncoverable INTEGER NOT NULL,  -- Number of services that are in no legal duty
    is_pruned BOOLEAN NOT NULL,  -- Whether the edges and duties have been deleted
    seconds DOUBLE NOT NULL,  -- Time taken
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- How each pool's rules read the timetable's station and platform names.
CREATE TABLE store.places (
    pool_id INTEGER NOT NULL,
    place VARCHAR NOT NULL,  -- Station, platform or siding, as the timetable writes it
    station VARCHAR NOT NULL,  -- Station that the place belongs to
    allows_rake_change BOOLEAN NOT NULL,  -- Whether a crew may change rake here
    allows_break BOOLEAN NOT NULL,  -- Whether a crew may take a break here
    bases VARCHAR[] NOT NULL  -- Bases whose duties may start and end here
);

-- Which service can follow which, in each pool.
CREATE TABLE store.edges (
    pool_id INTEGER NOT NULL,
    from_no INTEGER NOT NULL,  -- service_no of the earlier service
    to_no INTEGER NOT NULL,  -- service_no of the later service
    laps INTEGER NOT NULL,  -- Days, or weeks of a weekly timetable, by which the service is moved on
    is_rest BOOLEAN NOT NULL  -- Whether the crew rests away between the two
);

-- The legal duties of each pool.
CREATE TABLE store.duties (
    pool_id INTEGER NOT NULL,
    candidate INTEGER NOT NULL,  -- Number of the duty within its pool, from 1
    part INTEGER NOT NULL,  -- Independent part of the network, from 0
    class_no INTEGER NOT NULL,  -- Duties of one class count alike towards the plan-wide limits
    base VARCHAR,  -- The crew's home: a jurisdiction, lobby or depot
    sign_on_seconds INTEGER,  -- Sign-on, in seconds from the start of the service day
    sign_off_seconds INTEGER,  -- Sign-off, in seconds from the start of the service day
    driving_seconds INTEGER,  -- Services, plus the gaps that count as driving
    break_seconds INTEGER,  -- All breaks together
    shifts INTEGER,  -- Spells of work, with a rest away between each two
    cost DOUBLE NOT NULL,  -- Cost under the rules; each duty costs 1 unless they say otherwise
    legs INTEGER[] NOT NULL  -- The services in order; leg_service and leg_rides read each
);

-- Every plan, with what it was made from.
CREATE TABLE store.plans (
    plan_id INTEGER NOT NULL,
    name VARCHAR,  -- The planner's name for the plan
    origin VARCHAR NOT NULL,  -- The command that made the plan
    parent_plan_id INTEGER,  -- The plan that this one was made from
    timetable_id INTEGER,
    pool_id INTEGER,
    rules_name VARCHAR NOT NULL,
    rules VARCHAR NOT NULL,
    settings VARCHAR NOT NULL,  -- Seed, limits and options of the run, as JSON
    objective VARCHAR NOT NULL,  -- What is made least first: duties, cost, or crews (their time, as a cost)
    duties INTEGER NOT NULL,  -- Number of duties; a halting pair counts as two
    cost DOUBLE NOT NULL,
    lower_bound DOUBLE,  -- No plan that covers as many services has fewer duties or, if that is the objective, less cost
    cost_bound DOUBLE,  -- No such plan costs less, among those with no more duties if they come first
    crew_bound INTEGER,  -- Where crews are the objective: no plan with as little riding needs fewer crews
    relaxed_bound DOUBLE,  -- The bound from the linear relaxation, before rounding up
    uncovered INTEGER NOT NULL,  -- Number of services that the plan leaves out
    status VARCHAR NOT NULL,  -- optimal when that is proved, else feasible; or imported, or illegal
    stopped_by VARCHAR NOT NULL,  -- Why the search ended
    seconds DOUBLE NOT NULL,
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- The duties of every plan. They are copies, so a plan outlives its pool.
CREATE TABLE store.plan_duties (
    plan_id INTEGER NOT NULL,
    duty_id BIGINT NOT NULL,  -- The duty's number in its plan; over a million for a duty that is only in the pool
    candidate INTEGER,
    base VARCHAR,
    counts_as INTEGER NOT NULL,  -- How many duties it counts as: two for a halting pair
    kinds VARCHAR[] NOT NULL,  -- The duty's kinds under the rules
    standby VARCHAR,  -- For a waiting or shunting duty, its name in the rules
    paid_seconds INTEGER NOT NULL,  -- Time that is paid for
    weekdays INTEGER[],  -- The only days on which the duty signs on, where 0 is Monday
    day_offset INTEGER NOT NULL,  -- In a weekly timetable, the start of the day of sign-on, in seconds
    cost DOUBLE NOT NULL,
    note VARCHAR  -- edited, if it was changed by hand; on a disrupted day, what became of the crew
);

-- Each spell of work of each duty of every plan. A rest away lies between two of one duty.
CREATE TABLE store.plan_shifts (
    plan_id INTEGER NOT NULL,
    duty_id BIGINT NOT NULL,
    shift INTEGER NOT NULL,  -- Place of the shift in its duty, from 1
    sign_on_seconds INTEGER NOT NULL,
    sign_off_seconds INTEGER NOT NULL,
    start_station VARCHAR,
    end_station VARCHAR,
    services INTEGER NOT NULL,
    driving_seconds INTEGER NOT NULL,
    break_seconds INTEGER NOT NULL,
    riding_seconds INTEGER NOT NULL,  -- Time as a passenger
    waiting_seconds INTEGER NOT NULL,  -- All gaps between services
    travel_seconds INTEGER NOT NULL,  -- Travel from and to the base
    night_seconds INTEGER NOT NULL,  -- Time within night_hours
    rake_changes INTEGER NOT NULL,  -- Changes of train
    has_preferred_break BOOLEAN NOT NULL,  -- Whether it has a long break at a preferred station
    is_night_shift BOOLEAN NOT NULL  -- Whether it signs on after night_sign_on_after
);

-- The services of each duty of every plan.
CREATE TABLE store.plan_services (
    plan_id INTEGER NOT NULL,
    duty_id BIGINT NOT NULL,
    position INTEGER NOT NULL,  -- Place of the service in its duty, from 1
    shift INTEGER NOT NULL,
    service_no INTEGER NOT NULL,
    laps INTEGER NOT NULL,
    role VARCHAR NOT NULL  -- drive, or ride as a passenger
);

-- The duals of each plan's relaxation.
CREATE TABLE store.plan_values (
    plan_id INTEGER NOT NULL,
    service_no INTEGER NOT NULL,
    value DOUBLE NOT NULL  -- What covering the service adds to the bound, in the objective's unit
);

-- The services that each plan leaves out.
CREATE TABLE store.plan_uncovered (
    plan_id INTEGER NOT NULL,
    service_no INTEGER NOT NULL,
    reason VARCHAR NOT NULL  -- Why it is left out
);

-- Every pool of duties, with what it was made from.
CREATE VIEW pools AS
SELECT pool_id, coalesce(pool_id = (SELECT pool_id FROM store.current), false) AS is_current, * EXCLUDE (pool_id)
FROM store.pools
ORDER BY pool_id;

-- How the current rules read each station and platform name.
CREATE VIEW stations AS
SELECT * EXCLUDE (pool_id) FROM store.places WHERE pool_id = (SELECT pool_id FROM store.current);

-- Which service can follow which under the current rules.
CREATE VIEW edges AS
SELECT
    earlier.service_id AS from_service,  -- The earlier service
    later.service_id AS to_service,  -- The service that can follow it
    (later.start_seconds + laps * if(kind = 'weekly', 604800, 86400) - earlier.end_seconds) / 60 AS gap_minutes,  -- Time between the two
    place.station,
    is_rest,
    NOT coalesce(coalesce(earlier.step_back_rake, earlier.rake) = later.rake, false) AS changes_rake  -- Whether the crew changes train
FROM store.current
JOIN store.timetables USING (timetable_id)
JOIN store.edges AS edge USING (pool_id)
JOIN store.services AS earlier ON earlier.timetable_id = current.timetable_id AND earlier.service_no = from_no
JOIN store.services AS later ON later.timetable_id = current.timetable_id AND later.service_no = to_no
JOIN store.places AS place ON place.pool_id = edge.pool_id AND place.place = earlier.end_station;

-- The current pool. A duty of the current plan goes by its number in that plan.
CREATE VIEW store.current_duties AS
SELECT
    coalesce(chosen.duty_id, 1000000 + duty.candidate) AS duty_id,
    chosen.duty_id IS NOT NULL AS in_plan,  -- Whether the current plan has this duty
    duty.*
FROM store.duties AS duty
LEFT JOIN (
    SELECT candidate, duty_id
    FROM store.plan_duties
    JOIN store.plans USING (plan_id)
    JOIN store.current USING (plan_id, pool_id)
) AS chosen USING (candidate)
WHERE pool_id = (SELECT pool_id FROM store.current);

-- Every legal duty under the current rules; where they are priced, those found so far.
CREATE VIEW duties AS
SELECT
    duty_id,
    base,
    moment(sign_on_seconds, kind) AS sign_on,  -- When the crew signs on
    moment(sign_off_seconds, kind) AS sign_off,  -- When the crew signs off
    (sign_off_seconds - sign_on_seconds) / 60 AS duty_minutes,  -- Sign-on to sign-off
    driving_seconds / 60 AS driving_minutes,  -- Services, plus the gaps that count as driving
    break_seconds / 60 AS break_minutes,  -- All breaks together
    len(legs) AS services,
    len(list_filter(legs, lambda leg: leg_rides(leg))) AS rides,  -- Services on which the crew is a passenger
    shifts,
    cost,
    in_plan,
    candidate,
    sign_on_seconds,
    sign_off_seconds
FROM store.current_duties, (SELECT kind FROM timetables WHERE is_current);

-- One row for each service of each legal duty.
CREATE VIEW covering_matrix AS
SELECT duty_id, position, service_id, if(leg_rides(leg), 'ride', 'drive') AS role
FROM (SELECT duty_id, unnest(legs) AS leg, generate_subscripts(legs, 1) AS position FROM store.current_duties)
JOIN store.services ON service_no = leg_service(leg)
WHERE timetable_id = (SELECT timetable_id FROM store.current);

-- Every plan, with what it was made from.
CREATE VIEW plans AS
SELECT
    plan_id,
    coalesce(plan_id = (SELECT plan_id FROM store.current), false) AS is_current,
    duties,
    cost,
    lower_bound,
    round(100 * (1 - lower_bound / nullif(if(objective = 'duties', duties, cost), 0)), 2) AS gap_percent,  -- The most that a better plan could save
    * EXCLUDE (plan_id, duties, cost, lower_bound)
FROM store.plans
ORDER BY plan_id;

-- The current plan, in one row.
CREATE VIEW plan_summary AS
SELECT
    duties,
    cost,
    lower_bound,
    gap_percent,
    uncovered,
    status,
    stopped_by,
    plans.timetable_id IS NULL OR (plans.timetable_id = current.timetable_id AND (plans.pool_id IS NULL OR plans.pool_id IS NOT DISTINCT FROM current.pool_id)) AS is_up_to_date,  -- False once the timetable or the rules have changed since
    objective,
    relaxed_bound,
    cost_bound,
    plan_id,
    name,
    plans.timetable_id,
    plans.rules_name,
    seconds,
    created_at
FROM plans
JOIN store.current USING (plan_id);

-- The services of each duty of every plan. Times run on where a duty reaches into the next day.
CREATE VIEW all_plan_services AS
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
    plan_id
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
CREATE VIEW plan_services AS
SELECT * FROM all_plan_services WHERE plan_id = (SELECT plan_id FROM store.current)
ORDER BY duty_id, position;

-- Each spell of work of each duty of every plan.
CREATE VIEW all_plan_shifts AS
SELECT
    duty_id,
    shift,
    base,
    moment(sign_on_seconds, kind) AS sign_on,
    start_station,
    moment(sign_off_seconds, kind) AS sign_off,
    end_station,
    (sign_off_seconds - sign_on_seconds) / 60 AS working_minutes,  -- Sign-on to sign-off, less any rest away
    driving_seconds / 60 AS driving_minutes,
    break_seconds / 60 AS break_minutes,
    riding_seconds / 60 AS riding_minutes,  -- Time as a passenger
    waiting_seconds / 60 AS waiting_minutes,  -- All gaps between services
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
    plan_id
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
CREATE VIEW plan_shifts AS
SELECT * FROM all_plan_shifts WHERE plan_id = (SELECT plan_id FROM store.current) ORDER BY duty_id, shift;

-- The duties of every plan.
CREATE VIEW all_plan_duties AS
SELECT
    duty_id,
    base,
    sign_on,
    start_station,
    sign_off,
    end_station,
    (sign_off_seconds - sign_on_seconds) / 60 AS duty_minutes,
    driving_minutes,
    break_minutes,
    cost,
    coalesce(service_ids, []) AS service_ids,
    kinds,
    shifts,
    counts_as,
    working_minutes,
    paid_seconds / 60 AS paid_minutes,  -- Time that is paid for
    riding_minutes,
    night_minutes,
    rake_changes,
    standby,
    note,
    sign_on_seconds,
    sign_off_seconds,
    plan_id
FROM store.plan_duties
LEFT JOIN (
    SELECT plan_id, duty_id, count(*) AS shifts,
        arg_min(sign_on, shift) AS sign_on, arg_max(sign_off, shift) AS sign_off,
        arg_min(start_station, shift) AS start_station, arg_max(end_station, shift) AS end_station,
        min(sign_on_seconds) AS sign_on_seconds, max(sign_off_seconds) AS sign_off_seconds,
        sum(driving_minutes) AS driving_minutes, sum(break_minutes) AS break_minutes,
        sum(working_minutes) AS working_minutes, sum(riding_minutes) AS riding_minutes,
        sum(night_minutes) AS night_minutes, sum(rake_changes)::INTEGER AS rake_changes
    FROM all_plan_shifts GROUP BY plan_id, duty_id
) USING (plan_id, duty_id)
LEFT JOIN (
    SELECT plan_id, duty_id, list(service_id ORDER BY position) AS service_ids
    FROM all_plan_services GROUP BY plan_id, duty_id
) USING (plan_id, duty_id);

-- The duties of the current plan.
CREATE VIEW plan_duties AS
SELECT * FROM all_plan_duties WHERE plan_id = (SELECT plan_id FROM store.current) ORDER BY duty_id;

-- The services that each plan leaves out, and why.
CREATE VIEW all_uncovered_services AS
SELECT
    service_id,
    reason,
    rake,
    start_station,
    moment(start_seconds, kind) AS start_time,
    end_station,
    moment(end_seconds, kind) AS end_time,
    plan_id
FROM store.plan_uncovered
JOIN store.plans USING (plan_id)
JOIN store.timetables USING (timetable_id)
JOIN store.services USING (timetable_id, service_no)
ORDER BY plan_id, service_no;

-- The services that the current plan leaves out, and why.
CREATE VIEW uncovered_services AS
SELECT * FROM all_uncovered_services WHERE plan_id = (SELECT plan_id FROM store.current);

-- What each service adds to the current plan's bound: its dual in the relaxation.
CREATE VIEW service_values AS
SELECT service_id, round(value, 4) AS value, start_seconds, end_seconds
FROM store.plan_values
JOIN store.plans USING (plan_id)
JOIN store.services USING (timetable_id, service_no)
WHERE plan_id = (SELECT plan_id FROM store.current);
